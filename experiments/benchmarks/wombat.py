"""This twin against NREL's WOMBAT, on a case that both can express."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments.benchmarks.apart import call_apart
from experiments.benchmarks.table import BenchTable
from experiments.results.statistics import estimate
from twin import Decisions, InputError, Observation, Scenario, simulate

_RELEASE = "wombat==0.13.5"
_VARIABLE = "WINDTWIN_WOMBAT_PYTHON"
_THEIR_SIDE = Path(__file__).with_name("wombat_side.py")
_CASE: dict[str, Any] = {
    "turbines": 30,
    "years": (2002, 2004),
    # Half hours, as WOMBAT sets off seconds late: a job that just fills a window would wait for the next.
    "failures": {
        "minor": {"scale": 120, "shape": 1.0, "hours": 3.5},
        "medium": {"scale": 400, "shape": 1.5, "hours": 10.5},
        "major": {"scale": 1500, "shape": 2.0, "hours": 40.5},
    },
    "vessels": 2,
    "shift": (7, 19),
    "max_wind": 15.0,
    "max_wave": 1.5,
}
_OUR_RUNS, _THEIR_RUNS = 100, 20
Runs = list[dict[str, float]]


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """WOMBAT's two variants each get half the cap. A quick run installs nothing."""
    case: dict[str, Any] = _CASE | {"turbines": 3, "years": (2002, 2002)} if quick else dict(_CASE)
    ours, theirs = (2, 2) if quick else (_OUR_RUNS, _THEIR_RUNS)
    if quick and _VARIABLE not in os.environ:
        rows = [_row("windtwin", case, *call_apart(__file__, "replicate", case | {"weather": None}, ours))]
        note = (
            f"Our side alone, on generated weather. Set {_VARIABLE}, or make the full run, to see WOMBAT's."
        )
        return [BenchTable("Against WOMBAT", pd.DataFrame(rows), note)]
    with _their_python() as python, tempfile.TemporaryDirectory() as folder:
        case["weather"] = str(Path(folder, "alpha_ventus.csv"))
        version, _ = call_apart(_THEIR_SIDE, "export_weather", case["weather"], *case["years"], python=python)
        rows = [_row("windtwin", case, *call_apart(__file__, "replicate", case, ours))]
        for name, prompt in (("WOMBAT", False), ("WOMBAT, idle crews alert", True)):
            found = call_apart(_THEIR_SIDE, "replicate", case, prompt, theirs, cap / 2, python=python)
            rows.append(_row(name, case, *found))
    table = pd.DataFrame(rows)
    table["time ratio"] = table["ms a turbine-year"] / table["ms a turbine-year"].iloc[0]
    note = (
        f"WOMBAT {version}; {case['turbines']} turbines in the Alpha Ventus weather of {case['years'][0]} to "
        f"{case['years'][1]}; ± gives 95% intervals. A WOMBAT crew that finds no work goes home until "
        "its next shift; in the last row it keeps looking, as ours does. Times are CPU times from set-up to "
        "indicators, without imports. Memory is the peak of a process that makes all its row's runs."
    )
    return [BenchTable("Against WOMBAT", table, note)]


def replicate(case: dict[str, Any], count: int) -> Runs:
    """Our side's runs of a case, each with its processor time. `call_apart` calls it."""
    runs = []
    for replication in range(count):
        started = time.process_time()
        kpis = simulate(_scenario(case), _NoPlan(), replication=replication).kpis
        seconds = time.process_time() - started
        runs.append({"availability": kpis["availability"], "repairs": kpis["repairs"], "seconds": seconds})
    return runs


class _NoPlan:
    """As in WOMBAT, failures go straight to the crews, and spares never run out."""

    def decide(self, seen: Observation) -> Decisions:
        return Decisions(spares_at_hand=True)


def _scenario(case: dict[str, Any]) -> Scenario:
    start, end = date(case["years"][0], 1, 1), date(case["years"][1] + 1, 1, 1)
    free = dict.fromkeys(("preventive_cost", "early_cost", "corrective_cost", "late_cost"), 0)
    components = {
        name: {
            "degradation": {"model": "weibull", "scale": failure["scale"], "shape": failure["shape"]},
            "corrective_hours": failure["hours"],
            **{"spare": "part", "max_life": 365, **free},
        }
        for name, failure in case["failures"].items()
    }
    boat = {key: case[key] for key in ("shift", "max_wind", "max_wave")}
    return Scenario.model_validate(
        {
            "start": start,
            "days": (end - start).days,
            "farm": {"turbines": case["turbines"], "shutdown_cost": 0, "start_new": True},
            "components": components,
            "spares": {"part": {"unit_cost": 0, "expedited_cost": 0, "holding_cost": 0}},
            "crew": {"capacity": 1000, "cost": 0},
            "supplier": {"lead_time": 0, "capacity": 0, "order_cost": 0},
            "limits": {"max_downtime": 5, "downtime_risk": 1, "max_failures": 0, "failure_risk": 1},
            "planning": {"horizon": 365, "freeze": 365, "repair_on_failure": True},
            "vessels": {
                "boat": {"count": case["vessels"], "retained": True, "shortest_visit_hours": 0.1, **boat}
            },
            "weather": {"file": case["weather"], "resample": False},
        }
    )


def _row(tool: str, case: dict[str, Any], runs: Runs, peak: float) -> dict[str, object]:
    turbine_years = case["turbines"] * (case["years"][1] - case["years"][0] + 1)
    availability, repairs = (estimate([one[key] for one in runs]) for key in ("availability", "repairs"))
    return {
        "tool": tool,
        "runs": len(runs),
        "availability (%)": f"{100 * availability.mean:.2f} ± {100 * availability.half_width:.2f}",
        "repairs": f"{repairs.mean:.1f} ± {repairs.half_width:.1f}",
        "ms a turbine-year": 1000 * float(np.median([one["seconds"] for one in runs])) / turbine_years,
        "peak (MB)": peak,
    }


@contextmanager
def _their_python() -> Iterator[str]:
    """The one that the variable names, or else that of an environment which lasts for this benchmark."""
    if python := os.environ.get(_VARIABLE):
        if not Path(python).is_file():
            raise InputError(f"{_VARIABLE}: there is no file {python}. Name a Python that has {_RELEASE}.")
        yield python
        return
    with tempfile.TemporaryDirectory() as folder:
        print(
            f"Installing {_RELEASE} in a temporary environment ({_VARIABLE} names your own).", file=sys.stderr
        )
        python = str(Path(folder, "Scripts" if os.name == "nt" else "bin", "python"))
        for command in (
            [sys.executable, "-m", "venv", folder],
            [python, "-m", "pip", "install", "-q", _RELEASE],
        ):
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                cause = done.stderr.strip()[-300:]
                raise InputError(
                    f"can't install {_RELEASE}: {cause}\nInstall it yourself, and set {_VARIABLE}."
                )
        yield python
