"""Several quantities by date and time, such as wind and waves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from twin.errors import InputError
from twin.tables.layout import Layout
from twin.tables.names import Column
from twin.tables.opening import Source, open_table
from twin.tables.signals import coded_as_missing
from twin.tables.table import Table
from twin.tables.timing import OPTION, find_timing


def read_series(
    source: Source, columns: Mapping[str, Column], layout: Layout | None = None, zone: str | None = None
) -> pd.DataFrame:
    """A column for each key that is found, NaN where blank, by sorted and distinct times.

    Times whose zone is known are turned to the clock of `zone`, or else to UTC; others stay as written.
    `attrs["columns"]` has the file's own header for each key.
    """
    layout = layout or Layout()
    table = open_table(source, layout)
    found = {
        key: at for key, column in columns.items() if (at := table.find(column, loosely=True)) is not None
    }
    if (timing := find_timing(table, layout.time, dates_only=True)) is None:
        raise InputError(f"{table.source}: no column holds dates. {table.listing()} Name it with {OPTION}.")
    numbers = {key: table.numbers(column) for key, column in found.items()}
    frame = pd.DataFrame(
        {k: np.where(coded_as_missing(v), np.nan, v) for k, v in numbers.items()}, timing.dates()
    )
    if (undated := np.asarray(frame.index.isna())).any():
        table.note(f"skipped {undated.sum()} rows with no time, from row {table.rows[undated.argmax()]}.")
        frame, table = frame[~undated], table.only(~undated)
    if frame.empty:
        raise InputError(f"{table.source}: has a header and no readings. Export the table again.")
    frame = _once_each(table, frame, layout.duplicates)
    if (times := pd.DatetimeIndex(frame.index)).tz is not None:
        frame = frame.groupby(times.tz_convert(zone or "UTC").tz_localize(None)).mean()
    frame = frame.rename_axis("time")
    frame.attrs["columns"] = {key: table.names[column] for key, column in found.items()}
    return frame


def _once_each(table: Table, frame: pd.DataFrame, rule: str) -> pd.DataFrame:
    again = frame.index.duplicated()
    if not again.any():
        return frame.sort_index()
    differing = again & ~frame.reset_index().duplicated().to_numpy()
    if rule == "refuse" and differing.any():
        at = int(differing.argmax())
        other = table.rows[(frame.index == frame.index[at]).argmax()]
        raise table.mistake(
            at,
            f"has other readings at {frame.index[at]} than row {other}. Set `duplicates` to first, last or "
            "mean; or, if the clocks went back, set `timezone`.",
        )
    how = f"kept the {rule} of each" if differing.any() else "counted each once"
    table.note(f"{again.sum()} rows repeat a time (row {table.rows[again.argmax()]}); {how}.")
    return frame.groupby(level=0).agg("first" if rule == "refuse" else rule)
