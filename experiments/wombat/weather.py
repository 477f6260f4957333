"""The weather file, whose span is the length of the run."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from experiments.study.inputs import TomlTable
from experiments.wombat.library import Library
from twin.errors import InputError
from twin.tables.layout import WeatherLayout
from twin.tables.opening import open_table
from twin.tables.options import options_under
from twin.tables.weather import has_waves, read_weather

_COLUMNS = {"time": "datetime", "wind": "windspeed", "wave": "waveheight"}
"""The only ones that WOMBAT reads. Its files often hold the wind at other heights too."""


@dataclass(frozen=True)
class Period:
    """The first and last day of the run, and the study's `[weather]`."""

    first: date
    last: date
    has_waves: bool
    weather: TomlTable


def period_of(library: Library, given: Path | None) -> Period:
    """The project's years, as far as its own weather has them, or the file that is given in its place."""
    config, place, fix = library.config, f"{library.main}: weather", "Add it, or name one with --weather."
    if given is None and config.weather is None:
        raise InputError(f"{place}: missing. {fix}")
    path = given or library.path("weather", str(config.weather), place, fix)
    # WOMBAT's own dates have the month first. Another file may come from anywhere.
    stated: TomlTable = {"dayfirst": False} if given is None and path.suffix != ".pqt" else {}
    with options_under("weather.layout", WeatherLayout):
        table = open_table(path, WeatherLayout.model_validate(stated))
        stated |= {key: name for key, name in _COLUMNS.items() if name in table.names}
        waves = "wave" in stated or has_waves(table)
        readings = read_weather(path, WeatherLayout.model_validate(stated), waves)
    if readings.isna().any(axis=None):
        library.differences.changed(
            path.name, "empty cells are filled from their neighbours, and not with 0."
        )
    first, last = _span(readings.index, library, path.name)
    weather = {"file": str(path.resolve()), "resample": False} | ({"layout": stated} if stated else {})
    return Period(first, last, waves, weather)


def _span(times: pd.Index, library: Library, source: str) -> tuple[date, date]:
    start, end = library.config.start_year, library.config.end_year
    if start and end and end < start:
        raise InputError(f"{library.main}: end_year: {end} is before the start_year, {start}. Swap them.")
    if not isinstance(times, pd.DatetimeIndex):
        times = pd.Timestamp(start or 2001, 1, 1) + pd.TimedeltaIndex(times)
    # A file that ends on a midnight doesn't have that day.
    begins = times[0].date()
    ends = max(begins, (times[-1] - timedelta(seconds=1)).date())
    wanted = date(start, 1, 1) if start else begins, date(end, 12, 31) if end else ends
    first, last = max(begins, wanted[0]), min(ends, wanted[1])
    if first > last:
        first, last = begins, ends
    if (first, last) != wanted:
        years = f"{wanted[0].year} to {wanted[1].year}"
        cause = f"doesn't have all of the project's years, {years}, so the run is from {first} to {last}."
        library.differences.changed(source, cause)
    return first, last
