"""The paper's table of the exact failure limit against its sample-based form."""

from itertools import count, islice

import numpy as np
import pandas as pd

from experiments.benchmarks.problems import drawn_problem
from experiments.benchmarks.table import BenchTable
from experiments.benchmarks.timing import Timed, timed
from policies.drcc import DRCC
from policies.planning.problem import Problem


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Time, violation and cost for each number of scenarios."""
    turbines, wanted, sizes = (2, 1, (20,)) if quick else (4, 8, (500, 1000, 1500, 2000))
    drawn = (
        drawn_problem(turbines, seed, horizon=30, limits={"max_failures": 0, "max_downtime": 20})
        for seed in count()
    )
    problems = list(islice(filter(_limit_binds, drawn), wanted))
    exact = [timed(DRCC(radius=0.2, method="exact", time_limit=cap), problem) for problem in problems]
    rows = [_row("exact", exact, exact)]
    for scenarios in sizes:
        planner = DRCC(radius=0.2, method="sampled", scenarios=scenarios, time_limit=cap)
        rows.append(_row(f"sampled, S = {scenarios:,}", [timed(planner, each) for each in problems], exact))
    note = (
        f"{wanted} problems of {turbines} turbines and 30 days on which the failure limit binds; DRCC with "
        f"radius 0.2, a gap of 0.1% and a cap of {cap:g} s. "
        "Violation is the share of plans over the true limit."
    )
    return [BenchTable("Exact against sampled", pd.DataFrame(rows), note)]


def _limit_binds(problem: Problem) -> bool:
    free = problem.model_copy(update={"limits": problem.limits.model_copy(update={"failure_risk": 1.0})})
    limited, unlimited = (DRCC(radius=0.2).plan(each) for each in (problem, free))
    return not limited.relaxations and unlimited.failure_risk > problem.limits.failure_risk


def _row(method: str, solves: list[Timed], exact: list[Timed]) -> dict[str, object]:
    pairs = [
        (ours.plan, best.plan) for ours, best in zip(solves, exact, strict=True) if ours.plan and best.plan
    ]
    over = "over " * any(solve.capped for solve in solves)
    seconds = np.mean([solve.seconds for solve in solves])
    return {
        "method": method,
        "mean time (s)": f"{over}{seconds:.3g}",
        "times exact": f"{over}{seconds / np.mean([solve.seconds for solve in exact]):.3g}",
        "capped": sum(solve.capped for solve in solves),
        "violation": pd.Series([not plan.meets_failure_limit for plan, _ in pairs], dtype=float).mean(),
        "cost over exact (%)": pd.Series([100 * (a.objective / b.objective - 1) for a, b in pairs]).mean(),
    }
