"""Which columns tell a row's time, and whether as an age or a date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.tables import dates
from twin.tables.figures import CellError
from twin.tables.names import AGE, DATE, INSTALLED, TIME, Column, matches
from twin.tables.table import Table

OPTION = "`time` (--time)"
_CALENDAR = (("year", "yy", "yyyy"), ("month", "mm", "mo"), ("day", "dd"), ("hour", "hh"), ("minute", "mn"))


@dataclass(frozen=True)
class Timing:
    """One column; or a date and a time of day; or a year, a month, a day and perhaps an hour and a minute."""

    table: Table
    columns: tuple[int, ...]

    def dates(self, groups: Ints | None = None) -> pd.DatetimeIndex:
        if len(self.columns) <= 2:
            return self.table.times(self.columns[0], (*self.columns, None)[1], groups)
        parts = {names[0]: self.table.numbers(i) for names, i in zip(_CALENDAR, self.columns, strict=False)}
        found = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce")).as_unit("us")
        if found.hasnans:
            raise self.table.mistake(int(found.isna().argmax()), "its year, month and day make no date.")
        try:
            return dates.in_zone(found, self.table.dialect.timezone, groups)
        except CellError as error:
            raise self.table.mistake(error.position, f"its time {error}") from None

    def ages(self) -> Floats | None:
        """The times as plain numbers, unless they are dates."""
        table, column = self.table, self.columns[0]
        stated, kind = table.dialect.time_format, table.kind(column)
        if len(self.columns) > 1 or stated not in (None, "number") or (kind == "date" and not stated):
            return None
        if kind == "clock":
            table.note(f"'{table.names[column]}' has times but no dates, so its ages are counted in days.")
            elapsed = table.times_of_day(column) / pd.Timedelta(days=1)
            return np.where(np.array(table.texts(column)) == "", np.nan, elapsed)
        if kind == "text":
            raise table.mistake(
                0,
                f"{table.row(0)[column][:60]!r} in '{table.names[column]}' is neither a number nor a date. "
                f"Name another column with {OPTION}, or give its pattern as `time_format` (--time-format).",
            )
        values = table.numbers(column)
        return values if stated or not self._spell_dates(values) else None

    def _spell_dates(self, values: Floats) -> bool:
        table, column = self.table, self.columns[0]
        header = [table.headers[column]]
        if matches(header, AGE) or (spelling := dates.format_of(values)) is None:
            return False
        if spelling == "serial" and not matches(header, DATE):
            first = int(np.isnan(values).argmin())
            raise table.mistake(
                first,
                f"{values[first]:g} in '{table.names[column]}' could be an age or a spreadsheet's number "
                "for a date. Set `time_format` (--time-format) to number or serial.",
            )
        table.note(f"read '{table.names[column]}' as dates ({spelling}). For ages, set --time-format number.")
        return True


def find_timing(table: Table, given: str | None, dates_only: bool = False) -> Timing | None:
    if given is not None:
        return Timing(table, joined_columns(table, given, OPTION)[:5])
    calendar = [found[0] for names in _CALENDAR if (found := matches(table.headers, names))]
    if len(twice := matches(table.headers, ("mm",))) == 2:
        # Buoys' files head the month MM and the minute mm.
        calendar.append(twice[1])
    whole = all(matches(table.headers, names) for names in _CALENDAR[:3])
    others = set(matches(table.headers, INSTALLED))
    dated = [i for i in range(len(table.columns)) if i not in others and table.kind(i) == "date"]
    names = (*DATE, "time") if dates_only else TIME
    if whole and not dated and not matches(table.headers, ("time", *AGE, *DATE)):
        return Timing(table, tuple(calendar[:5] if matches(table.headers, _CALENDAR[3]) else calendar[:3]))
    column = _named(table, names)
    if column is None or table.kind(column) == "clock":
        named = _named(table, DATE)
        if named is None and len(dated) > 1:
            raise InputError(
                f"{table.source}: several columns hold dates. {table.listing(dated)} Set {OPTION}."
            )
        column = named if named is not None else dated[0] if dated else column
    if column is None:
        return None
    rivals = [i for i in (*dated, *matches(table.headers, AGE)) if i != column and not dates_only]
    if rivals and not matches([table.headers[column]], ("time",)):
        other = table.names[rivals[0]]
        table.note(f"took '{table.names[column]}' as the time, not '{other}'. To change that, set {OPTION}.")
    clocks = [i for i in range(len(table.columns)) if i != column and table.kind(i) == "clock"]
    return Timing(table, (column, *clocks[:1]) if _is_bare_date(table, column) else (column,))


def _named(table: Table, names: tuple[str, ...]) -> int | None:
    """A column of words called "data" or "day" isn't the time while another column could be."""
    found = [table.find(Column((name,), option=OPTION, required=False)) for name in _borne(table, names)]
    fitting = [i for i in found if i is not None and table.kind(i) not in ("text", "empty")]
    return (fitting or found or [None])[0]


def _borne(table: Table, names: tuple[str, ...]) -> list[str]:
    borne = [name for name in names if matches(table.headers, (name,))]
    return [
        name for place, name in enumerate(borne) if not place or len(matches(table.headers, (name,))) == 1
    ]


def _is_bare_date(table: Table, column: int) -> bool:
    if table.kind(column) != "date":
        return bool(matches([table.headers[column]], DATE))
    cells = [table.row(position)[column] for position in range(min(len(table), 30))]
    return all(":" not in cell or cell.endswith("00:00:00") for cell in cells)


def joined_columns(table: Table, given: str, option: str) -> tuple[int, ...]:
    """The column called so, or those that "a+b" names."""
    parts = [given] if given in table.names else given.split("+")
    return tuple(table.named(part, option) for part in parts)
