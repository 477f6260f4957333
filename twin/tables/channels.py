"""Many sensors and operating conditions, by unit and time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from twin.arrays import Floats
from twin.errors import InputError
from twin.tables import names
from twin.tables.blocks import open_blocks
from twin.tables.layout import Layout
from twin.tables.names import Column, listed, matches, natural
from twin.tables.opening import TableSource
from twin.tables.outcomes import failed_column, failed_units
from twin.tables.shape import UNIT, Shape, is_counter, unit_columns
from twin.tables.signals import coded_as_missing, unit_codes
from twin.tables.table import Table
from twin.tables.timing import OPTION, Timing, find_timing

_SENSORS, _CONDITIONS = "`sensors` (--sensors)", "`conditions` (--conditions)"
_CHECK = f"Check {_SENSORS} and {_CONDITIONS}."
_ANSWERS = listed("rul, remaining life, remaining useful life, time to failure, ttf")


@dataclass(frozen=True)
class UnitRows:
    """One unit's rows, by its age in rising order. NaN is a missing reading."""

    times: Floats
    sensors: Floats
    conditions: Floats
    failed: bool | None
    """None if the table doesn't say."""
    start: float
    """With dates, the unit's `installed` date or else its first, in days since 1970; and otherwise 0."""
    is_new_at_start: bool
    """Whether the table gives its ages or its `installed` date."""


@dataclass(frozen=True)
class Channels:
    """A table of many channels. Dates become days since each unit's `start`."""

    source: str
    sensors: tuple[str, ...]
    conditions: tuple[str, ...]
    units: dict[str, UnitRows]
    dated: bool
    days_per_time_unit: float | None

    def last_dates(self) -> dict[str, pd.Timestamp]:
        """The date of each unit's last row; empty without dates."""
        ends = {name: unit.start + unit.times[-1] for name, unit in self.units.items() if self.dated}
        return {name: pd.Timestamp(round(end * 86_400), unit="s") for name, end in ends.items()}


class _Columns(NamedTuple):
    units: tuple[int, ...]
    timing: tuple[int, ...]
    failed: int | None
    installed: int | None
    sensors: dict[str, int | None]
    conditions: dict[str, int | None]


class _Piece(NamedTuple):
    """One unit's rows in one block. The first column is the time."""

    rows: Floats
    failed: bool | None
    installed: float


