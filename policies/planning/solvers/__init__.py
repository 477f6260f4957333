"""The solvers of linear models. Each runs on one thread, so that its answer doesn't depend on the machine."""

from policies.planning.solvers import gurobi, highs
from policies.planning.solvers.protocol import Solver

SOLVERS: dict[str, Solver] = {"highs": highs.solve, "gurobi": gurobi.solve}
