"""Which columns tell a row's time, and whether as an age or a date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.tables import dates
from twin.tables.names import AGE, DATE, INSTALLED, TIME, Column, listed, matches
from twin.tables.numerals import CellError
from twin.tables.quantities import stated_unit, with_units
from twin.tables.table import Table
from twin.tables.units import Dimension, Unit

OPTION = "`time` (--time)"
_CALENDAR = {
    "year": listed("year, yyyy, yy, yr, jahr, annee, ano"),
    "month": listed("month, mo, mon, mm, monat, mois, mes"),
    "day": listed("day, dd, dy, tag, jour, dia"),
    "hour": listed("hour, hh, hr, stunde, heure, hora"),
    "minute": listed("minute, mn, mi, min"),
    "second": listed("second, ss, sec"),
}
_DAY_OF_YEAR = listed("doy, day of year, julian day, yday")
_COMMON_YEAR = 2001


@dataclass(frozen=True)
class Timing:
    """One column; or a date and a time of day; or the calendar's parts, from the year down."""

    table: Table
    columns: tuple[int, ...]
    parts: tuple[str, ...] = ()
    """Which part of the calendar each column is, unless they run from the year down."""

    def dates(self, groups: Ints | None = None) -> pd.DatetimeIndex:
        """Each row's date and time. Each of the `groups` may see autumn's repeated hour twice."""
        if len(self.columns) <= 2 and not self.parts:
            return self.table.times(self.columns[0], (*self.columns, None)[1], groups)
        named = zip(self.parts or _CALENDAR, self.columns, strict=False)
        found = _assembled(pd.DataFrame({part: self.table.numbers(column) for part, column in named}))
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
        if in_cells := with_units(table, column, Dimension.DURATION):
            return in_cells[0]
        values = table.numbers(column)
        return values if stated or not self._spell_dates(values) else None

    def unit(self) -> Unit | None:
        """The unit of `ages`, if the table states one of time. Cycles, say, are none."""
        table, column = self.table, self.columns[0]
        if in_cells := with_units(table, column, Dimension.DURATION):
            return in_cells[1]
        return stated_unit(table, column, Dimension.DURATION)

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
        table.note(
            f"read '{table.names[column]}' as dates ({spelling}). "
            f"For ages, set `time_format` (--time-format) to number."
        )
        return True


def _assembled(parts: pd.DataFrame) -> pd.DatetimeIndex:
    """NaT where the parts make no date. A table with no year is of a common one, or else of a leap year."""
    if "year" not in parts:
        parts["year"] = _COMMON_YEAR - ((parts["month"] == 2) & (parts["day"] == 29)).any()
    parts["year"] = parts["year"].map({year: dates.full_year(year) for year in parts["year"].unique()})
    if "minute" not in parts and "hour" in parts and (parts["hour"] >= 100).any():
        parts["hour"], parts["minute"] = divmod(parts["hour"], 100)
    later = 24 * (parts.pop("day of year") - 1) if "day of year" in parts else 0
    parts = parts.assign(**{part: parts.get(part, 1) for part in ("month", "day")})
    parts["hour"] = parts.get("hour", 0) + later
    sound = ((parts >= 0) & (parts < 10_000)).all(axis="columns")
    return pd.DatetimeIndex(pd.to_datetime(parts.where(sound), errors="coerce")).as_unit("us")


def _calendar(table: Table, needs_year: bool) -> Timing | None:
    """The columns that spell a date between them, as in YEAR, MO, DY, HR."""
    found = {part: at[0] for part, names in _CALENDAR.items() if (at := matches(table.headers, names))}
    if (twice := matches(table.headers, ("mm",))) and twice[-1] != found["month"]:
        # Buoys' files head the month MM and the minute mm.
        found.setdefault("minute", twice[-1])
    if "month" not in found and "year" in found and (counted := matches(table.headers, _DAY_OF_YEAR)):
        found = {part: at for part, at in found.items() if part != "day"} | {"day of year": counted[0]}
    elif not {"month", "day"} <= set(found) or (needs_year and "year" not in found):
        return None
    for coarse, fine in (("hour", "minute"), ("minute", "second")):
        # Further off, "Min" is more likely a minimum.
        if fine in found and (coarse not in found or abs(found[fine] - found[coarse]) > 1):
            del found[fine]
    return Timing(table, tuple(found.values()), tuple(found))


def find_timing(table: Table, given: str | None, dates_only: bool = False) -> Timing | None:
    """The columns that the user names as `given`, or else that tell the time; None if none does."""
    if given is not None:
        return Timing(table, joined_columns(table, given, OPTION)[:5])
    others = set(matches(table.headers, INSTALLED))
    dated = [i for i in range(len(table.columns)) if i not in others and table.kind(i) == "date"]
    names = (*DATE, "time") if dates_only else TIME
    calendar = _calendar(table, needs_year=not dates_only)
    if calendar and not dated and not matches(table.headers, ("time", *AGE, *DATE)):
        return calendar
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
    if dates_only:
        clocks += [i for i in matches(table.headers, _CALENDAR["hour"]) if table.kind(i) == "number"]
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


def spells_dates(table: Table, column: int) -> bool:
    """Whether the column holds numbers that could be dates, such as a spreadsheet's day numbers."""
    return table.kind(column) == "number" and dates.format_of(table.numbers(column)) is not None
