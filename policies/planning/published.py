"""The paper's two MILPs: the McCormick form of the failure limit (Proposition 4), and the sampled one."""

from dataclasses import replace
from math import floor, isfinite

import numpy as np

from policies.ambiguity.tables import TOLERANCE
from policies.planning.formulation import Formulation, as_published
from policies.planning.instance import Instance
from policies.planning.linear import ABSENT, everywhere
from policies.planning.method import Deadline, Method
from policies.planning.plan import PlanningError
from policies.planning.schedule import MethodResult, chosen
from policies.planning.solvers import SOLVERS
from policies.planning.solvers.protocol import Request, Solution
from twin.arrays import Floats, Ints


def published(instance: Instance, _feasible: Ints, method: Method, deadline: Deadline) -> MethodResult:
    """Solve the paper's MILP as it stands."""
    formulation = mccormick_model(instance)
    return _outcome(formulation, _solved(formulation, method, deadline), method)


def sampled(instance: Instance, feasible: Ints, method: Method, deadline: Deadline) -> MethodResult:
    """Its bound is on the sampled problem and not on the true one, so none is reported.

    An unlucky draw can rule out every plan. Then as many scenarios are waived as a plan that keeps the true
    limit needs.
    """
    formulation = sampled_model(instance, method.scenarios)
    solution = _solved(formulation, method, deadline)
    if solution.bound == np.inf:
        failures = (_draws(instance, method.scenarios) < chosen(instance.failure, feasible)).sum(axis=1)
        risk = float(np.mean(failures > instance.max_failures))
        formulation = sampled_model(replace(instance, failure_risk=risk), method.scenarios)
        solution = _solved(formulation, method, deadline)
    return replace(_outcome(formulation, solution, method), lower_bound=None)


def mccormick_model(instance: Instance) -> Formulation:
    """The paper's rows, with its recursion for the failure limit."""
    return add_failure_recursion(as_published(instance))


def add_failure_recursion(formulation: Formulation) -> Formulation:
    """a[j,e] = P(at most e of the first j fail), with a[J,γ] ≥ 1 − β.

    a[j,e] = a[j−1,e] + Σ_t c[j,e,t], where c = p̄·x·(a[j−1,e−1] − a[j−1,e]) is pinned by McCormick's
    inequalities. The paper's b is −c at e = 0, where a[j−1,−1] = 0.
    """
    instance = formulation.instance
    model, components = formulation.model, len(instance.components)
    most = min(instance.max_failures, components)
    free = np.arange(components + 1)[:, None] > np.arange(most + 1)
    lower = np.where(free, 0.0, 1.0)
    lower[-1, -1] = max(lower[-1, -1], 1 - instance.failure_risk - TOLERANCE)
    within = model.columns("a", everywhere(*free.shape), lower=lower, upper=1)

    repair, chance = formulation.repair[:, None, :], instance.failure[:, None, :]
    where = free[1:, :, None] & (repair != ABSENT)
    change = model.columns("c", where, lower=-1, upper=0)
    steps = model.rows("recursion", free[1:], 0, 0)
    model.add(steps, within[1:])
    model.add(steps, within[:-1], -1)
    model.add(steps[:, :, None], change, -1)

    idle = model.rows("unless_chosen", where, lower=0)
    model.add(idle, change)
    model.add(idle, repair, chance)
    above, below = model.rows("at_least", where, upper=0), model.rows("at_most", where, lower=-chance)
    for rows in (above, below):
        model.add(rows[:, 1:], within[:-1, :-1, None], chance)
        model.add(rows, within[:-1, :, None], -chance)
        model.add(rows, change, -1)
    model.add(below, repair, -chance)
    return formulation


def sampled_model(instance: Instance, scenarios: int) -> Formulation:
    """Σ η[s]·x ≤ γ + M·w[s] in each scenario s, and Σ w ≤ β·S, with η[s,j,t] ~ Bernoulli(p̄[j,t])."""
    formulation = as_published(instance)
    model = formulation.model
    waived = model.columns("w", everywhere(scenarios), upper=1, integer=True)
    rows = model.rows("scenario", everywhere(scenarios), upper=instance.max_failures)
    for row, waiver, draw in zip(rows, waived, _draws(instance, scenarios), strict=True):
        fails = (draw[:, None] < instance.failure) & instance.usable
        model.add(row, formulation.repair[fails])
        model.add(row, waiver, -max(int(fails.any(axis=1).sum()) - instance.max_failures, 0))
    model.add(
        model.rows("risk", everywhere(1), upper=floor(instance.failure_risk * scenarios + TOLERANCE)), waived
    )
    return formulation


def _draws(instance: Instance, scenarios: int) -> Floats:
    """A fixed stream: the scenarios are part of the method, so one problem has one answer."""
    return np.random.default_rng(0).random((scenarios, len(instance.components)))


def _solved(formulation: Formulation, method: Method, deadline: Deadline) -> Solution:
    matrices = formulation.model.matrices()
    return SOLVERS[method.solver](matrices, Request(method.gap, deadline.left, method.node_limit))


def _outcome(formulation: Formulation, solution: Solution, method: Method) -> MethodResult:
    if solution.values is None:
        cause = (
            "its model has no solution"
            if solution.bound == np.inf
            else "its limit on time or nodes came first"
        )
        raise PlanningError(
            f"the method '{method.method}' found no plan: {cause}. The method 'search' always does."
        )
    bound = solution.bound if isfinite(solution.bound) else None
    return MethodResult(formulation.schedule(solution.values), bound, solution.time_limit_hit)
