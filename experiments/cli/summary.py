"""A study's results in the terminal."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from experiments.results import Results


def print_summary(results: "Results") -> None:
    """The tables and the finding, on standard output."""
    # Imported here, so that `windtwin --help` needn't load pandas.
    from experiments.report.terminal import show

    show(results)
