"""A user's weather file, as whole years by the hour."""

import calendar
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from twin.arrays import Bools, Floats, Ints
from twin.errors import InputError
from twin.streams import Source, Streams
from twin.tables.layout import WeatherLayout
from twin.tables.options import options_under
from twin.tables.weather import read_weather
from twin.weather.settings import Weather

_KINDS = ("wind", "wave")
_LEAP_DAY = 59
_LONGEST_STEP = 24


@dataclass(frozen=True, eq=False)
class Measurements:
    """`weather[kind, year, day, hour]` holds wind and waves on a calendar of 366 days, with no gaps left."""

    file: str
    years: list[int]
    weather: Floats
    whole: list[int]
    """The years that are complete enough to be drawn."""
    measured: Bools
    """The days of the calendar that the file covers in some year."""
    resample: bool
    notes: tuple[str, ...]

    def require(self, start: date, days: int) -> None:
        """Raise an InputError if the run has a date that no year of the file covers."""
        _, places = _calendar(start, days)
        if not (covered := self.measured[places]).all():
            first = start + timedelta(days=int(covered.argmin()))
            raise InputError(
                f"{self.file}: no year has weather for all of {first.day} {first:%B}, and the run needs it. "
                "Add measurements, raise weather.longest_gap_hours, or change `start` or `days`."
            )

    def draw(self, start: date, days: int, streams: Streams) -> tuple[Floats, Floats]:
        """With `resample`, a year drawn for each of the run's; otherwise the years in their order."""
        years, places = _calendar(start, days)
        count = int(years[-1]) + 1
        if self.resample:
            chosen = [streams.of(Source.WEATHER, year).choice(self.whole) for year in range(count)]
        else:
            first = self.years.index(start.year) if start.year in self.years else self.whole[0]
            chosen = list((first + np.arange(count)) % len(self.years))
        wind, wave = self.weather[:, np.array(chosen)[years], places].reshape(2, -1)
        return wind, wave

    def typical_years(self) -> tuple[Floats, Floats]:
        """The years that are complete enough, without 29 February."""
        wind, wave = np.delete(self.weather[:, self.whole], _LEAP_DAY, axis=2).reshape(2, -1)
        return wind, wave


@dataclass(frozen=True, eq=False)
class UndatedMeasurements:
    """Less than a year of hours that have no dates, and so begin with the run."""

    file: str
    wind: Floats
    wave: Floats
    notes: tuple[str, ...]

    def require(self, start: date, days: int) -> None:
        """Raise an InputError if the run is longer than the file."""
        if 24 * days > len(self.wind):
            raise InputError(
                f"{self.file}: has no dates and {len(self.wind):,} hours, but the run has {24 * days:,}. "
                "Give a whole year, or lower `days`."
            )

    def draw(self, start: date, days: int, streams: Streams) -> tuple[Floats, Floats]:
        """The file's first hours, in every replication."""
        return np.resize(self.wind, 24 * days), np.resize(self.wave, 24 * days)

    def typical_years(self) -> tuple[Floats, Floats]:
        """The file, repeated to fill a year."""
        return np.resize(self.wind, 24 * 365), np.resize(self.wave, 24 * 365)


def read_measurements(file: str, settings: Weather, needs_waves: bool) -> Measurements | UndatedMeasurements:
    """The weather of a file, with its gaps filled."""
    readings = _readings(file, settings, needs_waves)
    if undated := isinstance(readings.index, pd.TimedeltaIndex):
        readings.index = pd.Timestamp(0) + pd.TimedeltaIndex(readings.index)
    hourly, notes = _by_the_hour(readings, file, settings)
    if undated:
        wind, wave = hourly.to_numpy().T
        return UndatedMeasurements(file, wind, wave, tuple(f"{Path(file).name}: {note}" for note in notes))
    years, weather = _on_the_calendar(hourly)
    known = ~np.isnan(weather[0])
    shares = known.mean(axis=(1, 2))
    whole = np.flatnonzero(shares >= shares.max() / 2).tolist()
    if borrowed := _borrow(weather, years)[whole].sum():
        notes.append(f"{borrowed:,} missing hours were taken from the same dates of the nearest year.")
    # Dates that no year has serve only beyond the run's end: the record itself is repeated there.
    unknown = np.isnan(weather[0])
    for kind, name in enumerate(_KINDS):
        weather[kind][unknown] = np.resize(hourly[name].to_numpy(), unknown.sum())
    said = tuple(f"{Path(file).name}: {note}" for note in notes)
    return Measurements(file, years, weather, whole, known.any(axis=0).all(axis=1), settings.resample, said)


