"""`lookahead` with its defaults against tuned rules and `foresight`, on drawn farms."""

import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from experiments.benchmarks.farms import ACCESS, drawn_farms
from experiments.benchmarks.table import BenchTable
from experiments.results.rounding import plus_minus
from experiments.results.statistics import ratio
from experiments.running.workers import open_workers
from experiments.study.cases import load_study
from experiments.study.inputs import TomlTable
from experiments.tuning.search import Candidate, Goal, Search
from experiments.tuning.space import Space, Values
from experiments.tuning.trials import open_trials
from twin import Scenario
from twin.arrays import Floats
from twin.errors import PolicyError

SEED = 141_421
"""No choice in the design of any policy was made on this seed, nor on the farms that it draws."""
_FARMS = 12
_RUNS = 6
_FORESIGHT_RUNS = 3
"""It is the slowest, and lies far from the others."""
_ONE_LEVEL = Space({"share": [0.05, 0.17, 0.35, 0.6, 1.0]}, ("expedite", "order_up_to", "share"))
_TWO_LEVELS = Space({}, ("age", "opportunity", "share", "order_up_to"))
_POLICIES = {name: {"kind": name} for name in ("threshold", "lookahead", "foresight")}


def run(quick: bool = False, cap: float = 60.0) -> list[BenchTable]:
    """`cap` doesn't apply: nothing here is timed."""
    farms = drawn_farms(_FARMS, SEED)
    if quick:
        farms = [farms[0] | {"days": 40, "farm": farms[0]["farm"] | {"turbines": 3}}]
    rows = []
    for number, farm in enumerate(farms):
        print(f"Farm {number + 1} of {len(farms)}", file=sys.stderr)
        rows.append(_described(farm, number) | _judged(costs_on(farm, SEED, 2 if quick else _RUNS)))
    table = pd.DataFrame(rows)
    means, dearer, cheapest = table.pop("mean"), table.pop("dearer"), table.pop("cheapest")
    note = (
        f"lookahead is {means.mean():.1f}% under the one-level threshold on average. It is dearer than the "
        f"best tuned rule beyond chance on {dearer.sum()} of {len(table)} farms, and foresight is the "
        f"cheapest on {cheapest.sum()}. Savings are from paired runs on a seed that the tuning didn't see, "
        "with 95% intervals."
    )
    return [BenchTable("lookahead against tuned rules", table, note)]


def costs_on(farm: TomlTable, seed: int, runs: int, jobs: int | None = None) -> dict[str, Floats]:
    """Each run's cost a day. The rules are tuned first, on other lives.

    The first has a level and a base stock for each type. The second goes on from it, with a lower level
    for grouping and an age for parts with no sensor. A level of 1 runs to failure.
    """
    study = load_study(Scenario.model_validate(farm), {"policies": _POLICIES})
    case, goal = study.cases[0], Goal((), False)
    searches = {name: Search(case, name, _ONE_LEVEL, goal) for name in _POLICIES}
    rule, examples = searches["threshold"], [one.jobs({}, seed, 1)[0] for one in searches.values()]
    each = min(_tuning_runs(case.scenario), runs)
    with (
        TemporaryDirectory() as folder,
        open_workers(examples, jobs) as workers,
        open_trials(Path(folder), study, workers, progress=False) as trials,
    ):

        def fresh(name: str, values: Values, runs: int = runs) -> Floats:
            return _costs(searches[name].tried(trials, [values], seed, runs, "fresh seed")[0])

        first = goal.best(rule.run(trials, seed + 1, each, 0))
        assert first is not None
        second = goal.best(replace(rule, space=_TWO_LEVELS).by_type(trials, [first], seed + 1, each)) or first
        return {
            "one level": fresh("threshold", first.values),
            "two levels": fresh("threshold", second.values),
            "lookahead": fresh("lookahead", {}),
            "foresight": fresh("foresight", {}, min(runs, _FORESIGHT_RUNS)),
        }


def _tuning_runs(farm: Scenario) -> int:
    """More where a run is short, and so less sure."""
    readings = farm.farm.turbines * len(farm.components) * farm.days / farm.planning.freeze
    return int(np.clip(70_000 // (readings + 8000), 3, 6))


def _costs(candidate: Candidate) -> Floats:
    if candidate.error:
        raise PolicyError(candidate.error)
    return np.array([trial.kpis["cost_per_day"] for trial in candidate.trials])


def _described(farm: TomlTable, number: int) -> dict[str, Any]:
    wears = [kind["degradation"] for kind in farm["components"].values()]
    return {
        "turbines": farm["farm"]["turbines"],
        "with sensors": f"{sum('mean_life' in wear for wear in wears)} of {len(wears)}",
        "life (days)": round(np.mean([wear.get("mean_life") or wear["scale"] for wear in wears])),
        "access": ACCESS[number % len(ACCESS)],
    }


def _judged(costs: dict[str, Floats]) -> dict[str, Any]:
    ours, best = costs["lookahead"], min(costs["one level"], costs["two levels"], key=np.mean)
    one, tuned = (ratio(100 * (theirs - ours), theirs) for theirs in (costs["one level"], best))
    first = {name: each[:_FORESIGHT_RUNS] for name, each in costs.items()}
    return {
        "under one level (%)": plus_minus(one, 1),
        "under the best rule (%)": plus_minus(tuned, 1),
        "foresight under it (%)": plus_minus(
            ratio(100 * (first["lookahead"] - first["foresight"]), first["lookahead"]), 1
        ),
        "mean": one.mean,
        "dearer": tuned.high < 0,
        "cheapest": min(first, key=lambda name: first[name].mean()) == "foresight",
    }
