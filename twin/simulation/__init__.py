"""The running farm."""
