"""Dates and times, however they are spelt."""

import datetime
import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from twin.arrays import Floats, Ints
from twin.tables.cells import Cells, blank, distinct, is_text, kind_of, sampled, written
from twin.tables.layout import Dialect
from twin.tables.numerals import CellError

_MONTHS = (
    "jan ene gen|feb fev|mar mrz mrt maa|apr avr abr|may mai mei maj mag|jun juin giu|jul juil lug|"
    "aug aou ago|sep set|oct okt out ott|nov|dec dez dic des"
)
_MONTH = {name: month for month, names in enumerate(_MONTHS.split("|"), start=1) for name in names.split()}
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3}
_CLOCK = re.compile(
    r"(?P<hour>\d+):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))? ?"
    r"(?P<half>[AP])?(?(half)\.?M\.?) ?"
    rf"(?P<zone>{'|'.join(_ZONES)})? ?(?:(?P<sign>[-+])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?",
    re.I,
)
_FROM_CLOCK = r"[T ,_]+[0-9]{1,2}:.*"
_UNTIL_CLOCK = r"^[^:]*[T ,_]"
_FORMAT = "Correct it, or give its pattern as `time_format` (--time-format), like %d.%m.%Y."
_MICROS = {"day": 86_400e6, "second": 1e6}
_SERIAL_1970 = 25_569

Day = tuple[int, int, int, str]
"""Three numbers and their order: "ymd", or else "?" and the mark between them."""


def is_clock(cell: str) -> bool:
    """Whether the cell is a time of day with no date."""
    return bool(_CLOCK.fullmatch(cell))


def is_date(cell: str) -> bool:
    """Whether the cell spells a date, with or without a time of day."""
    # Grouped thousands and bare digits are numbers until a column's name or a setting says otherwise.
    return not re.fullmatch(r"\d+([., ]\d{3})*([.,]\d+)?", cell) and bool(_day(re.sub(_FROM_CLOCK, "", cell)))


def _day_parts(cells: Cells) -> Cells:
    return pc.replace_substring_regex(cells, _FROM_CLOCK, "", max_replacements=1)


def orders_shown(cells: Cells) -> set[bool]:
    """For each date that can be read only one way, whether its day comes first."""
    days = [_day(re.sub(_FROM_CLOCK, "", cell)) for cell in sampled(cells)]
    return {day[0] > 12 for day in days if day and day[3] != "ymd" and max(day[:2]) > 12}


def format_of(values: Floats) -> str | None:
    """How numbers would spell dates between 1980 and 2100, if they all could."""
    values = values[~unknown] if (unknown := np.isnan(values)).any() else values
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if low > 29_221 and high < 73_051:
        return "serial"
    if any(low > 3.2e8 * scale and high < 4.1e9 * scale for scale in (1, 1e3, 1e6, 1e9)):
        return "unix"
    for pattern, scale in (("%Y%m%d", 1), ("%Y%m%d%H", 1e2), ("%Y%m%d%H%M", 1e4), ("%Y%m%d%H%M%S", 1e6)):
        if low > 1980e4 * scale and high < 2100e4 * scale and not _compact(values, pattern).hasnans:
            return pattern
    return None


def _compact(values: Floats, pattern: str) -> pd.DatetimeIndex:
    found, codes = np.unique(values, return_inverse=True)
    texts = [written(value) for value in found]
    return pd.DatetimeIndex(pd.to_datetime(texts, format=pattern, errors="coerce")).as_unit("us")[codes]


def from_numbers(values: Floats, time_format: str | None) -> pd.DatetimeIndex:
    """Dates from spreadsheet day numbers, Unix times or digits like 20240131."""
    if np.isnan(values).all():
        return _from_micros(values)
    time_format = time_format or _hourly(values) or format_of(values)
    if time_format in (None, "number"):
        raise CellError(np.isnan(values).argmin(), f"isn't a date. {_FORMAT}")
    if time_format == "serial":
        # A spreadsheet's fraction of a day is seldom exact to more than the second.
        return _from_micros(np.round((values - _SERIAL_1970) * 86_400) * _MICROS["second"])
    if time_format == "unix":
        scale = next((scale for scale in (1, 1e3, 1e6) if np.nanmax(values) < 1e11 * scale), 1e9)
        return _from_micros(values * (_MICROS["second"] / scale)).tz_localize("UTC")
    return _compact(values, str(time_format))


def _hourly(values: Floats) -> str | None:
    """2024013123 is in the range of Unix times too, but those don't all read as valid hours."""
    known = values[~np.isnan(values)]
    fits = known.min() > 1980e6 and known.max() < 2100e6 and not _compact(known, "%Y%m%d%H").hasnans
    return "%Y%m%d%H" if fits else None


def _from_micros(micros: Floats) -> pd.DatetimeIndex:
    if (beyond := np.abs(micros) > 9e15).any():
        raise CellError(beyond.argmax(), f"isn't a date between the years 1700 and 2250. {_FORMAT}")
    whole = np.where(np.isnan(micros), np.iinfo(np.int64).min, np.nan_to_num(micros).round().astype(np.int64))
    return pd.DatetimeIndex(whole.view("datetime64[us]"))


