"""Gurobi, for those who have it."""

from importlib.util import find_spec
from math import inf
from typing import Any

import numpy as np

from policies.planning.linear import Matrices
from policies.planning.plan import PlanningError
from policies.planning.solvers.protocol import Request, Solution
from twin.errors import InputError

MISSING = "the package gurobipy isn't installed. Run `pip install gurobipy`, or use the solver 'highs'."


def installed() -> bool:
    """Whether gurobipy is there. It may still have no licence."""
    return find_spec("gurobipy") is not None


def solve(model: Matrices, request: Request) -> Solution:
    """Raises InputError where the licence is missing or too small."""
    import gurobipy

    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": request.gap}
    settings |= {
        k: v for k, v in {"TimeLimit": request.seconds, "NodeLimit": request.nodes}.items() if v is not None
    }
    try:
        with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as gurobi:
            return _solved(gurobi, gurobipy.GRB, model, request)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            rows, columns = model.matrix.shape
            raise InputError(
                f"solver: this model has {columns:,} variables and {rows:,} rows, too many for your Gurobi "
                "licence (the free one allows 2,000 of each). Use the solver 'highs', or a full licence."
            ) from None
        if error.errno == gurobipy.GRB.Error.NO_LICENSE:
            raise InputError(
                f"solver: Gurobi has no valid licence: {error}. The free one is renewed by "
                "`pip install --upgrade gurobipy`; or use the solver 'highs'."
            ) from None
        raise PlanningError(f"Gurobi failed: {error}") from error


def _solved(gurobi: Any, codes: Any, model: Matrices, request: Request) -> Solution:
    kinds = np.where(model.integer, codes.INTEGER, codes.CONTINUOUS)
    x = gurobi.addMVar(len(model.cost), lb=model.lower, ub=model.upper, obj=model.cost, vtype=kinds)
    equal = model.row_lower == model.row_upper
    for sense, side in (("=", model.row_lower), (">", model.row_lower), ("<", model.row_upper)):
        rows = np.flatnonzero(equal if sense == "=" else ~equal & np.isfinite(side))
        if len(rows):
            gurobi.addMConstr(model.matrix[rows], x, sense, side[rows])
    if request.start is not None:
        x.Start = request.start
    gurobi.optimize()

    if gurobi.Status == codes.INTERRUPTED:
        # Gurobi takes Ctrl-C for itself while it solves, and Python never sees it.
        raise KeyboardInterrupt
    if gurobi.Status in (codes.INFEASIBLE, codes.INF_OR_UNBD):
        return Solution(None, inf)
    if gurobi.Status not in (codes.OPTIMAL, codes.TIME_LIMIT, codes.NODE_LIMIT):
        raise PlanningError(f"Gurobi stopped with the status {gurobi.Status}.")
    linear_bound = gurobi.ObjVal if gurobi.Status == codes.OPTIMAL else -inf
    return Solution(
        np.array(x.X) if gurobi.SolCount else None,
        gurobi.ObjBound if gurobi.IsMIP else linear_bound,
        gurobi.Status == codes.TIME_LIMIT,
        int(gurobi.NodeCount),
    )
