"""A table of wind and waves by date and time."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from twin.arrays import Floats
from twin.errors import InputError
from twin.tables.cells import Mask, matching
from twin.tables.layout import WeatherLayout
from twin.tables.names import Column, listed, words
from twin.tables.opening import TableSource, open_table
from twin.tables.quantities import Quantity, candidates, choose, measured
from twin.tables.table import Table
from twin.tables.timing import OPTION, find_timing, joined_columns
from twin.tables.units import Dimension, height_in, is_unit

WIND = Quantity(
    listed(
        "wind speed, wind spd, wspd, ws, wind velocity, wind vel, sfc wind, windgeschwindigkeit, "
        "vitesse du vent, vitesse vent, velocidad del viento, velocidad viento, vindhastighet, windsnelheid"
    ),
    (Dimension.SPEED,),
    vague=listed("wind, speed, spd, velocity, ff"),
    unlike=listed(
        "u, v, w, x, y, component, eastward, northward, zonal, meridional, vertical, turbulence, ti, shear, "
        "rated, cut"
    ),
)
_WAVE = Quantity(
    listed(
        "significant wave height, significant height of combined wind waves and swell, wave height, wave ht, "
        "wave significant height, hs, hsig, hm0, swh, wvht, vhm0, wellenhohe"
    ),
    (Dimension.LENGTH,),
    vague=listed("waves, wave"),
    unlike=listed("wind, swell, ww, sw, period, hmax, highest"),
)
_EASTWARD = {"u": "v", "eastward": "northward", "zonal": "meridional", "uwnd": "vwnd", "ugrd": "vgrd"} | {
    "ua": "va",
    "uas": "vas",
    "uwind": "vwind",
    "x": "y",
}
_OF_A_COMPONENT = frozenset(listed("wind, speed, velocity, component, comp, of, at, ws, mean"))
_MOST = {"wind": (90.0, "m/s"), "wave": (35.0, "m")}
_NO_READING = re.compile(r"-?9{2,}(\.9+|\.0)?|-9\.0|-?3276[78]\.0|65535\.0|-?[\d.]+e\+[23]\d")
_HOURS_A_YEAR = (8760, 8784)
_STORMY = 20.0


def read_weather(
    source: TableSource, layout: WeatherLayout | None = None, waves: bool = True, zone: str | None = None
) -> pd.DataFrame:
    """The columns `wind` (m/s) and, if asked for, `wave` (m), NaN where blank, by sorted and distinct times.

    Times whose zone is known are turned to the clock of `zone`, or else to UTC; others stay as written.
    Rows that have no dates and are less than a year go by the time since the first, as a TimedeltaIndex.
    """
    layout = layout or WeatherLayout()
    table, times = _timed(open_table(source, layout), layout)
    readings = {"wind": _wind(table, layout)}
    if waves:
        wanted = Column(_WAVE.names, layout.wave, "weather.wave_column")
        column = choose(table, _WAVE, wanted, candidates(table, _WAVE))
        assert column is not None
        readings["wave"] = _possible(table, column, "wave", layout.wave_unit)
    frame = pd.DataFrame(readings, times)
    if (undated := np.asarray(frame.index.isna())).any():
        table.note(f"skipped {undated.sum()} rows with no time, from row {table.rows[undated.argmax()]}.")
        frame, table = frame[~undated], table.only(~undated)
    if frame.empty:
        raise InputError(f"{table.source}: has a header and no readings. Export the table again.")
    frame = _once_each(table, frame, layout.duplicates)
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.tz is not None:
        frame = frame.groupby(frame.index.tz_convert(zone or "UTC").tz_localize(None)).mean()
    return frame.rename_axis("time")


def has_waves(table: Table) -> bool:
    """Whether some column may hold wave heights."""
    return bool(candidates(table, _WAVE))


def _timed(table: Table, layout: WeatherLayout) -> tuple[Table, pd.Index]:
    """The table and each row's time."""
    stated = layout.first_time is not None or layout.step_minutes is not None
    timing = None if stated else find_timing(table, layout.time, dates_only=True)
    if timing is not None and not _counts_rows(table, timing.columns):
        return table, timing.dates()
    table = _with_heights(table)
    elapsed = pd.to_timedelta(np.arange(len(table)) * (layout.step_minutes or 60), unit="min")
    if layout.first_time is not None:
        return table, pd.Timestamp(layout.first_time) + elapsed
    is_year = len(table) * (layout.step_minutes or 60) / 60 in _HOURS_A_YEAR
    unread = any(
        table.kind(i) in ("text", "clock") and matching(cells, "[0-9]").all()
        for i, cells in enumerate(table.columns)
    )
    if not stated and (
        unread or not (is_year or (0 < len(table) < _HOURS_A_YEAR[0] and not len(table) % 24))
    ):
        raise InputError(
            f"{table.source}: no column holds dates. {table.listing()} If one does, name it with {OPTION}. "
            "If the rows are evenly spaced, set `first_time` and `step_minutes`."
        )
    times: pd.Index
    if not is_year and len(table) and elapsed[-1] < pd.Timedelta(hours=_HOURS_A_YEAR[0]):
        since, times = "the start of the run", pd.Index(elapsed)
    else:
        is_leap = len(table) * (layout.step_minutes or 60) / 60 == _HOURS_A_YEAR[1]
        since, times = "1 January", pd.Timestamp(2001 - is_leap, 1, 1) + elapsed
    table.note(
        f"has no dates, so its {len(table):,} rows are taken to be {layout.step_minutes or 60:g} minutes "
        f"apart, from {since}. Otherwise set `first_time` and `step_minutes`."
    )
    return table, times


