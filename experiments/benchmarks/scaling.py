"""Time, memory and proven gap of the search, as the fleet and the turbine grow."""

import pandas as pd

from experiments.benchmarks.apart import call_apart
from experiments.benchmarks.problems import drawn_problem
from experiments.benchmarks.table import BenchTable
from experiments.benchmarks.timing import timed
from policies.drcc import DRCC

_PROBLEMS = 3


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """The search is never slow enough to need the cap."""
    problems, rows = 1 if quick else _PROBLEMS, []
    for turbines in (5, 10) if quick else (50, 1000, 10_000):
        found, peak = call_apart(__file__, "measure", turbines, 3, problems)
        rows.append({"turbines": turbines, **found, "peak (MB)": peak})
    fleets = pd.DataFrame(rows)
    fleets.insert(2, "times the row above", fleets["plan (s)"] / fleets["plan (s)"].shift())
    sizes = (5,) if quick else (1, 2, 3, 4, 6, 8, 12)
    by_size = [{"components": size, **measure(5 if quick else 50, size, problems)} for size in sizes]
    note = (
        f"DRCC with radius 0.1; the mean time and the worst gap to the proven bound over {problems} problems."
    )
    peaks = f"{note} The peak is the whole process's, bound included."
    growing = BenchTable("The search on a growing fleet", fleets, peaks)
    return [growing, BenchTable("The search on 50 turbines of growing size", pd.DataFrame(by_size), note)]


def measure(turbines: int, components: int, problems: int) -> dict[str, float]:
    """The mean times and the worst gap over some drawn problems."""
    seconds, bounding, gap = 0.0, 0.0, 0.0
    for seed in range(problems):
        problem = drawn_problem(turbines, seed, components)
        seconds += timed(DRCC(), problem).seconds / problems
        plan = DRCC(bound=True).plan(problem)
        bounding, gap = bounding + plan.bound_seconds / problems, max(gap, plan.gap or 0.0)
    return {"plan (s)": seconds, "bound (s)": bounding, "gap (%)": 100 * gap}
