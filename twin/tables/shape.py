"""Whether a table of signals is long or wide, and which column is which."""

from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from twin.errors import InputError
from twin.tables import names
from twin.tables.cells import blank, kind_of
from twin.tables.layout import Layout
from twin.tables.names import Column, matches
from twin.tables.table import Table
from twin.tables.timing import Timing, find_timing, joined_columns

UNIT = "`unit` (--unit)"
TIME = "`time` (--time)"
VALUE = "`value` (--value)"


@dataclass(frozen=True)
class Shape:
    """Long, with one column of values; or wide, with one for each unit or, with no timing, for each time."""

    units: tuple[int, ...]
    timing: Timing | None
    values: tuple[int, ...]
    wide: bool = False


def shape_of(table: Table, layout: Layout, taken: set[int]) -> Shape:
    """`taken` are the columns that are known to be something else."""
    value = table.find(Column(names.VALUE, layout.value, VALUE, required=False))
    units = unit_columns(table, layout, taken | ({value} if value is not None else set()))
    if layout.time is None and layout.wide is not False and value is None and _has_times_for_names(table):
        times = tuple(i for i, header in enumerate(table.headers) if i and kind_of(header) == "figure")
        if units or (layout.wide and not find_timing(table, None)) or table.kind(0) == "text":
            return Shape(units or (0,), None, times, wide=True)
    timing = find_timing(table, layout.time)
    joins = len(units) > 1 or (timing is not None and len(timing.columns) > 1)
    if not any(table.headers) and len(table.columns) == 3 and not layout.wide and not joins:
        return _by_position(table, layout, units, timing, value)
    if timing is None and (layout.wide or (not table.headers[0] and any(table.headers) and not units)):
        timing = Timing(table, (0,))
    free = sorted(set(range(len(table.columns))) - {*taken, *units, value})
    if timing is None:
        timing = _time_by_elimination(table, free, bool(units) and value is not None)
    free = [i for i in free if i not in timing.columns and not is_counter(table, i)]
    numeric = [i for i in free if table.kind(i) == "number"]
    if layout.wide:
        return Shape(
            (), timing, tuple(i for i in sorted({*numeric, *units}) if table.kind(i) == "number"), True
        )
    if not units:
        if layout.wide is None and value is None and len(numeric) > 1 and _is_wide(table, timing, numeric):
            return Shape((), timing, tuple(numeric), wide=True)
        units = _unit_by_elimination(table, timing, free, value)
    if value is None:
        value = _value_by_elimination(table, [i for i in numeric if i not in units])
    if len({*units, *timing.columns, value}) < len(units) + len(timing.columns) + 1:
        raise InputError(f"{table.source}: one column can't serve twice. Check {UNIT}, {TIME} and {VALUE}.")
    return Shape(units, timing, (value,))


def unit_columns(table: Table, layout: Layout, taken: set[int]) -> tuple[int, ...]:
    """The columns that name the unit, by the layout or by their headers; none if no header tells."""
    if layout.unit is not None:
        return joined_columns(table, layout.unit, UNIT)
    for name in names.UNIT:
        if not [i for i in matches(table.headers, (name,)) if i not in taken]:
            continue
        column = table.find(Column((name,), option=UNIT))
        assert column is not None
        if blank(table.columns[column]).all() or _holds_measures(table, column):
            continue
        numbers_rows = name == "id" and table.kind(column) == "number" and len(table.columns) > 3
        if numbers_rows and is_counter(table, column, named=True) and not _has_times_for_names(table):
            continue
        parts = matches(table.headers, names.COMPONENT) if name in names.TURBINE else []
        return column, *parts[:1]
    return ()


def _holds_measures(table: Table, column: int) -> bool:
    """A historian's "unit" column says mm or °C."""
    found = pc.unique(table.columns[column][:1000]).to_pylist()
    measures = names.MEASURES - {"c", "d", "g", "h", "k", "m", "s"} | {"%", "°c", "degc", "mm/s", "m/s", "µm"}
    return all(str(cell).lower() in measures for cell in found) or (found == ["g"] and len(table.columns) > 3)


def is_counter(table: Table, column: int, named: bool = False) -> bool:
    """The rows' own numbers, as pandas and databases write them."""
    header = names.words(table.headers[column])
    if not (named or header[:1] in ((), ("unnamed",), ("index",), ("row",), ("id",), ("no",), ("nr",))):
        return False
    cells = table.columns[column]
    is_first = column == 0 or bool(header)
    return is_first and any(table.headers) and len(table) > 1 and len(pc.unique(cells)) == len(cells)


def _has_times_for_names(table: Table) -> bool:
    figures = sum(kind_of(header) == "figure" for header in table.headers[1:])
    return figures > 1 and figures >= len(table.headers) - 4


