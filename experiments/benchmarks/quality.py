"""The search against `exact`, on problems from the middle of rolling runs."""

from typing import Any

import pandas as pd

from experiments.benchmarks.problems import rolling_problems
from experiments.benchmarks.table import BenchTable
from policies import DRCC, SAA, Planner, Robust
from policies.planning.problem import Problem

_GAP = 1e-4
_SEED = 2027
_RUNS: dict[str, tuple[Planner, dict[str, Any], int]] = {
    "saa": (SAA(), {}, 3),
    "drcc 0.2": (DRCC(radius=0.2), {}, 3),
    "robust": (Robust(), {}, 6),
    "small crew (30 a day)": (DRCC(), {"crew": {"capacity": 30}}, 6),
    "tight limit (3 failures)": (DRCC(radius=0.2), {"limits": {"max_failures": 3}}, 6),
}


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """The search's excess cost under each of five settings."""
    smaller = {"days": 80, "farm": {"turbines": 2}} if quick else {}
    rows = []
    for number, (name, (planner, changes, every)) in enumerate(_RUNS.items()):
        problems = rolling_problems(planner, _SEED + number, **changes, **smaller)[::every]
        found = pd.DataFrame([_compared(planner, problem, cap) for problem in problems])
        rows.append(
            {
                "run": name,
                "problems": len(found),
                "mean over exact (%)": found["excess"].mean(),
                "worst (%)": found["excess"].max(),
                "capped": int(found["capped"].sum()),
                "worst over the bound (%)": found["proven"].max(),
                "search (ms)": 1000 * found["seconds"].mean(),
            }
        )
    note = (
        f"The default farm. `exact` starts from a search of ten times the effort and proves {_GAP:.2%}, "
        f"or stops at {cap:g} s; where it is capped, only the column over its bound is a proof."
    )
    return [BenchTable("The search against exact", pd.DataFrame(rows), note)]


def _compared(planner: Planner, problem: Problem, cap: float) -> dict[str, float]:
    plan = planner.plan(problem)
    prover = planner.model_copy(update={"method": "exact", "gap": _GAP, "effort": 10.0, "time_limit": cap})
    exact = prover.plan(problem)
    return {
        "excess": 100 * (plan.objective / exact.objective - 1),
        "proven": 100 * (plan.objective / exact.lower_bound - 1) if exact.lower_bound else float("inf"),
        "capped": exact.time_limit_hit,
        "seconds": plan.seconds,
    }
