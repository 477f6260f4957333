"""The demand for spares after the freeze: when the crew may come, and what it will then want."""

from math import sqrt

import numpy as np

from policies.lookahead.ordering import Need, safety_orders
from policies.lookahead.valuation import ValuedFleet
from policies.planning.instance import Instance
from policies.planning.schedule import Schedule, stock_flows
from twin.arrays import Bools, Floats, Ints
from twin.decisions import Observation

_SHORTAGE_SHARE = 0.7
"""Of the premium for expediting: a plan that lacks a spare can often leave a borderline part for later."""


class Stocking:
    def __init__(self, seen: Observation, fleet: ValuedFleet, terms: Instance) -> None:
        self._seen, self._fleet, self._terms, self._cadence = seen, fleet, terms, fleet.routine.cadence
        self.premium = np.maximum(terms.expedited_cost - terms.unit_cost, 0)

    def orders(self, schedule: Schedule, wait: int) -> Ints:
        """Regular units for the visits after the freeze, by spare and day."""
        terms, batch = self._terms, self._batch()
        visits = self._visits(schedule, wait, batch)
        placed = schedule.regular.sum(axis=0)
        fees = np.where(placed > 0, 0.0, terms.order_cost)
        rooms = terms.supplier_capacity - placed, terms.spare_capacity - schedule.regular
        return safety_orders(self.needs(schedule, visits), visits, fees, *rooms, batch)

    def needs(self, schedule: Schedule, visits: Ints) -> list[Need]:
        terms = self._terms
        mean, variance = np.zeros((2, len(terms.spares), len(visits)))
        due = self._due_by(visits, schedule.day == terms.horizon)
        for each in self._fleet.valuations:
            day, spare = schedule.day[each.group.rows], terms.spare[each.group.rows[0]]
            chances = due[each.group.rows]
            later = each.renewals_by(visits, np.where(day < terms.horizon, day + 1.0, np.nan))
            mean[spare] += chances.sum(axis=0) + later[0]
            variance[spare] += (chances * (1 - chances)).sum(axis=0) + later[1]
        left = stock_flows(terms, schedule)[1][:, -1]
        needs = []
        for spare, stock in enumerate(self._seen.spares.values()):
            supply = np.full(len(visits), float(left[spare]))
            for arrival in stock.arrivals:
                supply += arrival.quantity * (arrival.day > terms.horizon) * (arrival.day <= visits)
            shortage = _SHORTAGE_SHARE * self.premium[spare]
            lead_time = int(terms.lead_time[spare])
            needs.append(Need(lead_time, stock.holding_cost, shortage, mean[spare], variance[spare], supply))
        return needs

    def _due_by(self, visits: Ints, waiting: Bools) -> Floats:
        """A part is wanted sooner if its turbine is stopped anyway."""
        alone, shared = (
            self._fleet.joined([each.due_by(visits, bonus) for each in self._fleet.valuations])
            * waiting[:, None]
            for bonus in (0.0, self._fleet.shutdown)
        )
        spared = np.log1p(-np.clip(np.diff(alone, axis=1, prepend=0), 0, 1 - 1e-9))
        others = np.add.reduceat(spared, self._terms.first_component[:-1])[self._terms.turbine] - spared
        return np.maximum.accumulate(alone - (shared - alone) * np.expm1(others), axis=1)

    def _visits(self, schedule: Schedule, wait: int, more: int) -> Ints:
        """The days on which spares may be wanted: all that this epoch's orders reach, and so many more."""
        cadence, until = self._cadence, int(self._terms.lead_time.max()) + self._terms.horizon
        cycles = np.arange(until // (cadence.freeze * cadence.epochs) + more + 2)
        days = (cadence.freeze * (wait + 1 + cadence.epochs * cycles)[:, None] + cadence.days).ravel()
        if cadence.epochs > 1:
            days = np.union1d(days, self._may_come(schedule, wait, days))
        return days[: np.searchsorted(days, until, side="right") + more]

    def _may_come(self, schedule: Schedule, wait: int, planned: Ints) -> Ints:
        """The first days that today's orders reach, where an unplanned visit is worth stocking for."""
        terms, freeze = self._terms, self._cadence.freeze
        calls = self._fleet.joined([each.calls_crew(wait) for each in self._fleet.valuations])
        called = np.append(1 - (1 - calls[schedule.day == terms.horizon]).prod(axis=0), 1.0)
        epochs = np.maximum(-(-terms.lead_time // freeze), 1)
        days = epochs * freeze + 1
        # Past the first visit, the chance of another is taken to grow over the cycle.
        later = np.minimum((epochs - wait - 1) / self._cadence.epochs, 1) ** 2
        chance = np.where(days < planned[0], called[np.minimum(epochs - 1, wait)], later)
        idle_days = planned[np.searchsorted(planned, days)] - days
        return np.asarray(days[chance * self.premium > (1 - chance) * terms.holding_cost * idle_days])

    def _batch(self) -> int:
        """How many visits one order should serve, by the economic order quantity."""
        holding = self._terms.holding_cost[self._terms.spare].mean() * self._fleet.routine.repairs
        days = sqrt(2 * self._terms.order_cost.mean() / holding) if holding else np.inf
        return max(round(min(days, 4 * self._seen.horizon) / self._cadence.interval), 1)
