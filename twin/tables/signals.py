"""Readings by unit and time."""

from collections import Counter
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from twin.arrays import Floats, Ints, sorting
from twin.errors import InputError
from twin.tables import names
from twin.tables.cells import Mask, blank, is_text
from twin.tables.layout import Layout
from twin.tables.names import Column, matches, natural
from twin.tables.opening import TableSource, open_table
from twin.tables.outcomes import failed_column, failed_units
from twin.tables.shape import UNIT, Shape, shape_of
from twin.tables.table import Table
from twin.tables.timing import Timing

_CODES_FOR_NONE = (-999.0, -999.9, -999.25, -999.99, -9999.0, -99999.0, -32768.0)
_DAY = 86_400e6
_MANY_COLUMNS = 100


@dataclass(frozen=True)
class _Readings:
    """Times are ages, or microseconds since 1970."""

    unit: Ints
    time: Floats
    value: Floats
    row: Ints

    def at(self, chosen: Mask | Ints | slice) -> "_Readings":
        return _Readings(*(getattr(self, each.name)[chosen] for each in fields(self)))


def read_signals(source: TableSource, layout: Layout | None = None) -> pd.DataFrame:
    """The columns `unit`, `time` and `value`, and `failed` if the table says, sorted by unit and time.

    Dates become days since the unit's `installed` date, or else since its first reading.
    """
    frame = signals_in(open_table(source, layout), layout or Layout()).drop(columns="date", errors="ignore")
    return frame.astype({"unit": frame["unit"].cat.categories.dtype})


def signals_in(table: Table, layout: Layout, by_component: bool = False) -> pd.DataFrame:
    """As `read_signals`, with `unit` as categories, and with each reading's `date` if the table has dates.

    `by_component` ends each unit's name with its component, if a column gives that. Ages stay in the
    table's own unit; if that is stated, as hours say, `attrs["days_per_time_unit"]` has its length.
    """
    if not len(table):
        raise InputError(f"{table.source}: has a header and no readings. Export the table again.")
    failed = failed_column(table, layout)
    installed = table.find(Column(names.INSTALLED, layout.installed, "`installed` (--installed)", False))
    shape = shape_of(table, layout, {column for column in (failed, installed) if column is not None})
    if by_component and shape.units:
        kinds = [
            column for column in matches(table.headers, names.COMPONENT)[:1] if column not in shape.units
        ]
        shape = replace(shape, units=(*shape.units, *kinds))
    readings, units, dated = _wide(table, shape) if shape.wide else _long(table, shape)
    by_row = not shape.wide or shape.timing is None
    broken = None
    if failed is not None and by_row:
        broken = failed_units(table, failed, layout, readings.row, readings.unit, readings.time, len(units))
    every, readings = readings, _usable(table, readings, units, shape)
    rank = np.argsort(sorted(range(len(units)), key=lambda unit: natural(units[unit])))
    readings = readings.at(sorting(rank[readings.unit], readings.time))
    readings = _without_repeats(table, readings, units, layout.duplicates, dated)
    codes, distinct = pd.Index(units).factorize()
    unit = pd.Categorical.from_codes(codes[readings.unit], pd.Index(distinct))
    frame = pd.DataFrame({"unit": unit, "time": readings.time, "value": readings.value}, copy=False)
    if broken is not None:
        frame["failed"] = broken[readings.unit]
    if dated:
        utc = pd.DatetimeIndex(readings.time.astype(np.int64).view("datetime64[us]"), tz="UTC")
        frame["date"] = utc.tz_convert(layout.timezone or "UTC").tz_localize(None)
        starts = _first_dates(table, every, readings, units)
        if installed is not None and by_row:
            starts = _installed_dates(table, installed, readings, starts)
        frame["time"] = (readings.time - starts[readings.unit]) / _DAY
    elif shape.timing is not None and (stated := shape.timing.unit()):
        frame.attrs["days_per_time_unit"] = stated.size
    return frame


def _times(timing: Timing, groups: Ints | None = None) -> tuple[Floats, bool]:
    if (ages := timing.ages()) is not None:
        return ages, False
    return _micros(timing.dates(groups)), True


def _micros(dates: pd.DatetimeIndex) -> Floats:
    return np.where(dates.isna(), np.nan, dates.tz_localize(None).as_unit("us").to_numpy().view(np.int64))


