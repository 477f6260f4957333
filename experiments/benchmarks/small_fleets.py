"""Fleets small enough to be solved exactly, by relative value iteration under the twin's order of events."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import inf

import numpy as np
from scipy import sparse, stats

from twin import Decisions, Observation, Order, Repair, Scenario
from twin.arrays import Floats, Ints

Counts = tuple[int, ...]


@dataclass(frozen=True)
class SmallFleet:
    """One part on each turbine. Its grade rises by a Poisson step each day, and it has failed at `grades`."""

    turbines: int
    grades: int
    rate: float
    lead_time: int
    preventive: float
    corrective: float
    late: float
    crew: float
    unit: float
    expedited: float
    holding: float
    order: float
    most_stock: int = 4
    """The most units in stock and on order that the solution considers."""

    def transitions(self) -> Floats:
        """A day's chances, from each grade to each. Failure is the last, and is never left."""
        rises = np.arange(self.grades + 1) - np.arange(self.grades + 1)[:, None]
        chances = np.asarray(stats.poisson.pmf(rises, self.rate))
        chances[:, -1] = stats.poisson.sf(rises[:, -1] - 1, self.rate)
        return chances

    def scenario(self, days: int) -> Scenario:
        """The fleet in the twin, with a decision every evening and no end to its life in sight."""
        wear = {"model": "grades", "transitions": self.transitions()[:-1].tolist()}
        costs = {
            "preventive_cost": self.preventive,
            "corrective_cost": self.corrective,
            "late_cost": self.late,
        }
        spare = {"unit_cost": self.unit, "expedited_cost": self.expedited, "holding_cost": self.holding}
        return Scenario.model_validate(
            {
                "days": days,
                "farm": {
                    "turbines": self.turbines,
                    "shutdown_cost": 0,
                    "start_new": True,
                    "lifetime": 100_000,
                },
                "components": {"part": {**costs, "degradation": wear}},
                "spares": {"part": {**spare, "on_hand": 1}},
                "crew": {"capacity": self.turbines, "cost": self.crew},
                "supplier": {"lead_time": self.lead_time, "capacity": 30, "order_cost": self.order},
                "planning": {"horizon": 20, "freeze": 1},
                "prognostics": {"training_signals": 200},
            }
        )


