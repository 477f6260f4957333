"""Synthetic weather with seasons, for a farm that has no measurements."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from twin.arrays import Floats
from twin.streams import Source, Streams
from twin.weather.settings import Weather

_WIND_SHAPE = 2.2
_WAVE_SPREAD = 0.55
_WAVES_FOLLOW_WIND = 0.75
_TYPICAL_YEARS = 10


@dataclass(frozen=True)
class Generator:
    """Weibull wind and lognormal waves around cosine seasons, driven by two correlated AR(1) processes."""

    settings: Weather
    notes: tuple[str, ...] = ()

    def require(self, start: date, days: int) -> None:
        """It has every date."""

    def draw(self, start: date, days: int, streams: Streams) -> tuple[Floats, Floats]:
        """One replication's wind and waves by the hour."""
        # SciPy is slow to load, and most farms have no weather.
        from scipy.special import log_ndtr

        weather = self.settings
        gusts, swell = (
            self._spells(24 * days, streams.of(Source.WEATHER, part)) for part in ("wind", "wave")
        )
        sea = _WAVES_FOLLOW_WIND * gusts + math.sqrt(1 - _WAVES_FOLLOW_WIND**2) * swell
        from_roughest = start.timetuple().tm_yday - weather.roughest_day + np.arange(24 * days) / 24
        season = np.cos(2 * math.pi * from_roughest / 365.25)
        wind = (-log_ndtr(-gusts)) ** (1 / _WIND_SHAPE) / math.gamma(1 + 1 / _WIND_SHAPE)
        wave = np.exp(_WAVE_SPREAD * sea - _WAVE_SPREAD**2 / 2)
        return (
            weather.mean_wind * (1 + weather.wind_season * season) * wind,
            weather.mean_wave * (1 + weather.wave_season * season) * wave,
        )

    def typical_years(self) -> tuple[Floats, Floats]:
        """Ten years that no run meets."""
        # From a replication that no study reaches, so that the averages tell nothing of a run's own weather.
        return self.draw(date(2001, 1, 1), 365 * _TYPICAL_YEARS, Streams(0, 2**32 - 1))

    def _spells(self, hours: int, rng: np.random.Generator) -> Floats:
        """x[t] = ρ·x[t − 1] + √(1 − ρ²)·ε[t], summed by doubling: each pass reaches twice as far back."""
        kept = math.exp(-1 / self.settings.spell_hours)
        series = rng.standard_normal(hours)
        series[1:] *= math.sqrt(1 - kept**2)
        reach = 1
        while reach < hours and kept > 1e-18:
            series[reach:] += kept * series[:-reach]
            kept, reach = kept**2, 2 * reach
        return series
