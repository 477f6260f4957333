"""A problem just large enough to run every compiled loop."""

import numpy as np

from policies.ambiguity.wasserstein import Wasserstein
from policies.planning.method import Method
from policies.planning.methods import solve
from policies.planning.problem import Problem
from policies.planning.tabulation import tabulate


def warm_up() -> None:
    """Compile the search, or load it from disk, so that processes started later find it ready."""
    costs = {"preventive_cost": 1, "early_cost": 1, "corrective_cost": 1, "late_cost": 0, "max_life": 9}
    part = {"name": "part", "spare": "spare", "remaining_life": np.array([2.0, 9.0]), **costs}
    problem = Problem.model_validate(
        {
            "horizon": 3,
            "crew": {"capacity": 1, "cost": 1},
            "supplier": {"lead_time": 1, "capacity": 1, "order_cost": 1},
            "limits": {"max_downtime": 3, "downtime_risk": 0.1, "max_failures": 0, "failure_risk": 0.1},
            "spares": [{"name": "spare", "unit_cost": 1, "expedited_cost": 2, "holding_cost": 0}],
            "turbines": [{"name": "turbine", "shutdown_cost": 1, "components": [part]}],
        }
    )
    solve(tabulate(problem, Wasserstein()), Method())
