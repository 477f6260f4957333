"""`python -m experiments` is the `windtwin` command."""

from experiments.cli.app import main

main()
