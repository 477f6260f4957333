"""The policy: value waiting, plan the freeze, and order against the demand that follows."""

from dataclasses import replace
from time import perf_counter
from typing import Annotated

import numpy as np
from pydantic import Field

from policies.lookahead.epoch import Epoch
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.methods import solve
from policies.planning.plan import Plan
from policies.planning.schedule import Schedule
from twin.decisions import Decisions, Observation, Order


class Lookahead(Method):
    """Repairs only what isn't worth keeping until later readings, and holds safety stock."""

    caution: Annotated[float, Field(ge=0, le=1e6)] = 3.0
    """The price put on a downtime over `max_downtime` (multiple of what a failure that long costs)."""

    def decide(self, seen: Observation) -> Decisions:
        started = perf_counter()
        epoch = Epoch(seen, self.caution)
        wait = epoch.cadence.epochs - 1
        instance = epoch.instance(wait)
        plan = solve(instance, self, started)
        if wait and instance.allowed[:, -1].all():
            sooner, cost = epoch.staying_away()
            if cost < plan.objective or not plan.repairs:
                idle = solve(_without_crew(epoch.instance(sooner)), self, started)
                if idle.meets_failure_limit or not plan.repairs:
                    wait, plan = sooner, idle
        units = epoch.safety_orders(_schedule(instance, plan), wait)
        orders = [_in_time(order, seen.expedited_lead_time) for order in plan.orders]
        orders += [Order(instance.spares[row], day + 1, int(units[row, day])) for row, day in np.argwhere(units).tolist()]
        return replace(plan.decisions(), orders=orders)


def _without_crew(instance: Instance) -> Instance:
    return replace(instance, crew_capacity=np.zeros_like(instance.crew_capacity))


def _schedule(instance: Instance, plan: Plan) -> Schedule:
    days = {repair.component: repair.day - 1 for repair in plan.repairs}
    regular = np.zeros_like(instance.receipts)
    for order in plan.orders:
        if not order.expedited:
            regular[instance.spares.index(order.spare), order.day - 1] += order.quantity
    return Schedule(np.array([days.get(name, instance.horizon) for name in instance.components]), regular)


def _in_time(order: Order, days: int) -> Order:
    """The planner takes an expedited unit to come at once."""
    return replace(order, day=max(order.day - days, 1)) if order.expedited else order
