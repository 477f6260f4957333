"""Proving a gap: the compact MILP, started from the search's plan, with the failure limit added as cuts."""

import logging
from itertools import count
from math import inf

import numpy as np

from policies.planning.failure_limit import Row, keeps_limit, tangent
from policies.planning.formulation import compact
from policies.planning.instance import Instance
from policies.planning.method import Deadline, Method
from policies.planning.schedule import MethodResult, Schedule, chosen, total_cost
from policies.planning.search import search
from policies.planning.solvers import SOLVERS
from policies.planning.solvers.protocol import Request
from twin.arrays import Ints

_FEW_CHOICES, _FEW_NODES = 30, 20
_SLOW_AFTER, _MANY_COMPONENTS = 2, 60
_SLOW = (
    "The failure limit binds, so a small gap may take very long to prove. A wider gap or a time limit helps."
)


def exact(instance: Instance, feasible: Ints, method: Method, deadline: Deadline) -> MethodResult:
    """Search, and then prove the method's gap."""
    return prove(instance, search(instance, feasible, method, deadline).schedule, method, deadline)


def search_and_settle(instance: Instance, feasible: Ints, method: Method, deadline: Deadline) -> MethodResult:
    """The search. A line stands poorly for the failure limit of very few parts, so they get the MILP too."""
    found = search(instance, feasible, method, deadline)
    if instance.usable.sum() > _FEW_CHOICES or found.time_limit_hit:
        return found
    if keeps_limit(instance, np.where(instance.usable, instance.failure, -1.0).argmax(axis=1)):
        return found
    brief = Method(solver=method.solver, gap=1e-6, node_limit=_FEW_NODES)
    return MethodResult(prove(instance, found.schedule, brief, deadline).schedule, None, deadline.passed)


def prove(
    instance: Instance, best: Schedule, method: Method, deadline: Deadline, most_cuts: float = inf
) -> MethodResult:
    """Each MILP is a relaxation, so its bound is proven; a plan of its that breaks the limit is cut off."""
    cost, bound, nodes = total_cost(instance, best), -inf, method.node_limit
    formulation = compact(instance)
    if instance.failure_risk < 1:
        formulation.add_row("limit", tangent(instance, best.day))
    for cut in count():
        request = Request(method.gap, deadline.left, nodes, formulation.solution(best))
        solution = SOLVERS[method.solver](formulation.model.matrices(), request)
        bound = max(bound, solution.bound)
        if solution.values is None:
            break
        trial = formulation.schedule(solution.values)
        if keeps_limit(instance, trial.day):
            best = min(best, trial, key=lambda schedule: total_cost(instance, schedule))
            break
        if cost - bound <= method.gap * abs(cost) or solution.time_limit_hit or cut >= most_cuts:
            break
        if nodes is not None and (nodes := nodes - max(solution.nodes, 1)) <= 0:
            break
        if cut == _SLOW_AFTER and not (method.time_limit or nodes) and len(best.day) > _MANY_COMPONENTS:
            logging.getLogger("windtwin").info(_SLOW)
        formulation.add_row(f"limit{cut}", tangent(instance, trial.day))
        formulation.add_row(f"cover{cut}", _no_riskier(instance, trial.day))
    return MethodResult(best, bound if bound > -inf else None, solution.time_limit_hit)


def _no_riskier(instance: Instance, day: Ints) -> Row:
    """Some component must be safer than in this plan. Unlike a tangent, it is beyond any tolerance."""
    chances = chosen(instance.failure, day)[:, None]
    as_risky = (instance.failure >= chances) & (chances > 0)
    return Row(as_risky.astype(np.float64), float((chances > 0).sum() - 1))