def _readings(file: str, settings: Weather, needs_waves: bool) -> pd.DataFrame:
    """Wind in m/s and waves in m. Waves that no vessel minds are not read."""
    layout = settings.layout or WeatherLayout()
    named = {"wind": settings.wind_column or layout.wind, "wave": settings.wave_column or layout.wave}
    with options_under("weather.layout", WeatherLayout):
        frame = read_weather(file, layout.model_copy(update=named), needs_waves, settings.time_zone)
    return frame.reindex(columns=list(_KINDS), fill_value=0.0)


def _by_the_hour(frame: pd.DataFrame, file: str, settings: Weather) -> tuple[pd.DataFrame, list[str]]:
    """The hours that have both wind and waves. Finer steps are averaged, and coarser ones interpolated."""
    hourly = frame.groupby(pd.DatetimeIndex(frame.index).floor("h")).mean()
    hours = hourly.index.to_numpy().astype("datetime64[h]").astype(np.int64)
    notes, filled = [], {}
    for name in _KINDS:
        values = hourly[name].to_numpy()
        if len(known := hours[~np.isnan(values)]) < 2:
            raise InputError(
                f"{file}: the {name} column has readings for {len(known)} hours. Give a day or more."
            )
        if (step := int(np.median(np.diff(known)))) > _LONGEST_STEP:
            raise InputError(f"{file}: its {name} readings are {step} hours apart. Give one a day or more.")
        added = _short_gaps(known, max(settings.longest_gap_hours, step - 1))
        if len(added):
            cause = f"between readings {step} hours apart" if step > 1 else "across gaps"
            notes.append(f"{len(added):,} hours of {name} were interpolated {cause}.")
        wanted = np.sort(np.concatenate([known, added]))
        filled[name] = pd.Series(
            np.interp(wanted, known, values[~np.isnan(values)]), wanted.astype("datetime64[h]")
        )
    both = pd.DataFrame(filled).dropna()
    if both.empty:
        raise InputError(f"{file}: no hour has both wind and waves. Check the two columns.")
    return both, notes


def _on_the_calendar(hourly: pd.DataFrame) -> tuple[list[int], Floats]:
    """The years, and their weather with NaN in the gaps. A common year has its 28 February twice."""
    # A file that ends on New Year's midnight doesn't have that year.
    sizes = hourly.groupby(pd.DatetimeIndex(hourly.index).year)["wind"].transform("size")
    hourly = hourly[sizes >= min(24, sizes.max())]
    stamps = pd.DatetimeIndex(hourly.index)
    years = sorted(set(stamps.year))
    weather = np.full((2, len(years), 366, 24), np.nan)
    places = stamps.day_of_year - 1 + (~stamps.is_leap_year & (stamps.month > 2))
    weather[:, np.searchsorted(years, stamps.year), places, stamps.hour] = hourly.to_numpy().T
    for position, year in enumerate(years):
        if not calendar.isleap(year):
            weather[:, position, _LEAP_DAY] = weather[:, position, _LEAP_DAY - 1]
    return years, weather


def _short_gaps(known: Ints, longest: float) -> Ints:
    """The hours missing between known ones, or to a midnight beyond them, in gaps up to `longest`."""
    known = np.concatenate([[known[0] // 24 * 24 - 1], known, [known[-1] // 24 * 24 + 24]])
    lengths = np.diff(known) - 1
    lengths[lengths > longest] = 0
    within = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
    return np.asarray(np.repeat(known[:-1], lengths) + 1 + within)


def _borrow(weather: Floats, years: list[int]) -> Ints:
    """Fill each year's gaps from the nearest years that have those hours. Returns how many, by year."""
    own, borrowed = weather.copy(), np.zeros(len(years), dtype=np.int64)
    for position, year in enumerate(years):
        for donor in np.abs(np.subtract(years, year)).argsort(kind="stable"):
            lent = np.isnan(weather[0, position]) & ~np.isnan(own[0, donor])
            weather[:, position, lent] = own[:, donor, lent]
            borrowed[position] += lent.sum()
    return borrowed


def _calendar(start: date, days: int) -> tuple[Ints, Ints]:
    """For each day of a run: its year counted from the first, and its place in a calendar of 366 days."""
    dates = np.datetime64(start) + np.arange(days)
    years = dates.astype("datetime64[Y]")
    places = (dates - years).astype(np.int64)
    common = ((years + np.timedelta64(1, "Y")).astype("datetime64[D]") - years).astype(np.int64) == 365
    return (years - years[0]).astype(np.int64), places + (common & (places >= _LEAP_DAY))
