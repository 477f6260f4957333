"""One run's weather, and what it means for the vessels and for production."""

import math
from datetime import timedelta

import numpy as np

from twin.arrays import Floats
from twin.scenario import Scenario
from twin.streams import Streams
from twin.weather.access import Windows
from twin.weather.climate import climate_of
from twin.weather.energy import power_curve


class Site:
    """Times are hours since the run began. The weather goes on past the run, for outlooks and last trips."""

    def __init__(self, scenario: Scenario, streams: Streams) -> None:
        self._vessels = scenario.vessels
        self.start = scenario.first_date
        self.price = scenario.energy.price if scenario.energy else None
        self.curve = power_curve(scenario.energy) if scenario.energy else None
        weather = scenario.weather_in_use
        self.climate = climate_of(weather, scenario.minds_waves) if weather else None
        trips = (2 * one.travel_hours + one.shortest_visit_hours for one in self._vessels.values())
        days = scenario.days + scenario.planning.horizon + math.ceil(max(trips, default=0) / 24) + 1
        if self.climate:
            self.climate.require(self.start, scenario.days)
            self.wind, self.wave = self.climate.draw(self.start, days, streams)
        else:
            self.wind = self.wave = np.zeros(24 * days if self._vessels else 0)
        self.windows = {name: Windows(vessel, self.wind, self.wave) for name, vessel in self._vessels.items()}
        self._power = self.curve(self.wind) if self.curve else np.zeros(len(self.wind))
        self._produced = _Total(self._power)
        self._closures: dict[tuple[str, ...], tuple[_Total, _Total]] = {}
        self._served_by = {
            kind: tuple(name for name, vessel in self._vessels.items() if vessel.can_attend(kind))
            for kind in (*scenario.components, *scenario.services)
        }

    def energy(self, since: float, until: float) -> float:
        """What one turbine would produce (MWh)."""
        return self._produced.between(since, until) if self.curve else 0.0

    def closed(self, kind: str, since: float, until: float) -> tuple[float, float]:
        """The hours in which the weather kept in every vessel that serves `kind`, and their energy."""
        if not (names := self._served_by[kind]) or not self.climate:
            return 0.0, 0.0
        if names not in self._closures:
            bound = np.logical_and.reduce([self.windows[name].weather_bound() for name in names])
            self._closures[names] = _Total(bound.astype(np.float64)), _Total(bound * self._power)
        hours, energy = self._closures[names]
        return hours.between(since, until), energy.between(since, until)

    def opens_on(self, kind: str, day: int) -> bool:
        """Whether a vessel that serves `kind` has a window on this day of the run."""
        return not self._vessels or any(self.windows[name].opens_on(day) for name in self._served_by[kind])

    def day_of_year(self, day: int) -> int:
        """From 0 to 364."""
        return min((self.start + timedelta(days=day - 1)).timetuple().tm_yday, 365) - 1


class _Total:
    """The integral of a rate that is constant within each hour."""

    def __init__(self, rates: Floats) -> None:
        self._rates, self._so_far = rates, np.concatenate([[0.0], rates.cumsum()])

    def between(self, since: float, until: float) -> float:
        return max(0.0, self._until(until) - self._until(since))

    def _until(self, hour: float) -> float:
        whole = int(hour)
        return float(self._so_far.item(whole) + (hour - whole) * self._rates.item(whole))
