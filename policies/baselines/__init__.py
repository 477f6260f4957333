"""Rules of thumb that need no forecast and no optimiser."""
