"""`windtwin plan` against `fit` and `predict`, as commands on the same tables."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import pandas as pd

from experiments.benchmarks.farm_tables import RecordedRun
from experiments.benchmarks.table import BenchTable
from experiments.study.cases import load_study
from policies import Threshold
from twin.owner import YEAR


def run(quick: bool, cap: float) -> list[BenchTable]:
    """No solve is long, so there is nothing to cap."""
    age, turbines, past = (YEAR, 3, 4) if quick else (11 * YEAR, 60, 5)
    farm = {"days": age + 60, "farm.turbines": turbines, "farm.lifetime": 25 * YEAR}
    settings = load_study("onshore", farm | {"prognostics.training_signals": past}).cases[0].table
    with TemporaryDirectory() as folder:
        RecordedRun(settings, Threshold(), 1, 14).write(age, Path(folder))
        commands = {
            "fit": ["history.csv", "--out", "model.json"],
            "predict": ["model.json", "readings.csv"],
            "plan": ["farm.toml", "--futures", "0"],
        }
        # The first pass fills the cache of compiled code.
        for _ in range(1 if quick else 2):
            times = {name: _seconds(folder, name, *words) for name, words in commands.items()}
        with_budget = _seconds(folder, "plan", "farm.toml", *["--futures", "1"] * quick)
    row = {f"{name} (s)": seconds for name, seconds in times.items()}
    row |= {"Ratio": times["plan"] / (times["fit"] + times["predict"]), "With the budget (s)": with_budget}
    note = "Whole commands, with the report. The ratio is of plan, without its budget, to the other two."
    return [
        BenchTable(f"A plan for {turbines} turbines after {age // YEAR} years", pd.DataFrame([row]), note)
    ]


def _seconds(folder: str, *words: str) -> float:
    started = perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "experiments", *words], cwd=folder, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(f"windtwin {words[0]} failed:\n{done.stderr[-2000:]}")
    return perf_counter() - started
