"""Compiling the search, or loading it from disk, before any solve is timed."""

import numpy as np

from policies.ambiguity.wasserstein import Wasserstein
from policies.planning.failure_limit import tangent
from policies.planning.instance import Instance
from policies.planning.problem import Problem
from policies.planning.search.annealing import AnnealingSchedule, annealed
from policies.planning.search.appraisal import Appraiser
from policies.planning.search.purchases import shortfall_for
from policies.planning.tabulation import tabulate


def warm_up() -> None:
    """Make every loop of the search ready."""
    for half in HALVES:
        half()


def _prices() -> None:
    appraiser = Appraiser(_tiny_instance())
    appraiser.neighbours((0,), appraiser.estimate((0,), appraiser.first_cut()))


def _plans() -> None:
    appraiser, days = Appraiser(_tiny_instance()), np.zeros(1, np.int64)
    fleet, shortfall = appraiser.fleet.on(days), shortfall_for(appraiser.supply, days)
    annealed(fleet, shortfall, np.zeros((3, 1)), days, AnnealingSchedule(1, 1.0, 1.0, 1.0, 0.0, 1))
    tangent(appraiser.instance, days)


HALVES = (_prices, _plans)
"""They take about equally long to compile, so two processes can share the work."""


def _tiny_instance() -> Instance:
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
    return tabulate(problem, Wasserstein())
