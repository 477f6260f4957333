"""Repairs first, orders afterwards."""

from time import perf_counter
from typing import Annotated

from pydantic import Field

from policies.drcc import DRCC
from policies.maintenance_only import with_free_spares
from policies.planning.methods import solve_in_sequence
from policies.planning.plan import Plan
from policies.planning.problem import Problem


class Sequential(DRCC):
    """Schedules repairs with no spares in the model, then finds the cheapest orders for that schedule."""

    radius: Annotated[float, Field(ge=0)] = 0.0
    """Size of the ambiguity set (as for `drcc`)."""

    def plan(self, problem: Problem) -> Plan:
        """Both stages together, priced on the problem with its true spares."""
        started = perf_counter()
        return solve_in_sequence(
            self.instance(with_free_spares(problem)), self.instance(problem), self, started
        )