def _long(table: Table, shape: Shape) -> tuple[_Readings, list[str], bool]:
    assert shape.timing is not None
    values = table.numbers(shape.values[0])
    codes, units = unit_codes(table, shape, ~np.isnan(values))
    times, dated = _times(shape.timing, codes)
    return _Readings(codes, times, values, np.arange(len(table))), units, dated


def _wide(table: Table, shape: Shape) -> tuple[_Readings, list[str], bool]:
    """An empty cell is no reading here: it is how a short life stands beside a long one."""
    if not shape.values:
        raise InputError(f"{table.source}: no column but the time holds numbers. {table.listing()}")
    filled = [np.flatnonzero(~blank(table.columns[column])) for column in shape.values]
    values = _stacked(table, shape, filled)
    rows, places = np.concatenate(filled), np.repeat(np.arange(len(filled)), [len(each) for each in filled])
    headers = [table.names[column] for column in shape.values]
    if shape.timing is None:
        codes, units = unit_codes(table, shape, np.isin(np.arange(len(table)), rows))
        across = np.zeros(len(headers), dtype=np.int64) + table.rows[0] - 1
        top = replace(table, headers=["the header"], columns=[pa.array(headers)], rows=across)
        times, dated = _times(Timing(top, (0,)))
        return _Readings(codes[rows], times[places], values, rows), units, dated
    if len(set(headers)) < len(headers):
        twice = Counter(headers).most_common(1)[0][0]
        raise InputError(f"{table.source}: two columns are called '{twice}'. Give each unit its own name.")
    table.note(
        f"read as wide: {len(headers)} units, a column each, from '{headers[0]}' to '{headers[-1]}'. "
        "If they are one unit's sensors, choose one with `value` (--value)."
    )
    times, dated = _times(shape.timing)
    return _Readings(places, times[rows], values, rows), headers, dated


def _stacked(table: Table, shape: Shape, filled: list[Ints]) -> Floats:
    """The filled cells, column after column. Thousands of short columns are quicker read as one."""
    pairs = list(zip(shape.values, filled, strict=True))
    if len(pairs) > _MANY_COLUMNS and all(is_text(table.columns[column]) for column in shape.values):
        cells = pa.concat_arrays([table.columns[column].take(rows) for column, rows in pairs])
        one = replace(
            table, headers=["a column of readings"], columns=[cells], rows=table.rows[np.concatenate(filled)]
        )
        return one.numbers(0)
    return np.concatenate([table.numbers(column)[rows] for column, rows in pairs])


def unit_codes(table: Table, shape: Shape, needed: Mask) -> tuple[Ints, list[str]]:
    """Each row's unit. Several columns are joined by a slash, as in T01/gearbox."""
    if not shape.units:
        header = table.names[shape.values[0]]
        name = Path(table.source).stem if matches([header], names.VALUE) else header
        return np.zeros(len(table), dtype=np.int64), [name]
    codes, units = _filled_down(table, shape.units[0], needed)
    for column in shape.units[1:]:
        more, parts = _filled_down(table, column, needed)
        pairs, codes = np.unique(codes * len(parts) + more, return_inverse=True)
        units = [f"{units[pair // len(parts)]}/{parts[pair % len(parts)]}" for pair in pairs]
    spellings: dict[str, str] = {}
    for unit in units:
        if (other := spellings.setdefault("".join(unit.split()).casefold(), unit)) != unit:
            table.note(f"'{other}' and '{unit}' are taken as two units. If they are one, spell them alike.")
            break
    return codes, units


def _filled_down(table: Table, column: int, needed: Mask) -> tuple[Ints, list[str]]:
    """Merged cells and pivot tables name a unit only on its first row."""
    codes, units = table.labels(column)
    if "" not in units or not (needed & (unnamed := codes == units.index(""))).any():
        return codes, units
    if unnamed[0] or (~unnamed).sum() >= len(units):
        raise table.mistake(
            int((needed & unnamed).argmax()),
            f"has a reading, but '{table.names[column]}' is empty. Fill it in, or choose another {UNIT}.",
        )
    table.note(f"{unnamed.sum()} rows with no '{table.names[column]}' took the one above them.")
    return codes[np.maximum.accumulate(np.where(unnamed, 0, np.arange(len(codes))))], units