class Optimum:
    """The cheapest policy for a small fleet. It knows the true transitions, which no other policy does.

    A state is the number of parts at each grade, and the units that are there tomorrow and on each later day.
    """

    def __init__(self, fleet: SmallFleet) -> None:
        self._fleet, self._chances = fleet, fleet.transitions()
        # A group of fewer parts than the fleet has is what is left in place when the rest are replaced.
        groups = sorted(_bounded(fleet.grades + 1, fleet.turbines), key=sum)
        self._groups = {group: number for number, group in enumerate(groups)}
        self._stocks = {
            stock: number for number, stock in enumerate(_bounded(fleet.lead_time, fleet.most_stock))
        }
        self._states = {group: n for n, group in enumerate(g for g in groups if sum(g) == fleet.turbines)}
        self._wear = self._wear_matrix()
        self._values = np.zeros((len(self._states), len(self._stocks)))
        self.cost = self._iterate()
        """The least mean cost a day."""
        self._next = self._wear @ self._values

    def decide(self, seen: Observation) -> Decisions:
        """The optimal decision, for the twin."""
        state, stock = self._state_of(seen)
        options = product(_parts_of(state), range(self._fleet.most_stock + 1))
        kept, ordered = min(options, key=lambda one: self._cost(state, stock, one[0], one[1], 0))
        surplus, repairs = Counter(dict(enumerate(np.subtract(state, kept).tolist()))), []
        for part in seen.components:
            if surplus[grade := round(part.signal)]:
                surplus[grade] -= 1
                repairs.append(Repair(part.name, 1))
        rushed = max(len(repairs) - stock[0], 0)
        return Decisions(repairs, [Order("part", 1, ordered), Order("part", 1, rushed, expedited=True)])

    def regret(self, seen: Observation, decisions: Decisions) -> float:
        """What a decision costs over the optimal one, for all time. Its mean is a policy's excess a day."""
        state, stock = self._state_of(seen)
        repaired = {repair.component for repair in decisions.repairs if repair.day == 1}
        kept = self._counts([part.signal for part in seen.components if part.name not in repaired])
        ordered, rushed = (
            sum(one.quantity for one in decisions.orders if one.day == 1 and one.expedited == fast)
            for fast in (False, True)
        )
        if len(repaired) > stock[0] + rushed or stock not in self._stocks:
            raise ValueError(f"Day {seen.day}: the decision lies outside what was solved. Raise most_stock.")
        best = self.cost + self._values[self._states[state], self._stocks[stock]]
        return float(self._cost(state, stock, kept, ordered, rushed) - best)

    def _counts(self, grades: list[float]) -> Counts:
        return tuple(np.bincount(np.array(grades, dtype=int), minlength=self._fleet.grades + 1).tolist())

    def _state_of(self, seen: Observation) -> tuple[Counts, Counts]:
        stock = [seen.spares["part"].on_hand] + [0] * (self._fleet.lead_time - 1)
        for arrival in seen.spares["part"].arrivals:
            stock[arrival.day - 1] += arrival.quantity
        return self._counts([part.signal for part in seen.components]), tuple(stock)

    def _cost(self, state: Counts, stock: Counts, kept: Counts, ordered: int, rushed: int) -> float:
        price, after = self._stock_step(stock, self._fleet.turbines - sum(kept), ordered, rushed)
        return float(self._work(state, kept) + price + self._next[self._groups[kept], after])

    def _work(self, state: Counts, kept: Counts) -> float:
        """Tomorrow's repairs and downtime. Parts wear in the morning, before the crew comes."""
        fleet, fails, repaired = self._fleet, self._chances[:, -1], np.subtract(state, kept)
        repairs = repaired @ (fleet.preventive + fails * (fleet.corrective - fleet.preventive))
        return float(fleet.crew * repaired.any() + repairs + fleet.late * (fails @ kept))

    def _stock_step(self, stock: Counts, used: int, ordered: int, rushed: int) -> tuple[float, int]:
        """Tomorrow's cost of spares, and the stock after it. What is lacking is expedited."""
        fleet, rushed = self._fleet, max(rushed, used - stock[0])
        left, coming = stock[0] + rushed - used, (*stock[1:], ordered)
        after = self._stocks.get((left + coming[0], *coming[1:]))
        cost = (
            fleet.expedited * rushed
            + fleet.holding * left
            + fleet.unit * ordered
            + fleet.order * (ordered > 0)
        )
        return (inf, 0) if after is None else (cost, after)

    def _wear_matrix(self) -> sparse.csr_array:
        """From each group to the whole fleet a day later, built up one part at a time."""
        laws: dict[Counts, Counter[Counts]] = {}
        matrix = sparse.dok_array((len(self._groups), len(self._states)))
        for group, row in self._groups.items():
            laws[group] = law = Counter() if any(group) else Counter({group: 1})
            if any(group):
                grade = int(np.flatnonzero(group)[0])
                for (rest, chance), later in product(
                    laws[_plus(group, grade, -1)].items(), range(grade, len(group))
                ):
                    law[_plus(rest, later, 1)] += chance * self._chances[grade, later]
            for worn, chance in law.items():
                matrix[row, self._states[_plus(worn, 0, self._fleet.turbines - sum(worn))]] = chance
        return matrix.tocsr()

    @cached_property
    def _choices(self) -> tuple[Ints, Ints, Floats]:
        """For each state and group kept: the state's first row, the group, and the cost of the work."""
        rows = [
            (n, self._groups[kept], self._work(state, kept))
            for state, n in self._states.items()
            for kept in _parts_of(state)
        ]
        states, groups, work = np.transpose(rows)
        return np.unique(states, return_index=True)[1], groups.astype(int), work

    def _iterate(self) -> float:
        fleet, (firsts, groups, work) = self._fleet, self._choices
        steps = np.array(
            [
                [
                    [self._stock_step(stock, used, ordered, 0) for stock in self._stocks]
                    for ordered in range(fleet.most_stock + 1)
                ]
                for used in range(fleet.turbines + 1)
            ]
        )[[fleet.turbines - sum(group) for group in self._groups]]
        prices, after, rows = steps[..., 0], steps[..., 1].astype(int), np.arange(len(steps))[:, None, None]
        while True:
            by_group = (prices + (self._wear @ self._values)[rows, after]).min(axis=1)
            rise = np.minimum.reduceat(work[:, None] + by_group[groups], firsts) - self._values
            # The least and the greatest rise bound the optimum. Damping keeps the iteration from cycling.
            if np.ptp(rise) < 1e-7:
                return float(rise.mean())
            self._values += 0.85 * (rise - rise.min())


def _bounded(places: int, most: int) -> list[Counts]:
    """All ways to put at most so many things in so many places."""
    if not places:
        return [()]
    return [(first, *rest) for first in range(most + 1) for rest in _bounded(places - 1, most - first)]


def _parts_of(group: Counts) -> list[Counts]:
    return list(product(*(range(count + 1) for count in group)))


def _plus(group: Counts, grade: int, parts: int) -> Counts:
    return (*group[:grade], group[grade] + parts, *group[grade + 1 :])


FLEETS = {
    "plain": SmallFleet(3, 5, 0.12, 3, 2, 12, 8, 2, 6, 35, 0.25, 0.5),
    "grouping-pays": SmallFleet(5, 4, 0.1, 2, 1, 12, 3, 25, 4, 20, 0.08, 1, 5),
    "stock-is-dear": SmallFleet(2, 6, 0.2, 6, 4, 30, 8, 3, 25, 90, 1.2, 0, 3),
    "orders-are-dear": SmallFleet(4, 5, 0.2, 2, 1, 10, 6, 4, 3, 30, 0.1, 12, 7),
}
"""Four that differ in what matters most."""


def drawn_fleet(rng: np.random.Generator) -> SmallFleet:
    """One whose sizes and prices are drawn from wide ranges."""

    def between(low: float, high: float) -> float:
        return float(f"{low * (high / low) ** rng.random():.2g}")

    preventive, unit = between(1, 5), between(2, 30)
    return SmallFleet(
        turbines=int(rng.integers(2, 6)),
        grades=int(rng.integers(3, 7)),
        rate=between(0.06, 0.25),
        lead_time=int(rng.integers(1, 5)),
        preventive=preventive,
        corrective=preventive * between(3, 12),
        late=between(2, 12),
        crew=between(1, 30),
        unit=unit,
        expedited=unit * between(2, 8),
        holding=unit * between(0.01, 0.05),
        order=between(0.3, 10),
        most_stock=6,
    )