def _counts_rows(table: Table, columns: tuple[int, ...]) -> bool:
    """A "time" of 0, 1, 2 and so on is no date."""
    if len(columns) > 1 or table.kind(columns[0]) != "number" or table.dialect.time_format:
        return False
    numbers = table.numbers(columns[0])
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def _with_heights(table: Table) -> Table:
    """SAM's resource files have a row of heights under their row of units. Those go into the headers."""
    if not table.captions or len(table) % 24 != 1 or not all(map(str.isdecimal, heights := table.row(0))):
        return table
    headers = [f"{header} {height}m" for header, height in zip(table.headers, heights, strict=True)]
    return replace(table, headers=headers).only(np.arange(len(table)) > 0)


def _wind(table: Table, layout: WeatherLayout) -> Floats:
    """From a column of speeds, or from two components."""
    wanted, pairs = Column(WIND.names, layout.wind, "weather.wind_column"), _components(table)
    if layout.wind is not None:
        columns = joined_columns(table, layout.wind, "weather.wind_column")
    else:
        speeds = candidates(table, WIND)
        # Components add nothing to a speed at their own height, or to one that names no height.
        heights = {height_in(table.headers[column]) for column in speeds}
        rivals = [u for u in pairs if not heights & {None, height_in(table.headers[u])}]
        if rivals:
            column = table.only_candidate(wanted, [*speeds, *rivals])
        else:
            column = choose(table, WIND, wanted, speeds)
        assert column is not None
        columns = (column,)
    columns = next((pair for pair in pairs.items() if len(columns) == 1 and columns[0] in pair), columns)
    if len(columns) == 1:
        return _possible(table, columns[0], "wind", layout.wind_unit)
    table.note(
        f"took the wind speed from its components {' and '.join(repr(table.names[i]) for i in columns)}."
    )
    parts = [_possible(table, column, "wind", layout.wind_unit, signed=True) for column in columns]
    return np.asarray(np.linalg.norm(parts, axis=0))


def _components(table: Table) -> dict[int, int]:
    """The column of each eastward component of the wind, and that of its northward one."""
    spelt = [words(re.sub(r"[(\[]([uvUV]|\d+ ?m)[)\]]", r" \1 ", header)) for header in table.headers[:1000]]
    spelt = [tuple(word for word in own if not is_unit(word) or word == "y") for own in spelt]
    pairs = {}
    for column, own in enumerate(spelt):
        partner = tuple(_EASTWARD.get(word, word) for word in own)
        others = {word for word in own if word not in _EASTWARD and not word.isdecimal()}
        is_wind = "wind" in own or (others <= _OF_A_COMPONENT and "x" not in own)
        if partner != own and partner in spelt and is_wind and not others & {"stress", "gust", "wave"}:
            pairs[column] = spelt.index(partner)
    return pairs


def _possible(table: Table, column: int, kind: str, given: str | None, signed: bool = False) -> Floats:
    """In SI units. A row of nines that is impossible as a reading stands for none; other such are refused."""
    dimension = Dimension.SPEED if kind == "wind" else Dimension.LENGTH
    values, unit = measured(table, column, (dimension,), given, f"`{kind}_unit`")
    (most, own), name = _MOST[kind], table.names[column]
    written = (values / (unit.size if unit else 1.0)).round(6)
    wrong: Mask = (values < (-most if signed else 0)) | (values > most)
    # 9999 tenths or centimetres may come near what is possible, but never by chance.
    wrong |= np.isin(np.abs(written), (999, 9999)) & (values > 3 * np.nanmedian(np.append(values, 0)))
    codes = [value for value in np.unique(written[wrong])[:20] if _NO_READING.fullmatch(str(value))]
    if (unexplained := wrong & ~np.isin(written, codes)).any():
        value = written[unexplained.argmax()]
        raise table.mistake(
            int(unexplained.argmax()),
            f"'{name}' is {value:g}, outside 0 to {most:g} {own}. If that stands for no reading, set "
            f"`missing` to [{value:g}]; if the column is in another unit, set `{kind}_unit`.",
        )
    if codes:
        table.note(
            f"skipped {wrong.sum():,} readings of {' or '.join(f'{code:g}' for code in codes)} in '{name}', "
            f"from row {table.rows[wrong.argmax()]}: that stands for no reading."
        )
    values = np.where(wrong, np.nan, values)
    if kind == "wind" and unit is None and (values > _STORMY).mean() > 0.25:
        table.note(
            f"'{name}' names no unit, and as m/s it is often a storm. If it isn't m/s, set `wind_unit`."
        )
    return values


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