def from_cells(cells: Cells, dialect: Dialect) -> pd.DatetimeIndex:
    """Dates from text or stored timestamps, with NaT where blank."""
    if pa.types.is_timestamp(cells.type):
        return pd.DatetimeIndex(cells.to_pandas()).as_unit("us")
    if "%" in (dialect.time_format or ""):
        return _by_pattern(cells, str(dialect.time_format))
    cells = cells if is_text(cells) else cells.cast(pa.string()).fill_null("")
    filled = pc.if_else(blank(cells), None, cells)
    for iso in (pa.timestamp("us"), pa.timestamp("us", "UTC")):
        try:
            # Arrow is slow to fail, so a few cells go first.
            filled[:100].cast(iso)
            return pd.DatetimeIndex(filled.cast(iso).to_pandas())
        except pa.ArrowInvalid:
            continue
    return _spelt(cells, dialect)


def _by_pattern(cells: Cells, pattern: str) -> pd.DatetimeIndex:
    codes, found = distinct(cells)
    texts = [written(cell) for cell in found.to_pylist()]
    try:
        times = pd.DatetimeIndex(pd.to_datetime(texts, format=pattern, errors="coerce", utc="%z" in pattern))
    except (ValueError, re.error) as error:
        raise CellError(0, f"can't be read by `time_format` (--time-format): {error}") from None
    for code in np.flatnonzero(times.isna()):
        if kind_of(texts[code]) != "blank":
            raise CellError((codes == code).argmax(), f"doesn't fit the pattern {pattern}. {_FORMAT}")
    return times.as_unit("us")[codes]


def _spelt(cells: Cells, dialect: Dialect) -> pd.DatetimeIndex:
    """There are few different days and few different times of day, so each is worked out once."""
    clocks = pc.replace_substring_regex(cells, _UNTIL_CLOCK, "", max_replacements=1)
    micros, offsets = _clocks(pc.if_else(pc.match_substring(cells, ":"), clocks, ""))
    local = _from_micros(_days(_day_parts(cells), dialect.dayfirst) * _MICROS["day"] + micros)
    zoned = ~np.isnan(offsets)
    if not zoned.any():
        return local
    times = (local - pd.to_timedelta(np.nan_to_num(offsets), unit="m")).tz_localize("UTC")
    if (bare := ~zoned & local.notna()).any():
        if dialect.timezone is None:
            raise CellError(
                bare.argmax(), "has no offset from UTC, though other rows do. Set `timezone` (--timezone)."
            )
        times = times.where(zoned, in_zone(pd.DatetimeIndex(local.where(bare)), dialect.timezone, None))
    return pd.DatetimeIndex(times).as_unit("us")


def time_of_day(cells: Cells) -> pd.TimedeltaIndex:
    """The time since midnight."""
    if pa.types.is_duration(cells.type):
        return pd.TimedeltaIndex(cells.to_pandas()).as_unit("us")
    # A bare number beside a date is its hour.
    micros, offsets = _clocks(pc.replace_substring_regex(cells.cast(pa.string()), r"^(\d\d?)$", r"\1:00"))
    if (zoned := ~np.isnan(offsets)).any():
        raise CellError(zoned.argmax(), "has an offset from UTC. Put the date and the time in one column.")
    return pd.TimedeltaIndex(micros.round().astype("timedelta64[us]"))


def _clocks(cells: Cells) -> tuple[Floats, Floats]:
    """Microseconds since midnight, and minutes ahead of UTC where that is said."""
    codes, found = distinct(cells)
    micros, offsets = np.zeros(len(found)), np.full(len(found), np.nan)
    for code, text in enumerate(found.to_pylist()):
        if not text:
            continue
        clock = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text))
        if not clock or (clock["half"] and int(clock["hour"]) > 12):
            raise CellError((codes == code).argmax(), f"has a time of day that can't be read. {_FORMAT}")
        hour = int(clock["hour"])
        hour = hour % 12 + 12 * (clock["half"].upper() == "P") if clock["half"] else hour
        seconds = 3600 * hour + 60 * int(clock["minute"]) + float((clock["second"] or "0").replace(",", "."))
        micros[code] = seconds * _MICROS["second"]
        if clock["zone"] or clock["sign"]:
            ahead = 60 * int(clock["hours"] or 0) + int(clock["minutes"] or 0)
            named = 60 * _ZONES[(clock["zone"] or "Z").upper()]
            offsets[code] = named + (-ahead if clock["sign"] == "-" else ahead)
    return micros[codes], offsets[codes]


