"""Three questions about a set of crew days, each dearer and surer than the last.

What do known prices say of its neighbours? What do its own prices say of it? What does a plan on it cost?
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from policies.planning.failure_limit import Row, keeps_limit, local_load
from policies.planning.instance import Instance
from policies.planning.schedule import chosen
from policies.planning.search.annealing import AnnealingSchedule, anneal
from policies.planning.search.costs import dearest_plan, fleet_costs, money_scale, purchase_costs
from policies.planning.search.groupings import (
    EVERY_GROUP_UP_TO,
    by_preferred_day,
    neighbour_costs,
    partitions_for,
)
from policies.planning.search.prices import (
    LIMIT_STRIDE,
    PricingProblem,
    best_prices,
    spread_over_days,
    supply_earnings,
)
from policies.planning.search.purchases import shortfall_for
from twin.arrays import Floats, Ints

Days: TypeAlias = tuple[int, ...]

# Shares of the money that rides on one component.
_STRIDE, _TOLERANCE, _STIFFNESS = 0.3, 2e-5, 0.1
_TEMPERATURE = 0.08
_LINEARISATIONS = 3


@dataclass(frozen=True)
class Cut:
    """Prices for every day, which give a lower estimate for any set of crew days."""

    price: Floats
    """A row for each spare, one for the crew and one for the failure limit."""
    priced: Floats
    opening: Floats
    constant: float
    order: Ints


@dataclass(frozen=True)
class PricedDays:
    """A set of crew days at its own best prices."""

    appraiser: "Appraiser"
    days: Days
    value: float
    price: Floats
    column: Ints

    @cached_property
    def cut(self) -> Cut:
        """Its prices, spread over every day."""
        return self.appraiser.cut(self)


@dataclass(frozen=True)
class AnnealedPlan:
    """A whole plan, and the priced days that it came from."""

    cost: float
    day: Ints
    origin: PricedDays


class Appraiser:
    """Costs here leave out the holding of receipts, which no plan changes."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.fleet, self.supply = instance, fleet_costs(instance), purchase_costs(instance)
        self.scale = money_scale(instance)
        self.tolerance = (
            _TOLERANCE * self.scale * len(instance.components) * max(len(instance.spare) / 1500, 1) ** 0.75
        )
        self.limited = False
        sizes = frozenset(np.diff(instance.first_component).tolist())
        self._partitions, self._sorting = partitions_for(sizes), max(sizes) > EVERY_GROUP_UP_TO
        self._always = [instance.horizon] if instance.usable[:, -1].any() else []
        self._must_repair = int((~instance.usable[:, -1]).sum())
        self._tight_crew = bool(instance.room.min() < len(instance.components))
        self._every_column = np.arange(instance.horizon + 1)
        self._most_calls = int(np.clip(1.5e6 / len(instance.components), 80, 300))
        self._dearest = dearest_plan(self.fleet, self.supply) + self.scale
        self._runs = 0

    def mind(self, row: Row) -> None:
        """From now on, let this row stand for the failure limit."""
        self.fleet, self.limited = self.fleet.limited_by(row), True

    def first_cut(self) -> Cut:
        """Each spare at the cost of buying it for that day."""
        price = np.zeros((len(self.instance.spares) + 2, self.instance.horizon + 1))
        price[:-2] = self.supply.expedited
        in_time = self._every_column >= self.supply.lead_time[:, None]
        np.minimum(price[:-2], self.supply.regular, out=price[:-2], where=in_time)
        return self._cut_at(price, self._priced(price))

    def neighbours(self, days: Days, cut: Cut) -> Floats:
        """[a, t]: an estimate once days[a] is closed and day t opened; the last a or t means none."""
        columns, open_days = self._columns(days), list(days)
        costs = neighbour_costs(self.fleet, self._partitions, cut.order, cut.priced, columns)
        costs = costs[[*range(len(days)), -1]]
        closing = np.append(cut.opening[open_days], 0.0)
        costs += cut.opening + (cut.constant + closing.sum() - closing)[:, None]
        if self._tight_crew:
            room = np.append(self.fleet.room[open_days], 0)
            gained = np.append(self.fleet.room[:-1], 0)
            costs[(room.sum() - room)[:, None] + gained < self._must_repair] = np.inf
        costs[:, open_days] = np.inf
        return costs

    def estimate(self, days: Days, start: Cut, enough: float = np.inf) -> PricedDays:
        """On days that admit no plan the prices would climb for ever, so they stop above the dearest plan."""
        columns = self._columns(days)
        price, column = start.price.take(columns, axis=1), np.zeros(len(self.fleet.spare), dtype=np.int64)
        fleet, column_of = self.fleet.on(columns), self._column_of(days)
        problem = PricingProblem(fleet, self.supply, self._partitions, start.order, columns, column_of)
        enough, calls = min(enough, self._dearest), min(30 + 5 * price[:-1].size, self._most_calls)
        value = best_prices(problem, price, column, _STRIDE * self.scale, self.tolerance, enough, calls)
        return PricedDays(self, days, value, price, column)

    def cut(self, estimate: PricedDays) -> Cut:
        """Extend the prices of some crew days to the days between them."""
        columns = self._columns(estimate.days)
        price = np.zeros((len(estimate.price), self.instance.horizon + 1))
        price[:-2] = spread_over_days(self.supply, estimate.price, self._column_of(estimate.days))
        price[-1] = estimate.price[-1, 0]
        priced = self._priced(price)
        if self._tight_crew:
            price[-2] = self._crew_prices(priced, estimate)
            price[-2, columns] = estimate.price[-2]
            priced += price[-2]
        return self._cut_at(price, priced)

    def plan(self, estimate: PricedDays, sweeps: int, start: Ints | None = None) -> AnnealedPlan | None:
        """The best plan that annealing finds on these days, if any keeps the capacity and the limit."""
        columns = self._columns(estimate.days)
        column = estimate.column.copy() if start is None else np.searchsorted(columns, start)
        fleet, shortfall = self.fleet.on(columns), shortfall_for(self.supply, columns)
        lumps = self.supply.order_cost.max() + self.scale / 2
        crowd = min(1.0, (200 / len(column)) ** 0.5)
        temperature, best = _TEMPERATURE * lumps * crowd, None
        reach, stiffness, limit_price = (
            lumps * crowd,
            _STIFFNESS * self.scale,
            LIMIT_STRIDE * estimate.price[-1, 0],
        )
        for attempt in range(_LINEARISATIONS if self.limited else 1):
            if attempt:
                row = self.limit_near(chosen(self.instance.failure, columns[column]))
                excess = max(chosen(row.load, columns[column]).sum() - row.budget, 0.0)
                fleet = fleet.limited_by(Row(row.load.take(columns, axis=1), row.budget - 0.1 * excess))
            self._runs += 1
            heat = AnnealingSchedule(
                sweeps, temperature / 2**attempt, reach, stiffness, limit_price, self._runs
            )
            cost = anneal(fleet, shortfall, estimate.price, column, heat)
            if cost == np.inf:
                break
            if (best is None or cost < best.cost) and (
                not self.limited or keeps_limit(self.instance, columns[column])
            ):
                best = AnnealedPlan(cost, columns[column], estimate)
        return best

    def limit_near(self, chances: Floats) -> Row:
        """Scaled so that a load is about a chance of failure, whichever plan it is taken near."""
        row = local_load(self.instance, chances)
        unit = np.minimum(row.load, 1.0).sum() / self.instance.failure.sum()
        return Row(row.load / unit, row.budget / unit)

    def _priced(self, price: Floats) -> Floats:
        priced: Floats = self.fleet.cost + price[self.fleet.spare]
        if self.limited:
            priced += LIMIT_STRIDE * price[-1, 0] * self.fleet.load
        return priced

    def _cut_at(self, price: Floats, priced: Floats) -> Cut:
        earned = supply_earnings(self.supply, price, self._every_column, np.zeros(price.shape))
        constant = -earned - LIMIT_STRIDE * price[-1, 0] * self.fleet.budget
        opening = self.fleet.crew_cost - price[-2] * self.fleet.room
        opening[-1] = 0.0
        order = by_preferred_day(self.fleet, priced, self.scale) if self._sorting else np.arange(len(priced))
        return Cut(price, priced, opening, constant, order)

    def _crew_prices(self, priced: Floats, estimate: PricedDays) -> Floats:
        """For a closed day, the price at which no more components would move to it than the crew can take."""
        rows = np.arange(len(priced))
        now = (
            priced[rows, self._columns(estimate.days)[estimate.column]] + estimate.price[-2, estimate.column]
        )
        gains = np.sort(np.maximum(now[:, None] - priced, 0.0), axis=0)
        room = self.fleet.room
        return np.where(room < len(rows), gains[np.maximum(len(rows) - 1 - room, 0), self._every_column], 0.0)

    def _columns(self, days: Days) -> Ints:
        return np.array([*days, *self._always], dtype=np.int64)

    def _column_of(self, days: Days) -> Ints:
        """For each day, the first crew day that a delivery then can serve, or -1."""
        column_of = np.searchsorted(np.array(days, dtype=np.int64), self._every_column)
        return np.where(column_of < len(days), column_of, -1)
