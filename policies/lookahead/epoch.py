"""One epoch as a planning problem: the freeze alone, with a value on all that is left for later."""

from dataclasses import replace
from math import sqrt

import numpy as np

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from policies.lookahead.fleet import groups_of, site_of
from policies.lookahead.ordering import Need, safety_orders, shortfall
from policies.lookahead.routine import best_routine
from policies.lookahead.valuation import Valuation
from policies.outlook import with_outlook
from policies.planning.instance import Instance
from policies.planning.schedule import Schedule, stock_flows
from policies.planning.tabulation import tabulate
from policies.posing import pose
from twin.arrays import Bools, Floats, Ints
from twin.decisions import Observation
from twin.terms import over_days

_SHORTAGE_SHARE = 0.7
"""Of the premium for expediting: a plan that lacks a spare can often leave a borderline part for later."""


class Epoch:
    """A `wait` is the number of whole epochs for which the crew stays away after this one."""

    def __init__(self, seen: Observation, caution: float) -> None:
        groups, site = groups_of(seen, caution), site_of(seen)
        self._seen, self._site = seen, site
        self._routine = best_routine(tuple(group.kind for group in groups), site)
        self.cadence = self._routine.cadence
        self._valuations = [
            Valuation(group, practice, self.cadence)
            for group, practice in zip(groups, self._routine.practices, strict=True)
        ]
        self._order = np.argsort(np.concatenate([group.rows for group in groups]))
        self._terms = _terms(seen)
        self._shutdown = float(over_days(seen.shutdown_cost, seen.horizon).mean())
        self._premium = np.maximum(self._terms.expedited_cost - self._terms.unit_cost, 0)
        self._waiting = self._joined([each.values.waiting for each in self._valuations]) + self._overhead()
        self._base = self._tables()

    def instance(self, wait: int) -> Instance:
        cost = self._base.cost.copy()
        cost[:, -1] = self._waiting[:, wait]
        return replace(self._base, cost=cost)

    def hurry(self, wait: int) -> float:
        """What it costs for the crew to be back after `wait` epochs, which is sooner than its routine."""
        return self.cadence.call_out(self.cadence.epochs - 1 - wait)

    def wait_after_visit(self) -> int:
        """The best wait if the crew comes in this epoch, and each part takes its own best choice."""
        waits = range(self.cadence.epochs)
        now = self._base.cost[:, :-1].min(axis=1, keepdims=True) + self._shutdown
        costs = np.minimum(now, self._waiting).sum(axis=0) + [self.hurry(wait) for wait in waits]
        return int(costs.argmin())

    def wait_without_visit(self) -> tuple[int, float]:
        """The best wait if it doesn't, and the cost of that on the scale of a plan's objective."""
        freeze, waits = self._site.freeze, np.arange(self.cadence.epochs)
        idle = Schedule(np.full(len(self._order), freeze), np.zeros_like(self._terms.receipts))
        visits = (waits + 1) * freeze + 1
        costs = self._waiting.sum(axis=0) + [self.hurry(wait) for wait in waits]
        for need, held in zip(self._needs(idle, visits), stock_flows(self._terms, idle)[1], strict=True):
            kept = freeze * np.minimum(need.supply, need.mean)
            costs += need.holding_cost * (held.sum() + kept.cumsum() - kept)
            for wait in waits[visits <= need.lead_time]:
                costs[wait] += need.shortage_cost * shortfall(need, wait, need.supply[wait])
        return int(costs.argmin()), float(costs.min())

    def safety_orders(self, schedule: Schedule, wait: int) -> Ints:
        """Regular units for the visits after the freeze, by spare and day."""
        terms, batch = self._terms, self._batch()
        visits = self._visits(schedule, wait, batch)
        placed = schedule.regular.sum(axis=0)
        fees = np.where(placed > 0, 0.0, terms.order_cost)
        rooms = terms.supplier_capacity - placed, terms.spare_capacity - schedule.regular
        return safety_orders(self._needs(schedule, visits), visits, fees, *rooms, batch)

    def _joined(self, tables: list[Floats]) -> Floats:
        return np.concatenate(tables)[self._order]

    def _overhead(self) -> float:
        """A later repair's shutdown, and its share of a crew day if the crew's days are full."""
        room = max(self._site.capacity, 1)
        busy = min(self._routine.repairs * self.cadence.interval / room, 1)
        return self._shutdown + busy**4 * self._site.visit_cost / room

    def _tables(self) -> Instance:
        """A spare is bought sooner or later, so only the premium for expediting it counts here."""
        limits, terms = self._seen.limits, self._terms
        cost, failure, overdue = (
            self._joined([getattr(each.values, name) for each in self._valuations])
            for name in ("cost", "failure", "overdue")
        )
        allowed = overdue <= limits.downtime_risk + TOLERANCE
        days = np.arange(1, terms.horizon + 2)
        for row, component in enumerate(self._seen.components):
            if component.down_for is not None:
                allowed[row], failure[row] = days <= max(1, limits.max_downtime - component.down_for), 0.0
            allowed[row, -1] &= not component.pending
        allowed[:, 0] = True
        return replace(
            terms,
            cost=np.where(np.isinf(terms.cost), np.inf, cost),
            allowed=allowed,
            failure=failure,
            shutdown_cost=terms.shutdown_cost + self._grouping_forgone()[:, None],
            unit_cost=np.maximum(terms.unit_cost - terms.expedited_cost, 0),
            expedited_cost=self._premium,
        )

    def _grouping_forgone(self) -> Floats:
        """A turbine's most worn part could share a later shutdown too, and a repair now gives that up."""
        turbine, starts = self._terms.turbine, self._terms.first_component[:-1]
        mean = self._joined([each.mean for each in self._valuations])
        early = self._joined([np.full(len(each.mean), each.early_cost) for each in self._valuations])
        savings = np.maximum(self._shutdown - early * (mean - np.minimum.reduceat(mean, starts)[turbine]), 0)
        return np.add.reduceat(savings, starts) - self._shutdown

    def _may_come(self, schedule: Schedule, wait: int, planned: Ints) -> Ints:
        """The first days that today's orders reach, where an unplanned visit is worth stocking for."""
        terms, freeze = self._terms, self._site.freeze
        calls = self._joined([each.calls_crew(wait) for each in self._valuations])
        called = np.append(1 - (1 - calls[schedule.day == terms.horizon]).prod(axis=0), 1.0)
        epochs = np.maximum(-(-terms.lead_time // freeze), 1)
        days = epochs * freeze + 1
        # Past the first visit, the chance of another is taken to grow over the cycle.
        later = np.minimum((epochs - wait - 1) / self.cadence.epochs, 1) ** 2
        chance = np.where(days < planned[0], called[np.minimum(epochs - 1, wait)], later)
        idle_days = planned[np.searchsorted(planned, days)] - days
        return days[chance * self._premium > (1 - chance) * terms.holding_cost * idle_days]

    def _batch(self) -> int:
        """How many visits one order should serve, by the economic order quantity."""
        holding = self._terms.holding_cost[self._terms.spare].mean() * self._routine.repairs
        days = sqrt(2 * self._terms.order_cost.mean() / holding) if holding else np.inf
        return max(round(min(days, 4 * self._site.horizon) / self.cadence.interval), 1)

    def _visits(self, schedule: Schedule, wait: int, more: int) -> Ints:
        """The days on which spares may be wanted: all that this epoch's orders reach, and so many more."""
        cadence, until = self.cadence, int(self._terms.lead_time.max()) + self._terms.horizon
        cycles = np.arange(until // (cadence.freeze * cadence.epochs) + more + 2)
        days = (cadence.freeze * (wait + 1 + cadence.epochs * cycles)[:, None] + cadence.days).ravel()
        if cadence.epochs > 1:
            days = np.union1d(days, self._may_come(schedule, wait, days))
        return days[: np.searchsorted(days, until, side="right") + more]

    def _due_by(self, visits: Ints, waiting: Bools) -> Floats:
        """A part is wanted sooner if its turbine is stopped anyway."""
        alone, shared = (
            self._joined([each.due_by(visits, bonus) for each in self._valuations]) * waiting[:, None]
            for bonus in (0.0, self._shutdown)
        )
        spared = np.log1p(-np.clip(np.diff(alone, axis=1, prepend=0), 0, 1 - 1e-9))
        others = np.add.reduceat(spared, self._terms.first_component[:-1])[self._terms.turbine] - spared
        return np.maximum.accumulate(alone - (shared - alone) * np.expm1(others), axis=1)

    def _needs(self, schedule: Schedule, visits: Ints) -> list[Need]:
        terms = self._terms
        mean, variance = np.zeros((2, len(terms.spares), len(visits)))
        due = self._due_by(visits, schedule.day == terms.horizon)
        for each in self._valuations:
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
            shortage = _SHORTAGE_SHARE * self._premium[spare]
            needs.append(
                Need(
                    int(terms.lead_time[spare]),
                    stock.holding_cost,
                    shortage,
                    mean[spare],
                    variance[spare],
                    supply,
                )
            )
        return needs


def _terms(seen: Observation) -> Instance:
    """Prices, capacities and receipts over the freeze, with the weather forecast where there is one."""
    problem = with_outlook(pose(seen), seen)
    return tabulate(problem.model_copy(update={"horizon": seen.freeze}), _Blank())


class _Blank:
    def tables(self, lives: Lives) -> RiskTables:
        nothing = np.zeros((len(lives.samples), lives.horizon))
        return RiskTables(nothing, nothing == 0, nothing)
