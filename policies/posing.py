"""From what a policy sees to a planning problem."""

from collections import defaultdict

from policies.planning.problem import Problem, ProblemComponent, ProblemTurbine
from twin.decisions import Observation
from twin.terms import RepairCosts

_COSTS = tuple(RepairCosts.model_fields)


def pose(seen: Observation) -> Problem:
    """The problem that the fleet poses today. The twin has checked these values already."""
    by_turbine = defaultdict(list)
    for part in seen.components:
        by_turbine[part.turbine].append(
            ProblemComponent.model_construct(
                name=part.name,
                spare=part.spare,
                remaining_life=part.remaining_life,
                down_for=part.down_for,
                closed_days=(),
                defer_cost=None,
                **{key: getattr(part.costs, key) for key in _COSTS},
            )
        )
    return Problem.model_construct(
        horizon=seen.horizon,
        crew=seen.crew,
        supplier=seen.supplier,
        limits=seen.limits,
        spares=tuple(seen.spares.values()),
        turbines=tuple(
            ProblemTurbine.model_construct(
                name=name, shutdown_cost=seen.shutdown_cost, components=tuple(parts)
            )
            for name, parts in by_turbine.items()
        ),
    )
