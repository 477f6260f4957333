"""The one reader for every table that a user brings, and the one writer of CSV."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin.tables.layout import Dialect, Layout
from twin.tables.names import Column
from twin.tables.text import read_text

if TYPE_CHECKING:
    from twin.tables.opening import Source, open_table, read_table
    from twin.tables.series import read_series
    from twin.tables.signals import read_signals
    from twin.tables.table import Table
    from twin.tables.writing import csv_text, original_name, write_csv

__all__ = [
    "Column",
    "Dialect",
    "Layout",
    "Source",
    "Table",
    "csv_text",
    "open_table",
    "original_name",
    "read_series",
    "read_signals",
    "read_table",
    "read_text",
    "write_csv",
]

# Reading a problem or a study file shouldn't wait for pandas to load.
_HOMES = {
    "Source": "opening",
    "open_table": "opening",
    "read_table": "opening",
    "read_series": "series",
    "read_signals": "signals",
    "Table": "table",
    "csv_text": "writing",
    "original_name": "writing",
    "write_csv": "writing",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