def _day(text: str) -> Day | None:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:60]) if not unicodedata.combining(c))
    numbers = re.findall(r"\d+", plain)
    if found := re.fullmatch(r"(\d{4})(?:[-/._ 年]+(\d\d?)[-/._ 月]+(\d\d?)[.日]?|(\d\d)(\d\d))", plain):
        year, month, day = (int(part) for part in found.groups() if part)
        return year, month, day, "ymd"
    if found := re.fullmatch(r"(?:[A-Za-z]+,? )?(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", plain):
        return int(found[1]), int(found[3]), int(found[4]), f"?{found[2]}"
    if found := re.fullmatch(r"(\d\d?)([ _]+)(\d\d?)[ _]+(\d{4})", plain):
        return int(found[1]), int(found[3]), int(found[4]), f"?{found[2][0]}"
    if found := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", plain):
        return int(found[1]), int(found[2]), 1, "ymd"
    names = [
        word for word in re.findall("[a-z]{3,}", plain.lower()) if word[:4] in _MONTH or word[:3] in _MONTH
    ]
    if names and len(numbers) == 2 and {len(number) for number in numbers} <= {1, 2, 4}:
        day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
        return full_year(year), _MONTH.get(names[-1][:4]) or _MONTH[names[-1][:3]], day, "ymd"
    return None


def full_year(year: int) -> int:
    """A year of two digits is one from 1970 to 2069."""
    return year if year >= 100 else year + (2000 if year < 70 else 1900)


def _ordinal(year: int, month: int, day: int) -> float:
    try:
        return (datetime.date(full_year(year), month, day) - datetime.date(1970, 1, 1)).days
    except ValueError:
        return np.nan


def _days(cells: Cells, dayfirst: bool | None) -> Floats:
    """Days since 1970."""
    codes, found = distinct(cells)
    days: dict[int, Day] = {}
    try:
        for code, text in enumerate(found.to_pylist()):
            if day := _day(text):
                days[code] = day
            elif kind_of(text) != "blank":
                raise CellError(code, f"isn't a date. {_FORMAT}")
        dayfirst = _day_comes_first(days, dayfirst)
        ordinals = np.full(len(found), np.nan)
        for code, (a, b, c, order) in days.items():
            ordinals[code] = _ordinal(
                *((a, b, c) if order == "ymd" else (c, b, a) if dayfirst else (c, a, b))
            )
            if np.isnan(ordinals[code]):
                read = "" if order == "ymd" else f" with the {'day' if dayfirst else 'month'} first"
                raise CellError(code, f"isn't a day of the calendar{read}. {_FORMAT}")
    except CellError as error:
        raise CellError((codes == error.position).argmax(), str(error)) from None
    return ordinals[codes]


def _day_comes_first(days: dict[int, Day], told: bool | None) -> bool:
    unordered = {code: day for code, day in days.items() if day[3] != "ymd"}
    if not unordered:
        return True
    first = next(iter(unordered))
    stored = [day for day in days.values() if day[3] == "ymd"]
    if told is not None:
        return told
    if any(m != d for _, m, d, _ in stored) and max(d for _, _, d, _ in stored) <= 12 < min(
        max(a, b) for a, b, _, _ in unordered.values()
    ):
        raise CellError(
            first,
            "is spelt unlike the dates up to the 12th, so a spreadsheet may have swapped day and month in "
            "those. Import the column again as text; if they are right, set `dayfirst` (--dayfirst).",
        )
    if _year_may_come_first(list(unordered.values())):
        raise CellError(
            first, "could begin or end with its year. Set `time_format` (--time-format), like %y-%m-%d."
        )
    for a, b, _, _ in unordered.values():
        if max(a, b) > 12:
            return a > 12
    # No country writes the month first between points.
    doubtful = [code for code, (a, b, _, order) in unordered.items() if a != b and order != "?."]
    if doubtful:
        raise CellError(
            doubtful[0], "could have the day or the month first. Set `dayfirst` (--dayfirst or --monthfirst)."
        )
    return True


def _year_may_come_first(days: list[Day]) -> bool:
    """With two digits for the year, 24-01-31 is in doubt if that order gives the shorter record."""
    if any(c >= 100 for _, _, c, _ in days):
        return False
    leading = np.array([_ordinal(a, b, c) for a, b, c, _ in days])
    trailing = np.array([_ordinal(c, b, a) for a, b, c, _ in days])
    return bool(np.ptp(leading) < np.ptp(trailing) and days[0][0] > 12)


def in_zone(times: pd.DatetimeIndex, zone: str | None, groups: Ints | None) -> pd.DatetimeIndex:
    """In UTC, if the zone is known. Of autumn's repeated hour, a group's first reading is in summer time."""
    if times.tz is None and zone is not None:
        again = pd.DataFrame({"time": times, "group": 0 if groups is None else groups}).duplicated()
        local = times.tz_localize(zone, ambiguous=~again.to_numpy(), nonexistent="NaT")
        if (skipped := np.asarray(local.isna()) & np.asarray(times.notna())).any():
            raise CellError(
                skipped.argmax(),
                f"never came in {zone}, where the clocks went forward. If the logger has no summer time, "
                "set `timezone` (--timezone) to a fixed one, like Etc/GMT-1 for UTC+1.",
            )
        times = local
    return times if times.tz is None else times.tz_convert("UTC")
