"""One epoch as a planning problem: the freeze alone, with a value on all that is left for later."""

from dataclasses import replace

import numpy as np

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from policies.lookahead.ordering import shortfall
from policies.lookahead.stocking import Stocking
from policies.lookahead.valuation import ValuedFleet
from policies.outlook import with_outlook
from policies.planning.instance import Instance
from policies.planning.schedule import Schedule, stock_flows
from policies.planning.tabulation import tabulate
from policies.posing import pose
from twin.arrays import Floats
from twin.decisions import Observation


class Epoch:
    """A `wait` is the number of whole epochs for which the crew stays away after this one."""

    def __init__(self, seen: Observation, caution: float) -> None:
        self._seen, self._terms = seen, _terms(seen)
        self._fleet = fleet = ValuedFleet(seen, caution)
        self.cadence = fleet.routine.cadence
        self.stocking = Stocking(seen, fleet, self._terms)
        self._waiting = fleet.joined([each.values.waiting for each in fleet.valuations]) + self._overhead()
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
        now = self._base.cost[:, :-1].min(axis=1, keepdims=True) + self._fleet.shutdown
        costs = np.minimum(now, self._waiting).sum(axis=0) + [self.hurry(wait) for wait in waits]
        return int(costs.argmin())

    def wait_without_visit(self) -> tuple[int, float]:
        """The best wait if it doesn't, and the cost of that on the scale of a plan's objective."""
        freeze, waits = self._fleet.site.freeze, np.arange(self.cadence.epochs)
        idle = Schedule(np.full(len(self._waiting), freeze), np.zeros_like(self._terms.receipts))
        visits = (waits + 1) * freeze + 1
        costs = self._waiting.sum(axis=0) + [self.hurry(wait) for wait in waits.tolist()]
        for need, held in zip(
            self.stocking.needs(idle, visits), stock_flows(self._terms, idle)[1], strict=True
        ):
            kept = freeze * np.minimum(need.supply, need.mean)
            costs += need.holding_cost * (held.sum() + kept.cumsum() - kept)
            for wait in waits[visits <= need.lead_time]:
                costs[wait] += need.shortage_cost * shortfall(need, wait, need.supply[wait])
        return int(costs.argmin()), float(costs.min())

    def _overhead(self) -> float:
        """A later repair's shutdown, and its share of a crew day if the crew's days are full."""
        room = max(self._fleet.site.capacity, 1)
        busy = min(self._fleet.routine.repairs * self.cadence.interval / room, 1)
        return self._fleet.shutdown + busy**4 * self._fleet.site.visit_cost / room

    def _tables(self) -> Instance:
        """A spare is bought sooner or later, so only the premium for expediting it counts here."""
        limits, terms = self._seen.limits, self._terms
        cost, failure, overdue = (
            self._fleet.joined([getattr(each.values, name) for each in self._fleet.valuations])
            for name in ("cost", "failure", "overdue")
        )
        allowed = overdue <= limits.downtime_risk + TOLERANCE
        days = np.arange(1, terms.horizon + 2)
        for row, component in enumerate(self._seen.components):
            if component.down_for is not None:
                allowed[row], failure[row] = days <= limits.last_day(component.down_for), 0.0
            allowed[row, -1] &= not component.pending
        allowed[:, 0] = True
        return replace(
            terms,
            cost=np.where(np.isinf(terms.cost), np.inf, cost),
            allowed=allowed,
            failure=failure,
            shutdown_cost=terms.shutdown_cost + self._grouping_forgone()[:, None],
            unit_cost=np.maximum(terms.unit_cost - terms.expedited_cost, 0),
            expedited_cost=self.stocking.premium,
        )

    def _grouping_forgone(self) -> Floats:
        """A turbine's most worn part could share a later shutdown too, and a repair now gives that up."""
        turbine, starts = self._terms.turbine, self._terms.first_component[:-1]
        mean = self._fleet.joined([each.mean for each in self._fleet.valuations])
        early = self._fleet.joined(
            [np.full(len(each.mean), each.early_cost) for each in self._fleet.valuations]
        )
        savings = np.maximum(
            self._fleet.shutdown - early * (mean - np.minimum.reduceat(mean, starts)[turbine]), 0
        )
        return np.add.reduceat(savings, starts) - self._fleet.shutdown


def _terms(seen: Observation) -> Instance:
    """Prices, capacities and receipts over the freeze, with the weather forecast where there is one."""
    problem = with_outlook(pose(seen), seen)
    return tabulate(problem.model_copy(update={"horizon": seen.freeze}), _Blank())


class _Blank:
    def tables(self, lives: Lives) -> RiskTables:
        nothing = np.zeros((len(lives.samples), lives.horizon))
        return RiskTables(nothing, nothing == 0, nothing)
