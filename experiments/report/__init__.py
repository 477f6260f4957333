"""A study's finding, tables and figures, on one page to hand on."""

from experiments.report.page import write_report

__all__ = ["write_report"]
