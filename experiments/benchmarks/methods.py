"""The paper's table of fleet sizes: its MILP against `exact` and `search`, on the same solver."""

import pandas as pd

from experiments.benchmarks.problems import drawn_problem
from experiments.benchmarks.table import BenchTable
from experiments.benchmarks.timing import timed
from policies.drcc import DRCC
from policies.planning.problem import Problem
from policies.planning.published import mccormick_model


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """The times of the three methods, and the size of the MILP."""
    sizes, times = [], []
    for turbines in (2,) if quick else (25, 50, 75, 100):
        problem = drawn_problem(turbines)
        search, exact, published = (
            timed(DRCC.model_validate({"radius": 0.2, "method": method, "time_limit": cap}), problem)
            for method in ("search", "exact", "published")
        )
        sizes.append({"turbines": turbines, **_counts(problem)})
        times.append(
            {
                "turbines": turbines,
                "search (s)": search.time,
                "exact (s)": exact.time,
                "published (s)": published.time,
                "published / search": published.times(search),
                "published / exact": published.times(exact),
            }
        )
    note = (
        f"DRCC with radius 0.2 on HiGHS, one thread. `exact` and `published` prove 0.1%, capped at {cap:g} s."
    )
    return [
        BenchTable("Methods by fleet size", pd.DataFrame(times), note),
        BenchTable("The paper's MILP", pd.DataFrame(sizes)),
    ]


def _counts(problem: Problem) -> dict[str, int]:
    model = mccormick_model(DRCC(radius=0.2).instance(problem)).model.matrices()
    binary, whole = int((model.integer & (model.upper == 1)).sum()), int(model.integer.sum())
    rows, columns = model.matrix.shape
    return {"continuous": columns - whole, "integer": whole - binary, "binary": binary, "rows": rows}
