"""Planning so that the problem file alone gives the same plan, and the plan can be carried out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from policies import Plan, Planner, Problem


def solved(problem: Problem, planner: Planner, expedited_days: int) -> tuple[Problem, Plan]:
    """The plan, and the problem with the cost of waiting and the days without a spare written in."""
    if planner.defer:
        waiting = np.maximum(planner.instance(problem).cost[:, -1], 0.0).tolist()
        parts = zip(problem.components, waiting, strict=True)
        problem = _changed(problem, {part.name: {"defer_cost": cost} for part, cost in parts})
    plan = planner.plan(problem)
    closed = {"closed_days": tuple(range(1, min(expedited_days, problem.horizon) + 1))}
    while too_soon := _without_a_spare(problem, plan, expedited_days):
        problem = _changed(problem, dict.fromkeys(too_soon, closed))
        plan = planner.plan(problem)
    return problem, plan


def _without_a_spare(problem: Problem, plan: Plan, expedited_days: int) -> list[str]:
    """The planner takes an expedited unit to come at once. Where none can, the least urgent repairs wait."""
    early = {repair.component for repair in plan.repairs if repair.day <= expedited_days}
    names = []
    for spare in problem.spares:
        rushed = [order for order in plan.orders if order.expedited and order.spare == spare.name]
        short = sum(order.quantity for order in rushed if order.day <= expedited_days)
        parts = [
            p for p in problem.components if p.name in early and p.spare == spare.name and not p.closed_days
        ]
        parts.sort(key=lambda part: -part.remaining_life.mean() if part.down_for is None else part.down_for)
        names += [part.name for part in parts[:short]]
    return names


def _changed(problem: Problem, changes: Mapping[str, Mapping[str, Any]]) -> Problem:
    turbines = []
    for turbine in problem.turbines:
        parts = tuple(part.model_copy(update=changes.get(part.name)) for part in turbine.components)
        turbines.append(turbine.model_copy(update={"components": parts}))
    return problem.model_copy(update={"turbines": tuple(turbines)})
