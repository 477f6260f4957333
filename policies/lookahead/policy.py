"""The policy: value waiting, plan the freeze, and order against the demand that follows."""

from dataclasses import replace
from time import perf_counter
from typing import Annotated

import numpy as np
from pydantic import Field

from policies.lookahead.epoch import Epoch
from policies.lookahead.supply import orders_of, with_margins
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.methods import solve
from policies.planning.plan import Plan
from policies.planning.schedule import Schedule
from twin.decisions import Decisions, Observation


class Lookahead(Method):
    """Repairs only what isn't worth keeping until later readings, and holds safety stock."""

    caution: Annotated[float, Field(ge=0, le=1e6)] = 20.0
    """The price put on a downtime over `max_downtime` (multiple of what a failure that long costs)."""

    def decide(self, seen: Observation) -> Decisions:
        started = perf_counter()
        epoch = Epoch(with_margins(seen), self.caution)
        wait = epoch.wait_after_visit()
        instance = epoch.instance(wait)
        plan = solve(instance, self, started)
        if epoch.cadence.epochs > 1 and instance.allowed[:, -1].all():
            other, cost = epoch.wait_without_visit()
            if not plan.repairs:
                wait = other
            elif cost < plan.objective + epoch.hurry(wait):
                idle = solve(_without_crew(epoch.instance(other)), self, started)
                wait, plan = (other, idle) if idle.meets_failure_limit else (wait, plan)
        schedule = _schedule(instance, plan)
        stocked = replace(schedule, regular=schedule.regular + epoch.stocking.orders(schedule, wait))
        return replace(plan.decisions(), orders=orders_of(seen, instance, stocked))


def _without_crew(instance: Instance) -> Instance:
    return replace(instance, crew_capacity=np.zeros_like(instance.crew_capacity))


def _schedule(instance: Instance, plan: Plan) -> Schedule:
    days = {repair.component: repair.day - 1 for repair in plan.repairs}
    regular = np.zeros_like(instance.receipts)
    for order in plan.orders:
        if not order.expedited:
            regular[instance.spares.index(order.spare), order.day - 1] += order.quantity
    return Schedule(np.array([days.get(name, instance.horizon) for name in instance.components]), regular)