def _usable(table: Table, readings: _Readings, units: list[str], shape: Shape) -> _Readings:
    missing = np.isnan(readings.value) | coded_as_missing(readings.value)
    undated = np.isnan(readings.time) & ~missing
    for skipped, what in ((missing, "no number"), (undated, "no time")):
        if count := int(skipped.sum()):
            rows = table.rows[np.unique(readings.row[skipped])]
            shown = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
            place = f"row{'s' * (len(rows) > 1)} {shown}"
            table.note(f"skipped {count} of {len(skipped)} readings with {what} ({place}).")
    usable = readings.at(~missing & ~undated) if (missing | undated).any() else readings
    if not len(usable.row):
        raise InputError(
            f"{table.source}: no row has both a time and a number in '{table.names[shape.values[0]]}'. "
            f"{table.listing()} Check `time` (--time) and `value` (--value)."
        )
    counts = np.bincount(usable.unit, minlength=len(units))
    if lost := [unit for unit, count in zip(units, counts, strict=True) if unit and not count]:
        table.note(f"{len(lost)} of the units have no reading left: {', '.join(lost[:5])}.")
    return usable


def coded_as_missing(values: Floats) -> Mask:
    """Loggers write -999 and the like for no reading. It counts as that only far below every real one."""
    coded = np.isin(values, _CODES_FOR_NONE)
    real = values[~coded & ~np.isnan(values)] if coded.any() else values[:0]
    return coded & (values < 10 * min(real.min(), 0.0) if len(real) else False)


def _without_repeats(
    table: Table, readings: _Readings, units: list[str], rule: str, dated: bool
) -> _Readings:
    again = np.append(False, (np.diff(readings.unit) == 0) & (np.diff(readings.time) == 0))
    if not again.any():
        return readings
    differing = again & np.append(False, np.diff(readings.value) != 0)
    if rule == "refuse" and differing.any():
        at = int(differing.argmax())
        time = readings.time[at]
        raise table.mistake(
            readings.row[at],
            f"'{units[readings.unit[at]]}' reads {readings.value[at]:.12g} at "
            f"{pd.Timestamp(int(time), unit='us') if dated else format(time, '.12g')}, but row "
            f"{table.rows[readings.row[at - 1]]} says {readings.value[at - 1]:.12g}. Set `duplicates` "
            "(--duplicates) to first, last or mean; or, if they are two parts, join columns as a+b in "
            f"{UNIT}." + " If the clocks went back, set `timezone` (--timezone)." * dated,
        )
    how = f"kept the {rule} of each" if differing.any() else "counted each once"
    table.note(
        f"{again.sum()} readings repeat a unit and time (row {table.rows[readings.row[again]].min()}); {how}."
    )
    starts = np.flatnonzero(~again)
    ends = np.append(starts[1:], len(again))
    kept = readings.at(ends - 1 if rule == "last" else starts)
    means = np.add.reduceat(readings.value, starts) / (ends - starts)
    return replace(kept, value=means) if rule == "mean" else kept


def _least(readings: _Readings, values: Floats, units: int) -> Floats:
    least = np.full(units, np.nan)
    np.fmin.at(least, readings.unit, values)
    return least


def _first_dates(table: Table, every: _Readings, usable: _Readings, units: list[str]) -> Floats:
    """One missed reading at the start still dates the unit. A run of them is padding before it was fitted."""
    firsts = _least(usable, usable.time, len(units))
    if every is usable:
        return firsts
    earlier = every.at(every.time < firsts[every.unit])
    counts = np.bincount(earlier.unit, minlength=len(units))
    if padded := [units[unit] for unit in np.flatnonzero(counts > 1)]:
        table.note(
            f"{len(padded)} of the units ({', '.join(padded[:5])}) begin with several rows that have no "
            "number. Their ages count from the first number, unless a column called 'installed' says "
            "otherwise."
        )
    return np.where(counts == 1, _least(earlier, earlier.time, len(units)), firsts)


def _installed_dates(table: Table, column: int, readings: _Readings, otherwise: Floats) -> Floats:
    stated = _micros(table.times(column))[readings.row]
    starts = _least(readings, stated, len(otherwise))
    if (odd := (stated > starts[readings.unit]) | (stated > readings.time)).any():
        raise table.mistake(
            readings.row[odd.argmax()],
            f"'{table.names[column]}' is after this reading, or differs within the unit. Give each "
            "part its own name, or keep only the readings of the part that is fitted now.",
        )
    return np.where(np.isnan(starts), otherwise, np.fmin(starts, otherwise))
