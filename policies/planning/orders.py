"""The cheapest orders for a given repair schedule."""

import numpy as np

from policies.planning.formulation import add_supply
from policies.planning.instance import Instance
from policies.planning.linear import LinearModel, values_of
from policies.planning.plan import PlanningError
from policies.planning.schedule import Schedule, demand
from policies.planning.solvers import SOLVERS
from policies.planning.solvers.protocol import Request
from twin.arrays import Ints

_MOST_NODES = 2000


def cheapest_orders(instance: Instance, day: Ints, solver: str) -> Schedule:
    """These repair days, with their orders from a small MILP."""
    model = LinearModel()
    supply = add_supply(model, instance, demand(instance, day))
    solution = SOLVERS[solver](model.matrices(), Request(gap=1e-6, nodes=_MOST_NODES, loose=True))
    if solution.values is None:
        raise PlanningError("the solver found no orders for the schedule. Try the other solver.")
    return Schedule(day, np.rint(values_of(supply.regular, solution.values)).astype(np.int64))
