"""From what a policy sees to a planning problem."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from policies.costing.repairs import kinds_of, visits_of
from policies.planning.problem import Problem, ProblemComponent, ProblemTurbine
from twin.decisions import Observation, Order
from twin.settings import unchecked
from twin.terms import Limits, RepairCosts

_COSTS = tuple(RepairCosts.model_fields)


def pose(seen: Observation) -> Problem:
    """The problem that the fleet poses today. The twin has checked these values already."""
    by_turbine = defaultdict(list)
    distinct = {id(part.costs): part.costs for part in seen.components}
    costs = {which: {key: getattr(one, key) for key in _COSTS} for which, one in distinct.items()}
    for part in seen.components:
        fields = costs[id(part.costs)] | {
            "name": part.name,
            "spare": part.spare,
            "remaining_life": part.remaining_life,
            "down_for": part.down_for,
            "closed_days": (),
            "defer_cost": None,
        }
        by_turbine[part.turbine].append(unchecked(ProblemComponent, fields))
    return Problem.model_construct(
        horizon=seen.horizon,
        crew=seen.crew,
        supplier=seen.supplier,
        limits=_within_reach(seen.limits, len(seen.components)),
        spares=tuple(seen.spares.values()),
        turbines=tuple(
            unchecked(
                ProblemTurbine,
                {"name": name, "shutdown_cost": seen.shutdown_cost, "components": tuple(parts)},
            )
            for name, parts in by_turbine.items()
        ),
    )


def _within_reach(limits: Limits, components: int) -> Limits:
    """A limit on failures that was left out becomes one that the fleet can't pass."""
    return Limits.model_construct(
        None, **dict(limits) | {"max_failures": min(limits.max_failures, components)}
    )


def with_outlook(problem: Problem, seen: Observation) -> Problem:
    """Close the days that can't be worked, and price each day's shutdowns and crew by its weather.

    With no outlook the problem is returned as it is. Weather that shuts out the whole horizon closes nothing:
    the plan then asks for the work, which waits for the first window.
    """
    if (outlook := seen.outlook) is None:
        return problem
    closed_by_kind = {
        kind: {day for day, hours in enumerate(access, start=1) if hours <= 0} if any(access) else set()
        for kind, access in outlook.access.items()
    }
    closed = {component.name: closed_by_kind[component.kind] for component in seen.components}
    turbines = []
    for turbine in problem.turbines:
        components = tuple(
            part.model_copy(update={"closed_days": tuple(sorted(closed[part.name].union(part.closed_days)))})
            for part in turbine.components
        )
        changes = {"shutdown_cost": outlook.shutdown_cost, "components": components}
        turbines.append(turbine.model_copy(update=changes))
    crew = outlook.crew if all(any(access) for access in outlook.access.values()) else problem.crew
    return problem.model_copy(update={"turbines": tuple(turbines), "crew": crew})


def pose_repairs(seen: Observation, repairs: Collection[str]) -> Problem:
    """The problem of dating these repairs, none before its vessel can come. Any other part may be left."""
    kinds, problem = kinds_of(seen), with_outlook(pose(seen), seen)
    notice = {
        kind: one.notice for one in visits_of(seen, kinds, dict.fromkeys(kinds, 1.0)) for kind in one.kinds
    }
    too_soon = {part.name: range(1, min(notice[part.kind], seen.horizon) + 1) for part in seen.components}

    def changed(part: ProblemComponent) -> ProblemComponent:
        closed = tuple(sorted({*part.closed_days, *too_soon[part.name]}))
        return part.model_copy(
            update={"closed_days": closed, "defer_cost": None if part.name in repairs else 0.0}
        )

    turbines = (
        one.model_copy(update={"components": tuple(map(changed, one.components))}) for one in problem.turbines
    )
    return problem.model_copy(update={"turbines": tuple(turbines)})


def ordered_in_time(seen: Observation, orders: Sequence[Order]) -> tuple[Order, ...]:
    """A plan dates an expedited unit by the day it is needed, so it is ordered that much sooner."""
    return tuple(
        replace(order, day=max(order.day - seen.expedited_lead_time_of(seen.spares[order.spare]), 1))
        if order.expedited
        else order
        for order in orders
    )
