"""One run's weather, and what it means for the vessels and for production."""

import math
from collections import Counter
from datetime import timedelta

import numpy as np

from twin.arrays import Floats
from twin.scenario import Scenario
from twin.scenario.state import FarmState
from twin.simulation.clock import HOUR
from twin.streams import Streams
from twin.weather.access import Windows
from twin.weather.climate import climate_of
from twin.weather.energy import power_curve


class Site:
    """Times are minutes since the run began. The weather goes on past the run, for outlooks and last trips.

    `vessels` are the scenario's with their travel worked out. A `model` is a type of turbine. A real
    farm's `state` may hold a forecast, which the weather then begins with.
    """

    def __init__(self, scenario: Scenario, streams: Streams, state: FarmState | None = None) -> None:
        self._scenario, self.start = scenario, scenario.first_date
        self.vessels = {name: vessel.from_port(scenario.port) for name, vessel in scenario.vessels.items()}
        self.served_by = {kind: scenario.vessels_for(kind) for kind in scenario.tasks}
        self.price = scenario.energy.price if scenario.energy else None
        weather = scenario.weather_in_use
        self.climate = climate_of(weather, scenario.minds_waves) if weather else None
        trips = (2 * one.travel_hours + one.shortest_visit_hours for one in self.vessels.values())
        days = scenario.days + scenario.planning.horizon + math.ceil(max(trips, default=0) / 24) + 1
        if self.climate:
            self.climate.require(self.start, scenario.days)
            self.wind, self.wave = self.climate.draw(self.start, days, streams)
        else:
            self.wind = self.wave = np.zeros(24 * days if self.vessels else 0)
        self.forecast_days = state.forecast_days if state else 0
        if state:
            self.wind, self.wave = _begun_with(state.wind, self.wind), _begun_with(state.wave, self.wave)
        self.windows = self.windows_in(self.wind, self.wave)
        self.models = Counter(scenario.turbines().values())
        self.curves = {
            model: power_curve(scenario.rating_of(model), weather) for model in self.models if scenario.energy
        }
        self._produced = {model: _Total(curve(self.wind)) for model, curve in self.curves.items()}
        self._closures: dict[tuple[str, tuple[str, ...]], tuple[_Total, _Total]] = {}

    def windows_in(self, wind: Floats, wave: Floats) -> dict[str, Windows]:
        """For each type of vessel, in any weather that begins at a midnight."""
        shifts = self._scenario.shifts_of
        return {name: Windows(vessel, wind, wave, shifts(name)) for name, vessel in self.vessels.items()}

    def mean_power(self, wind: Floats) -> Floats:
        """Of the farm's average turbine (MW); zeros with no `[energy]`."""
        shares = {model: count / self.models.total() for model, count in self.models.items()}
        return sum((shares[model] * curve(wind) for model, curve in self.curves.items()), np.zeros(len(wind)))

    def capacity_share(self, model: str) -> float:
        """One such turbine's part of the farm's rated power."""
        rated = {name: float(self.curves[name].powers.max()) if self.curves else 1.0 for name in self.models}
        return rated[model] / sum(rated[name] * count for name, count in self.models.items())

    def energy(self, model: str, since: int, until: int) -> float:
        """What one turbine would produce (MWh)."""
        return self._produced[model].between(since, until) if self._produced else 0.0

    def closed(self, model: str, kind: str, since: int, until: int) -> tuple[float, float]:
        """The minutes in which the weather kept in every vessel that serves `kind`, and their energy."""
        if not (names := self.served_by[kind]) or not self.climate:
            return 0.0, 0.0
        if (model, names) not in self._closures:
            bound = np.logical_and.reduce([self.windows[name].weather_bound() for name in names]) * 1.0
            power = self.curves[model](self.wind) if self.curves else 0.0
            self._closures[model, names] = _Total(bound * HOUR), _Total(bound * power)
        length, energy = self._closures[model, names]
        return length.between(since, until), energy.between(since, until)

    def opens_on(self, kind: str, day: int) -> bool:
        """Whether a vessel that serves `kind` has a window on this day of the run."""
        return not self.vessels or any(self.windows[name].opens_on(day) for name in self.served_by[kind])

    def day_of_year(self, day: int) -> int:
        """From 0 to 364."""
        return min((self.start + timedelta(days=day - 1)).timetuple().tm_yday, 365) - 1


def _begun_with(forecast: Floats | None, drawn: Floats) -> Floats:
    return drawn if forecast is None else np.concatenate([forecast, drawn[len(forecast) :]])[: len(drawn)]


class _Total:
    """The integral of a rate an hour that is constant within each hour."""

    def __init__(self, rates: Floats) -> None:
        # A memoryview hands out plain floats several times as fast as an array does.
        self._each_minute, self._so_far = (rates / HOUR).data, np.concatenate([[0.0], rates.cumsum()]).data

    def between(self, since: int, until: int) -> float:
        so_far, rates, first, last = self._so_far, self._each_minute, since // HOUR, until // HOUR
        total = so_far[last] - so_far[first] + until % HOUR * rates[last] - since % HOUR * rates[first]
        return total if total > 0 else 0.0
