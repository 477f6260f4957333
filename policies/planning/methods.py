"""Solving an instance: relax it if need be, run a method, check the answer, and write it up as a plan."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from math import expm1
from time import perf_counter

import numpy as np

from policies.planning.exact import exact, prove, search_and_settle
from policies.planning.failure_limit import keeps_limit, log_chance_within
from policies.planning.instance import Instance
from policies.planning.lagrangian import lower_bound
from policies.planning.method import Deadline, Method
from policies.planning.orders import cheapest_orders
from policies.planning.plan import Plan
from policies.planning.published import published, sampled
from policies.planning.relaxation import broken_limits, make_feasible
from policies.planning.schedule import MethodResult, Schedule, chosen, cost_parts, stock_flows, verify
from twin.arrays import Ints
from twin.decisions import Order, Repair

_SMALL, _FEW_NODES = 500, 50  # choices of a day; branch-and-bound nodes
_repair = lru_cache(maxsize=2**14)(Repair)  # plans name the same ones over and over

METHODS: dict[str, Callable[[Instance, Ints, Method, Deadline], MethodResult]] = {
    "search": search_and_settle,
    "exact": exact,
    "published": published,
    "sampled": sampled,
}


def solve(instance: Instance, method: Method, started: float | None = None) -> Plan:
    """Repairs and orders together. `started` is when work on the problem began, by `perf_counter`."""
    started = perf_counter() if started is None else started
    relaxed, outcome = _run(instance, method)
    plan = _written_up(instance, outcome, method, started)
    if method.bound and method.method == "search":
        bound = min(_proven_bound(relaxed, outcome.schedule, method), plan.objective)
        return replace(plan, lower_bound=bound, bound_seconds=perf_counter() - started - plan.seconds)
    return plan


def solve_in_sequence(repairs_alone: Instance, instance: Instance, method: Method, started: float) -> Plan:
    """First the repairs of one instance, then the cheapest orders for them in the other."""
    _, first = _run(repairs_alone, method)
    schedule = cheapest_orders(instance, first.schedule.day, method.solver)
    return _written_up(instance, MethodResult(schedule, None, first.time_limit_hit), method, started)


def _proven_bound(instance: Instance, schedule: Schedule, method: Method) -> float:
    """From prices. They leave a small problem a wide gap, which a little branching closes."""
    bound = lower_bound(instance, schedule)
    if instance.usable.sum() <= _SMALL:
        brief = Method(solver=method.solver, gap=1e-6, node_limit=method.node_limit or _FEW_NODES)
        proven = prove(instance, schedule, brief, Deadline(method.time_limit), most_cuts=2).lower_bound
        return bound if proven is None else max(bound, proven)
    return bound


def _run(instance: Instance, method: Method) -> tuple[Instance, MethodResult]:
    deadline = Deadline(method.time_limit)
    relaxed, feasible = make_feasible(instance)
    outcome = METHODS[method.method](relaxed, feasible, method, deadline)
    verify(relaxed, outcome.schedule)
    return relaxed, outcome


def _written_up(instance: Instance, outcome: MethodResult, method: Method, started: float) -> Plan:
    schedule, names = outcome.schedule, instance.components
    costs = cost_parts(instance, schedule)
    objective = sum(costs.values())
    chances, days = chosen(instance.failure, schedule.day), schedule.day.tolist()
    expedited, _ = stock_flows(instance, schedule)
    orders = [
        Order(instance.spares[spare], day + 1, int(units[spare, day]), rushed)
        for units, rushed in ((schedule.regular, False), (expedited, True))
        for spare, day in np.argwhere(units).tolist()
    ]
    in_order = np.argsort(schedule.day, kind="stable").tolist()
    return Plan(
        objective=objective,
        lower_bound=None if outcome.lower_bound is None else min(outcome.lower_bound, objective),
        relaxations=tuple(broken_limits(instance, schedule.day)),
        repairs=tuple(_repair(names[row], days[row] + 1) for row in in_order if days[row] < instance.horizon),
        orders=tuple(sorted(orders, key=lambda order: order.day)),
        deferred=tuple(names[row] for row in in_order if days[row] == instance.horizon),
        costs=costs,
        failure_chances=dict(zip(names, chances.tolist(), strict=True)),
        failure_risk=abs(expm1(log_chance_within(chances, instance.max_failures))),
        meets_failure_limit=keeps_limit(instance, schedule.day),
        method=method.method,
        time_limit_hit=outcome.time_limit_hit,
        seconds=perf_counter() - started,
        bound_seconds=0.0,
    )
