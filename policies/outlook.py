"""Putting the weather outlook into a planning problem."""

from policies.planning.problem import Problem
from twin.decisions import Observation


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