def _by_position(
    table: Table, layout: Layout, units: tuple[int, ...], timing: Timing | None, value: int | None
) -> Shape:
    used = {*units, *(timing.columns if timing else ()), value}
    free = iter(sorted(set(range(3)) - used, key=lambda column: table.kind(column) != "text"))
    units = units or (next(free),)
    timing = timing or Timing(table, (next(free),))
    value = next(free) if value is None else value
    if None in (layout.unit, layout.time, layout.value):
        table.note(
            f"has no header, so took column {units[0] + 1} as the unit, {timing.columns[0] + 1} as the time "
            f"and {value + 1} as the value. To change that, set {UNIT}, {TIME} and {VALUE}."
        )
    return Shape(units, timing, (value,))


def _time_by_elimination(table: Table, free: list[int], rest_known: bool) -> Timing:
    numeric = [i for i in free if table.kind(i) == "number" and not is_counter(table, i)]
    if not rest_known or len(numeric) != 1:
        raise InputError(
            f"{table.source}: no column is called 'time' or holds dates. {table.listing()} "
            "Name the column of ages or dates with `time` (--time)."
        )
    table.note(f"took '{table.names[numeric[0]]}' as the time. To take another, set `time` (--time).")
    return Timing(table, (numeric[0],))


def _different(table: Table, columns: tuple[int, ...]) -> int:
    """How many different rows these columns make."""
    codes = np.zeros(len(table), dtype=np.int64)
    for column in columns:
        encoded = pc.dictionary_encode(table.columns[column], null_encoding="encode")
        codes = np.unique(codes * len(table) + np.asarray(encoded.indices), return_inverse=True)[1]
    return int(codes.max(initial=-1)) + 1


def _could_name_units(table: Table, column: int) -> bool:
    if table.kind(column) not in ("text", "number") or 2 * _different(table, (column,)) > len(table):
        return False
    return table.kind(column) == "text" or bool((table.numbers(column) % 1 == 0).all())


def _is_wide(table: Table, timing: Timing, numeric: list[int]) -> bool:
    repeats = len(table) - _different(table, timing.columns)
    if repeats > max(1, len(table) // 20):
        return False
    if {"min", "max"} <= {word for column in numeric for word in names.words(table.headers[column])}:
        raise InputError(
            f"{table.source}: its columns look like one unit's sensors. {table.listing(numeric)} "
            f"Choose one with {VALUE}; or, if each is a unit, set `wide` (--wide)."
        )
    if len(numeric) == 2 and sum(_could_name_units(table, column) for column in numeric) == 1:
        if repeats:
            return False
        raise InputError(
            f"{table.source}: '{table.names[numeric[0]]}' and '{table.names[numeric[1]]}' could be two "
            f"units, or a unit's number and its reading. Set `wide` (--wide), or {UNIT}."
        )
    return True


def _unit_by_elimination(table: Table, timing: Timing, free: list[int], value: int | None) -> tuple[int, ...]:
    """The one column that tells apart the readings at one time; none, if it is all one unit."""
    numeric = [i for i in free if table.kind(i) == "number"]
    others = [i for i in free if value is not None or numeric != [i]]
    found = [i for i in others[:50] if _could_name_units(table, i) and _different(table, (i,)) > 1]
    times = _different(table, timing.columns)
    alone = times >= 0.95 * len(table)
    apart = {i: _different(table, (i, *timing.columns)) for i in found}
    found = [i for i in found if apart[i] >= 0.95 * len(table)]
    if alone:
        found = [i for i in found if table.kind(i) == "text" or len(others) == 1 or apart[i] > times]
    if len(found) == 1:
        table.note(f"took '{table.names[found[0]]}' as the unit. To take another, set {UNIT}.")
        return (found[0],)
    if found or not alone:
        raise InputError(
            f"{table.source}: no column is called 'unit'. {table.listing(found or None)} "
            f"Name the one that tells the units apart with {UNIT}."
        )
    table.note(f"no column names a unit, so all the readings are of one. Otherwise set {UNIT}.")
    return ()


def _value_by_elimination(table: Table, numeric: list[int]) -> int:
    if len(numeric) != 1:
        cause = "several hold numbers" if numeric else "no other holds numbers"
        raise InputError(
            f"{table.source}: no column is called 'value', and {cause}. {table.listing(numeric or None)} "
            f"Name the column of readings with {VALUE}."
            + " `fit` and `backtest` can learn from several, as `sensors`."
            * (len(numeric) > 1)
        )
    table.note(f"took '{table.names[numeric[0]]}' as the value. To take another, set {VALUE}.")
    return numeric[0]
