"""The `windtwin` commands. Each imports its heavy code only when it is run."""