def column_names(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """A list of columns, which may be written as one text with commas."""
    parts = given.split(",") if isinstance(given, str) else given or ()
    return tuple(dict.fromkeys(name for part in parts if (name := str(part).strip())))


def days_since_1970(dates: pd.DatetimeIndex) -> Floats:
    """In UTC if the dates have a zone; NaN where blank."""
    naive = dates if dates.tz is None else dates.tz_convert("UTC").tz_localize(None)
    return np.asarray((naive - pd.Timestamp(0)) / pd.Timedelta(days=1), dtype=np.float64)


def read_channels(
    source: TableSource,
    sensors: str | Sequence[str],
    conditions: str | Sequence[str] = (),
    layout: Layout | None = None,
    *,
    may_lack_sensors: bool = False,
) -> Channels:
    """`sensors` may be "all": every column of numbers that is nothing else.

    With `may_lack_sensors`, a sensor that the table doesn't have is missing throughout.
    """
    layout = layout or Layout()
    blocks = open_blocks(source, layout)
    first = next(blocks)
    if not len(first):
        raise InputError(f"{first.source}: has a header and no readings. Export the table again.")
    columns = _columns(first, layout, column_names(sensors), column_names(conditions), may_lack_sensors)
    timing = Timing(first, columns.timing)
    dated = timing.ages() is None
    stated = None if dated else timing.unit()
    pieces: defaultdict[str, list[_Piece]] = defaultdict(list)
    for block in chain([first], blocks):
        if block.names != first.names:
            raise block.mistake(0, "the columns from here on are not those above. Give all rows one header.")
        for unit, piece in _pieces(block, columns, layout, dated).items():
            pieces[unit].append(piece)
    if not pieces:
        raise InputError(f"{first.source}: no row has a time. {first.listing()} Check {OPTION}.")
    units = {
        unit: _joined(first, unit, pieces.pop(unit), len(columns.sensors), layout, dated)
        for unit in sorted(pieces, key=natural)
    }
    days = 1.0 if dated else stated.size if stated else None
    return Channels(first.source, tuple(columns.sensors), tuple(columns.conditions), units, dated, days)


def _columns(
    table: Table, layout: Layout, sensors: Sequence[str], conditions: Sequence[str], may_lack: bool
) -> _Columns:
    loads = [table.named(name, "the model's conditions" if may_lack else _CONDITIONS) for name in conditions]
    is_all = [name.casefold() for name in sensors] == ["all"]
    found = {} if is_all else _named_sensors(table, sensors, may_lack)
    named = {*loads, *(column for column in found.values() if column is not None)}
    failed = failed_column(table, layout)
    installed = table.find(Column(names.INSTALLED, layout.installed, "`installed` (--installed)", False))
    # In SCADA data a status that comes and goes is the turbine's, and no outcome.
    if failed in named:
        failed = None
    units = unit_columns(table, layout, named)
    if (timing := find_timing(table, layout.time)) is None:
        raise InputError(
            f"{table.source}: no column is called 'time' or holds dates. {table.listing()} "
            f"Name it with {OPTION}."
        )
    if not units:
        table.note(f"no column names a unit, so all the readings are of one. Otherwise set {UNIT}.")
    if twice := [n for n in named if n in (*units, *timing.columns) or (n in loads and n in found.values())]:
        raise InputError(f"{table.source}: '{table.names[twice[0]]}' can't serve twice. {_CHECK}")
    for column in named:
        if table.kind(column) not in ("number", "empty"):
            raise InputError(f"{table.source}: '{table.names[column]}' doesn't hold numbers. {_CHECK}")
    if is_all:
        found = _all_sensors(table, {*units, *timing.columns, *loads, failed, installed})
    return _Columns(units, timing.columns, failed, installed, found, {table.names[n]: n for n in loads})


def _named_sensors(table: Table, sensors: Sequence[str], may_lack: bool) -> dict[str, int | None]:
    found: dict[str, int | None] = {}
    for name in sensors:
        try:
            column = table.named(name, _SENSORS)
            found[name if may_lack else table.names[column]] = column
        except InputError:
            if not may_lack:
                raise
            found[name] = None
    lacking = [name for name, column in found.items() if column is None]
    if len(lacking) == len(found):
        raise InputError(
            f"{table.source}: has none of the sensors {', '.join(sensors[:12])}. {table.listing()}"
        )
    if lacking:
        table.note(f"has no column for {', '.join(lacking)}, so the other sensors stand in.")
    return found


def _all_sensors(table: Table, taken: set[int | None]) -> dict[str, int | None]:
    numeric = [
        n for n in range(len(table.columns)) if n not in taken and table.kind(n) in ("number", "empty")
    ]
    if answers := [n for n in numeric if matches([table.headers[n]], _ANSWERS)]:
        table.note(f"'{table.names[answers[0]]}' is the answer, so it is not taken as a sensor.")
    kept = [n for n in numeric if n not in answers and not is_counter(table, n)]
    if not kept:
        raise InputError(f"{table.source}: no column of numbers is left to be a sensor. {table.listing()}")
    found: dict[str, int | None] = {table.names[n]: n for n in kept}
    if len(found) < len(kept):
        raise InputError(f"{table.source}: two sensors have one name. {table.listing(kept)} Rename one.")
    return found


def _pieces(table: Table, columns: _Columns, layout: Layout, dated: bool) -> dict[str, _Piece]:
    read = [*columns.sensors.values(), *columns.conditions.values()]
    rows = np.full((len(table), 1 + len(read)), np.nan)
    for place, column in enumerate(read, start=1):
        if column is not None:
            values = table.numbers(column)
            rows[:, place] = np.where(coded_as_missing(values), np.nan, values)
    timing = Timing(table, columns.timing)
    if columns.units:
        codes, units = unit_codes(table, Shape(columns.units, timing, ()), ~np.isnan(rows).all(axis=1))
    else:
        codes, units = np.zeros(len(table), dtype=np.int64), ["unit"]
    rows[:, 0] = days_since_1970(timing.dates(codes)) if dated else timing.ages()
    failed = None
    if columns.failed is not None:
        failed = failed_units(
            table, columns.failed, layout, np.arange(len(table)), codes, rows[:, 0], len(units)
        )
    installed = np.full(len(units), np.nan)
    if columns.installed is not None and dated:
        np.fmin.at(installed, codes, days_since_1970(table.times(columns.installed)))
    if (undated := np.isnan(rows[:, 0])).any():
        table.note(f"skipped {undated.sum()} rows with no time, from row {table.rows[undated.argmax()]}.")
    order = np.flatnonzero(~undated)[np.argsort(codes[~undated], kind="stable")]
    return {
        units[code]: _Piece(rows[own], None if failed is None else bool(failed[code]), installed[code])
        for own in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        if len(own) and units[code := codes[own[0]]]
    }


def _joined(
    table: Table, unit: str, pieces: Sequence[_Piece], sensors: int, layout: Layout, dated: bool
) -> UnitRows:
    rows = np.vstack([piece.rows for piece in pieces])
    if (np.diff(rows[:, 0]) <= 0).any():
        rows = _once_each(table, unit, rows[np.argsort(rows[:, 0], kind="stable")], layout.duplicates, dated)
    installed = float(np.fmin.reduce([piece.installed for piece in pieces]))
    start = 0.0 if not dated else rows[0, 0] if np.isnan(installed) else installed
    if rows[0, 0] < start:
        raise InputError(
            f"{table.source}: '{unit}' has a reading from before it was new. Time is a unit's age, or a date "
            "on or after its `installed` date."
        )
    said = [piece.failed for piece in pieces if piece.failed is not None]
    found = UnitRows(rows[:, 0] - start, rows[:, 1 : 1 + sensors], rows[:, 1 + sensors :], None, start, False)
    return replace(
        found, failed=any(said) if said else None, is_new_at_start=not (dated and np.isnan(installed))
    )


def _once_each(table: Table, unit: str, rows: Floats, rule: str, dated: bool) -> Floats:
    again = np.flatnonzero(np.diff(rows[:, 0]) == 0)
    if not len(again):
        return rows
    differing = again[~np.isclose(rows[again], rows[again + 1], rtol=0, atol=0, equal_nan=True).all(axis=1)]
    if rule == "refuse" and len(differing):
        time = rows[differing[0], 0]
        raise InputError(
            f"{table.source}: '{unit}' has different readings at "
            f"{pd.Timestamp(round(time * 86_400), unit='s') if dated else format(time, '.12g')}. Set "
            "`duplicates` (--duplicates) to first, last or mean."
            + " If the clocks went back, set `timezone` (--timezone)."
            * dated
        )
    kept = pd.DataFrame(rows).groupby(0).agg("first" if rule == "refuse" else rule)
    return np.array(kept.reset_index(), dtype=np.float64)
