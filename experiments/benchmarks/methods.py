"""The paper's MILP against `exact`, which proves the same gap, and against `search`, which proves nothing."""

from math import prod
from statistics import geometric_mean

import pandas as pd

from experiments.benchmarks.problems import drawn_problem
from experiments.benchmarks.table import BenchTable
from experiments.benchmarks.timing import Timed, timed
from policies.drcc import DRCC
from policies.planning.problem import Problem
from policies.planning.published import mccormick_model

_SEEDS = (0, 1, 2)
_SHOWN = 110
"""`published` gets the time that shows `exact` to be so many times as fast."""


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """The times of the three methods on three problems of each size, and the size of the MILP."""
    each, means = [], []
    for turbines in (2,) if quick else (25, 50):
        problems = [drawn_problem(turbines, seed) for seed in _SEEDS]
        search, exact = ([_timed(method, one, cap) for one in problems] for method in ("search", "exact"))
        times = {"search": search, "exact": exact, "published": _published(problems, exact, cap)}
        for n, problem in enumerate(_SEEDS):
            row = {f"{method} (s)": found[n].time for method, found in times.items()}
            each.append({"turbines": turbines, "problem": problem + 1, **row})
        mean = {method: _mean(found) for method, found in times.items()}
        means.append({"turbines": turbines, **{f"{method} (s)": one.time for method, one in mean.items()}})
        means[-1] |= {
            f"published / {name}": mean["published"].times(mean[name]) for name in ("exact", "search")
        }
    sizes = [{"turbines": n, **_counts(drawn_problem(n))} for n in ((2,) if quick else (25, 50, 75, 100))]
    note = (
        "DRCC with radius 0.2, one thread. `exact` and `published` prove 0.1% on HiGHS; `search` uses no "
        "solver and proves nothing. "
        f"`published` stops at {cap:g} s, or once it has shown a ratio of {_SHOWN}."
    )
    return [
        BenchTable("Methods by fleet size: geometric means", pd.DataFrame(means), note),
        BenchTable("Each problem", pd.DataFrame(each)),
        BenchTable("The paper's MILP", pd.DataFrame(sizes)),
    ]


def _timed(method: str, problem: Problem, cap: float) -> Timed:
    return timed(DRCC.model_validate({"radius": 0.2, "method": method, "time_limit": cap}), problem)


def _published(problems: list[Problem], exact: list[Timed], cap: float) -> list[Timed]:
    """A problem that is finished early leaves the later ones more time."""
    needed, found = prod(_SHOWN * one.seconds for one in exact), []
    for left, problem in zip(range(len(problems), 0, -1), problems, strict=True):
        found.append(_timed("published", problem, min(needed ** (1 / left), cap)))
        needed /= found[-1].seconds
    return found


def _mean(times: list[Timed]) -> Timed:
    """It counts as capped if any of them was."""
    plan = None if any(one.capped for one in times) else times[0].plan
    return Timed(geometric_mean(one.seconds for one in times), plan)


def _counts(problem: Problem) -> dict[str, int]:
    model = mccormick_model(DRCC(radius=0.2).instance(problem)).model.matrices()
    binary, whole = int((model.integer & (model.upper == 1)).sum()), int(model.integer.sum())
    rows, columns = model.matrix.shape
    return {"continuous": columns - whole, "integer": whole - binary, "binary": binary, "rows": rows}
