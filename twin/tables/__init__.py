"""The one reader for every table that a user brings, and the one writer of CSV."""

from typing import TYPE_CHECKING

from twin.lazy import lazy_names
from twin.tables.layout import Layout

__all__ = ["Layout", "read_signals", "read_table"]

if TYPE_CHECKING:
    from twin.tables.opening import read_table
    from twin.tables.signals import read_signals
else:
    __getattr__, __dir__ = lazy_names(globals())
