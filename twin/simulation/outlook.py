"""What a planner can expect of the sea: the year's average, and with `[outlook]` a forecast by day."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import TypeVar

import numpy as np

from twin.arrays import Floats
from twin.decisions import ComponentKind, Outlook, VesselStatus
from twin.scenario import Scenario
from twin.scenario.crews import Vessel
from twin.simulation.site import Site
from twin.streams import Source, Streams
from twin.terms import Crew, RepairCosts, over_days

N = TypeVar("N", int, float)
_SEASON_DAYS = 31
_LEAST_OPEN = 0.05


def from_day(setting: N | tuple[N, ...], day: int) -> N | tuple[N, ...]:
    """A by-day setting as seen at the end of `day`, so that its first entry is tomorrow's."""
    if not isinstance(setting, tuple):
        return setting
    return setting[day % len(setting) :] + setting[: day % len(setting)]


@dataclass(frozen=True)
class _Days:
    """By day: a turbine's MWh, and for each vessel its hours on site and its chance of having any."""

    production: Floats
    hours: dict[str, Floats]
    chance: dict[str, Floats]


class Expectations:
    """Vessels and lost revenue, in the planning problem's terms. Without them, the scenario's own."""

    def __init__(self, scenario: Scenario, site: Site, streams: Streams) -> None:
        self._scenario, self._site, self._streams = scenario, site, streams
        self._price = site.price or 0.0
        self._planned_hours = fmean([one.preventive_hours for one in scenario.components.values()] or [0])

    def kind(self, name: str) -> ComponentKind:
        """A component type's stated terms, with a day's revenue averaged over the year."""
        terms = self._scenario.components[name]
        costs = {key: getattr(terms, key) for key in RepairCosts.model_fields}
        revenue = self._price * float(self._seasons.production.mean()) if self._price else 0.0
        if self._site.price is not None:
            costs["late_cost"] = revenue
        planned = terms.preventive_hours
        return ComponentKind(
            costs=RepairCosts.model_construct(**costs),
            preventive_hours=planned,
            corrective_hours=planned if terms.corrective_hours is None else terms.corrective_hours,
            shutdown_cost=float(np.mean(self._scenario.farm.shutdown_cost)),
            lost_revenue=revenue,
        )

    def vessel(self, name: str) -> VesselStatus:
        """A vessel's terms, and what the year's weather leaves of its shifts."""
        hours, chance = (float(each[name].mean()) for each in (self._seasons.hours, self._seasons.chance))
        return VesselStatus(self._site.vessels[name], hours_on_site=hours, open_share=chance)

    def repair_costs(self, kind: str) -> RepairCosts:
        """A day down costs a mean day's revenue, and a long job the days of hire after its first."""
        stated = self.kind(kind)
        costs, planned, unplanned = dict(stated.costs), stated.preventive_hours, stated.corrective_hours
        if self._site.vessels:
            name = self._cheapest(kind)
            rate = _day_rate(self._site.vessels[name])
            daily = max(float(self._seasons.hours[name].mean()), 1.0)
            costs["preventive_cost"] += rate * max(planned / daily - 1, 0)
            costs["corrective_cost"] += rate * max(unplanned / daily - 1, 0)
            costs["corrective_cost"] += costs["late_cost"] * max(unplanned - planned, 0) / 24
        return RepairCosts.model_construct(**costs)

    def shutdown_cost(self, day: int) -> float | tuple[float, ...]:
        """With the revenue that a planned repair loses on a mean day."""
        fixed = from_day(self._scenario.farm.shutdown_cost, day)
        if not self._price or not self._planned_hours:
            return fixed
        lost = self._price * float(self._seasons.production.mean()) * self._planned_hours / 24
        return tuple(cost + lost for cost in fixed) if isinstance(fixed, tuple) else fixed + lost

    def crew(self, day: int) -> Crew:
        """With vessels, what they could begin on a fair day, and what a day's work costs over the year."""
        if not self._site.vessels:
            crew = self._scenario.crew
            return Crew.model_construct(capacity=from_day(crew.capacity, day), cost=from_day(crew.cost, day))
        horizon = self._scenario.planning.horizon
        hours = {name: np.full(horizon, _fair_hours(one)) for name, one in self._site.vessels.items()}
        chance = {name: float(one.mean()) for name, one in self._seasons.chance.items()}
        return self._crew(day, hours, chance)

    def outlook(self, day: int) -> Outlook | None:
        """As it is known at the end of `day`."""
        scenario = self._scenario
        if not day and self._site.forecast_days:
            reach, error = self._site.forecast_days, 0.0
        elif scenario.outlook:
            reach, error = scenario.outlook.days, scenario.outlook.error
        else:
            return None
        horizon = scenario.planning.horizon
        reach = min(reach, horizon)
        ahead = self._ahead(day, reach, error)
        fixed = over_days(from_day(scenario.farm.shutdown_cost, day), horizon)
        return Outlook(
            days=reach,
            access={kind: tuple(self._access(kind, ahead).tolist()) for kind in scenario.components},
            production=tuple(ahead.production.tolist()),
            shutdown_cost=tuple((fixed + self._price * ahead.production * self._planned_hours / 24).tolist()),
            crew=self._crew_on_open_days(day, ahead) if self._site.vessels else self.crew(day),
        )

    def _crew_on_open_days(self, day: int, ahead: _Days) -> Crew:
        """A later forecast will find an open day for far-off work, so it is priced with no wait.

        Charging the season's wait there would drag repairs forward into the days that are known to be open.
        """
        hours = {name: mean / np.maximum(ahead.chance[name], 1e-9) for name, mean in ahead.hours.items()}
        return self._crew(day, hours, dict.fromkeys(hours, 1.0))

    def _access(self, kind: str, ahead: _Days) -> Floats:
        serving = [ahead.hours[name] for name, one in self._site.vessels.items() if one.can_attend(kind)]
        return np.max(serving, axis=0) if serving else np.full(len(ahead.production), 24.0)

    def _ahead(self, day: int, reach: int, error: float) -> _Days:
        """The true weather with an error for each day, and then the seasons."""
        site, seasons, horizon = self._site, self._seasons, self._scenario.planning.horizon
        dates = (site.day_of_year(day + 1) + np.arange(horizon)) % 365
        if not site.climate:
            reach = 0
        spread = error * np.sqrt(np.arange(1, reach + 1))
        errors = self._streams.of(Source.OUTLOOK, day).lognormal(0, spread, (2, reach)).repeat(24, axis=1)
        hours = slice(24 * day, 24 * (day + reach))
        forecast = self._days(site.wind[hours] * errors[0], site.wave[hours] * errors[1])

        def joined(near: Floats, usual: Floats) -> Floats:
            return np.concatenate([near, usual[dates[reach:]]])

        return _Days(
            joined(forecast.production, seasons.production),
            {name: joined(near, seasons.hours[name]) for name, near in forecast.hours.items()},
            {name: joined(near, seasons.chance[name]) for name, near in forecast.chance.items()},
        )

    @cached_property
    def _seasons(self) -> _Days:
        """For each day of the year, the mean over the month around it."""
        climate = self._site.climate
        years = self._days(*(climate.typical_years() if climate else np.zeros((2, 24 * 365))))
        return _Days(
            _by_season(years.production),
            {name: _by_season(hours) for name, hours in years.hours.items()},
            {name: _by_season(chance) for name, chance in years.chance.items()},
        )

    def _days(self, wind: Floats, wave: Floats) -> _Days:
        power = self._site.mean_power(wind)
        hours = {name: windows.hours_on_site() for name, windows in self._site.windows_in(wind, wave).items()}
        chance = {name: (on_site > 0).astype(np.float64) for name, on_site in hours.items()}
        return _Days(power.reshape(-1, 24).sum(axis=1), hours, chance)

    def _crew(self, day: int, hours: dict[str, Floats], chance: dict[str, float]) -> Crew:
        """A vessel that is hired for a day which opens with chance p is kept for 1/p days, on average."""
        scenario, horizon = self._scenario, self._scenario.planning.horizon
        room = sum(one.count * self._repairs_in(one, hours[name]) for name, one in self._site.vessels.items())
        capacity = np.minimum(over_days(from_day(scenario.crew.capacity, day), horizon), room)
        cost = over_days(from_day(scenario.crew.cost, day), horizon)
        for kind in scenario.components:
            vessel = self._site.vessels[name := self._cheapest(kind)]
            if not vessel.retained:
                hire = vessel.mobilisation_cost + vessel.day_rate / max(chance[name], _LEAST_OPEN)
                cost += hire / len(scenario.components)
        return Crew.model_construct(capacity=tuple(capacity.astype(int).tolist()), cost=tuple(cost.tolist()))

    def _repairs_in(self, vessel: Vessel, hours: Floats) -> Floats:
        """Planned repairs that one vessel can finish in so many hours on site; it can always begin one."""
        served = [
            one.preventive_hours for kind, one in self._scenario.components.items() if vessel.can_attend(kind)
        ]
        if not served:
            return np.zeros(len(hours))
        each = max(fmean(served) + vessel.transfer_hours, 1e-6)
        return np.where(hours > 0, np.maximum((hours + vessel.transfer_hours + 1e-9) // each, 1), 0.0)

    def _cheapest(self, kind: str) -> str:
        vessels = self._site.vessels
        return min(
            vessels, key=lambda name: _day_rate(vessels[name]) if vessels[name].can_attend(kind) else math.inf
        )


def _day_rate(vessel: Vessel) -> float:
    """What a plan can change."""
    return 0.0 if vessel.retained else vessel.day_rate


def _fair_hours(vessel: Vessel) -> float:
    return 24.0 if vessel.shift_hours == 24 else vessel.shift_hours - 2 * vessel.travel_hours


def _by_season(days: Floats) -> Floats:
    year = np.pad(days.reshape(-1, 365).mean(axis=0), _SEASON_DAYS // 2, mode="wrap")
    return np.asarray(np.convolve(year, np.full(_SEASON_DAYS, 1 / _SEASON_DAYS), mode="valid"))
