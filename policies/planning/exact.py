"""Proving a gap, from the search's plan, in three stages of which each may be the last.

Prices rule out the days on which a repair would make any plan too dear. On what is left, the compact MILP is
solved with only the crew days and the order days whole. Then it is solved as it is, and the failure limit is
added as cuts.
"""

import logging
from dataclasses import replace
from functools import partial
from itertools import count
from math import inf

import numpy as np

from policies.planning.failure_limit import Row, keeps_limit, tangent
from policies.planning.formulation import Formulation, compact
from policies.planning.instance import Instance
from policies.planning.lagrangian import bounds_by_choice
from policies.planning.linear import ABSENT
from policies.planning.method import Deadline, Method
from policies.planning.schedule import MethodResult, Schedule, chosen, total_cost, worked_days
from policies.planning.search import search
from policies.planning.solvers import SOLVERS
from policies.planning.solvers.protocol import Request
from twin.arrays import Ints

_FEW_CHOICES, _FEW_NODES = 30, 20
_RELAXED_NODES, _RELAXED_CUTS = 500, 8
_THOROUGH = 3
"""Times the search's effort: a better plan shortens the proof by more than it costs."""
_SLOW_AFTER, _MANY_COMPONENTS = 2, 60
_SLOW = (
    "The failure limit binds, so a small gap may take very long to prove. A wider gap or a time limit helps."
)


def exact(instance: Instance, feasible: Ints, method: Method, deadline: Deadline) -> MethodResult:
    """Search, and then prove the method's gap."""
    method = method.model_copy(update={"effort": _THOROUGH * method.effort})
    best = search(instance, feasible, method, deadline).schedule
    if deadline.passed:
        return MethodResult(best, None, True)
    cost, least = total_cost(instance, best), bounds_by_choice(instance, best)
    enough = cost - 0.999 * method.gap * abs(cost)
    bound = float(least.min(axis=1).max())
    if bound >= enough:
        return MethodResult(best, bound)
    kept = least < enough
    kept[np.arange(len(best.day)), best.day] = True
    narrowed, elsewhere = replace(instance, allowed=kept), float(least[~kept].min(initial=inf))
    found = _prove_relaxed(narrowed, best, method, deadline)
    bound, cost = max(bound, min(found.lower_bound or -inf, elsewhere)), total_cost(instance, found.schedule)
    if cost - bound > method.gap * abs(cost):
        found = prove(narrowed, found.schedule, method, deadline)
        return replace(found, lower_bound=max(bound, min(found.lower_bound or -inf, elsewhere)))
    return MethodResult(found.schedule, bound)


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
    formulation = _compact_near(instance, best)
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


def _prove_relaxed(instance: Instance, best: Schedule, method: Method, deadline: Deadline) -> MethodResult:
    """Once the crew days and the order days are whole, the rest nearly is. This gets half the time left.

    If it finds better crew days, the search makes a whole plan of them. If it breaks the failure limit,
    a tangent is added.
    """
    formulation, cost, bound = _compact_near(instance, best), partial(total_cost, instance), -inf
    days, seconds = np.concatenate([formulation.crew, formulation.supply.ordered]), deadline.left
    half, nodes = Deadline(seconds and seconds / 2), min(method.node_limit or _RELAXED_NODES, _RELAXED_NODES)
    for cut in range(_RELAXED_CUTS):
        model = formulation.model.matrices()
        relaxed = replace(model, integer=np.isin(np.arange(len(model.cost)), days[days != ABSENT]))
        request = Request(0.999 * method.gap, half.left, nodes, formulation.solution(best), tight=True)
        solution = SOLVERS[method.solver](relaxed, request)
        bound, values = max(bound, solution.bound), solution.values
        if values is None or values @ model.cost >= cost(best) - 1e-6 * abs(cost(best)):
            break
        trial = formulation.schedule(values).day
        worked = worked_days(instance, trial)
        best = min(best, search(instance, best.day, method, deadline, worked).schedule, key=cost)
        if keeps_limit(instance, trial) or half.passed or cost(best) - bound <= method.gap * abs(cost(best)):
            break
        formulation.add_row(f"limit{cut}", tangent(instance, trial))
    return MethodResult(best, bound)


def _compact_near(instance: Instance, best: Schedule) -> Formulation:
    formulation = compact(instance)
    if instance.failure_risk < 1:
        formulation.add_row("limit", tangent(instance, best.day))
    return formulation


def _no_riskier(instance: Instance, day: Ints) -> Row:
    """Some component must be safer than in this plan. Unlike a tangent, it is beyond any tolerance."""
    chances = chosen(instance.failure, day)[:, None]
    as_risky = (instance.failure >= chances) & (chances > 0)
    return Row(as_risky.astype(np.float64), float((chances > 0).sum() - 1))
