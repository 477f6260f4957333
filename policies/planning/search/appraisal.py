"""Three questions about a set of crew days, each dearer and surer than the last.

What do known prices say of its neighbours? What do its own prices say of it? What does a plan on it cost?
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from policies.planning.failure_limit import Row, keeps_limit, local_load
from policies.planning.instance import Instance
from policies.planning.schedule import chosen
from policies.planning.search.annealing import AnnealingSchedule, annealed
from policies.planning.search.costs import dearest_plan, fleet_costs, money_scale, purchase_costs
from policies.planning.search.earnings import market_for
from policies.planning.search.groupings import LIMIT_STRIDE, neighbour_costs
from policies.planning.search.lanes import Lanes
from policies.planning.search.packs import EVERY_GROUP_UP_TO, Packs, by_preferred_day, packed
from policies.planning.search.prices import Ascent, ascent_for, best_prices
from policies.planning.search.purchases import shortfall_for
from twin.arrays import Floats, Ints

Days: TypeAlias = tuple[int, ...]

# Shares of the money that rides on one component.
_STRIDE, _TOLERANCE, _STIFFNESS = 0.02, 2e-5, 0.1
_TEMPERATURE = 0.08
_LINEARISATIONS = 3
FEW_COMPONENTS = 50


@dataclass(slots=True)
class PricedDays:
    """A set of crew days at its own best prices."""

    days: Days
    value: float
    price: Floats
    """A row for each spare, one for the crew and one for the failure limit. Only the crew days count."""
    cut: Floats
    """The prices spread over every day, which give a lower estimate for any set of crew days."""
    earned: float
    """By stock and orders, at the prices of `cut`."""
    column: Lanes
    packs: Packs
    place: Ints
    """Of each component in `column`."""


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
        self._market = market_for(self.supply)
        self._sorting = np.diff(instance.first_component).max() > EVERY_GROUP_UP_TO
        self._packs = packed(self.fleet, np.arange(len(instance.spare)))
        self._ascents: dict[int, Ascent] = {}
        self._always = (instance.horizon,) if instance.usable[:, -1].any() else ()
        self._tight_crew = bool(instance.room.min() < len(instance.components))
        self._must_repair = int((~instance.usable[:, -1]).sum())
        self._most_calls = min(max(int(1.5e6 / len(instance.components)), 80), 300)
        self._dearest = dearest_plan(self.fleet, self.supply) + self.scale
        self._runs = 0

    @property
    def smooth(self) -> bool:
        """Whether like days have like plans: the fleet isn't small, and crew and failure limit are slack."""
        return len(self.fleet.spare) > FEW_COMPONENTS and not (self._tight_crew or self.limited)

    def mind(self, row: Row) -> None:
        """From now on, let this row stand for the failure limit."""
        self.fleet, self.limited = self.fleet.limited_by(row), True
        self._packs = packed(self.fleet, np.arange(len(self.fleet.spare)))

    def first_cut(self) -> Floats:
        """Each spare at the cost of buying it for that day."""
        price = np.zeros((len(self.instance.spares) + 2, self.instance.horizon + 1))
        price[:-2] = self.supply.expedited
        in_time = np.arange(self.instance.horizon + 1) >= self.supply.lead_time[:, None]
        np.minimum(price[:-2], self.supply.regular, out=price[:-2], where=in_time)
        return price

    def neighbours(self, days: Days, at: PricedDays) -> Floats:
        """[a, t]: an estimate once days[a] is closed and day t opened; the last a or t means none."""
        costs = np.empty((len(days) + 1, at.cut.shape[1]))
        neighbour_costs(at.packs, self._columns(days), at.cut, -at.earned, self._must_repair, costs)
        return costs

    def estimate(self, days: Days, start: Floats, enough: float = np.inf) -> PricedDays:
        """On days that admit no plan the prices would climb for ever, so they stop above the dearest plan."""
        columns, price, cut = self._columns(days), start.copy(), np.zeros(start.shape)
        packs, place = self._packs
        if self._sorting:
            packs, place = packed(self.fleet, by_preferred_day(self.fleet, self._priced(start), self.scale))
        if (ascent := self._ascents.get(len(columns))) is None:
            calls = min(30 + 5 * (len(price) - 1) * len(columns), self._most_calls)
            ascent = self._ascents[len(columns)] = ascent_for(packs, len(price) - 2, len(columns), calls)
        column, enough = np.zeros(ascent.column.shape, np.float32), min(enough, self._dearest)
        value, earned = best_prices(
            packs,
            self._market,
            ascent,
            columns,
            price,
            column,
            cut,
            _STRIDE * self.scale,
            self.tolerance,
            enough,
        )
        cut[-1, 0] = price[-1, 0]
        estimate = PricedDays(days, value, price, cut, earned, column, packs, place)
        if self._tight_crew and value < np.inf:
            cut[-2] = self._crew_prices(estimate)
        return estimate

    def plan(self, estimate: PricedDays, sweeps: int, start: Ints | None = None) -> AnnealedPlan | None:
        """The best plan that annealing finds on these days, if any keeps the capacity and the limit."""
        columns = self._columns(estimate.days)
        price, column = (
            estimate.price.take(columns, axis=1),
            _split(estimate) if start is None else np.searchsorted(columns, start),
        )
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
            cost = annealed(fleet, shortfall, price, column, heat)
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
        priced: Floats = self.fleet.cost + (price[:-2] + price[-2])[self.fleet.spare]
        if self.limited:
            priced += LIMIT_STRIDE * price[-1, 0] * self.fleet.load
        return priced

    def _crew_prices(self, estimate: PricedDays) -> Floats:
        """For a closed day, the price at which no more components would move to it than the crew can take."""
        priced, columns, room = self._priced(estimate.cut), self._columns(estimate.days), self.fleet.room
        day, count = columns[_split(estimate)], len(priced)
        now = chosen(priced, day) + estimate.price[-2, day]
        gains = np.sort(np.maximum(now[:, None] - priced, 0.0), axis=0)
        prices = np.where(room < count, gains[np.maximum(count - 1 - room, 0), np.arange(len(room))], 0.0)
        prices[columns] = estimate.price[-2, columns]
        return prices

    def _columns(self, days: Days) -> Ints:
        return np.array(days + self._always, dtype=np.int64)


def _split(estimate: PricedDays) -> Ints:
    """Each component's position among the crew days, at their best prices."""
    return estimate.column.take(estimate.place).astype(np.int64)
