"""Policies: what to repair and order, given what can be seen."""

# ruff: noqa: E402
from pathlib import Path
from runpy import run_path

run_path(str(Path(__file__).parents[1] / "twin" / "shadowing.py"))["check"](needed=("twin",))

from policies.baselines.age import Age
from policies.baselines.run_to_failure import RunToFailure
from policies.baselines.threshold import Threshold
from policies.costing.problem import pose
from policies.drcc import DRCC
from policies.foresight import Foresight
from policies.lookahead import Lookahead
from policies.maintenance_only import MaintenanceOnly
from policies.planner import Planner
from policies.planning.plan import Plan, PlanningError
from policies.planning.problem import Problem, read_problem, write_problem
from policies.robust import Robust
from policies.saa import SAA
from policies.sequential import Sequential

__all__ = [
    "DRCC",
    "SAA",
    "Age",
    "Foresight",
    "Lookahead",
    "MaintenanceOnly",
    "Plan",
    "Planner",
    "PlanningError",
    "Problem",
    "Robust",
    "RunToFailure",
    "Sequential",
    "Threshold",
    "pose",
    "read_problem",
    "write_problem",
]
