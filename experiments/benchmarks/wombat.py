"""This twin against NREL's WOMBAT, on WOMBAT's own projects."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

import pandas as pd

from experiments.benchmarks.apart import call_apart
from experiments.benchmarks.table import BenchTable
from experiments.study.cases import load_study
from experiments.wombat.library import DIVERGES
from experiments.wombat.project import import_wombat
from policies import RunToFailure
from twin import InputError, OwnerFigures, Scenario, simulate

_RELEASE = "wombat==0.13.5"
_VARIABLE = "WINDTWIN_WOMBAT_PYTHON"
_THEIR_SIDE = Path(__file__).with_name("wombat_side.py")
_OUR_RUNS = 10
Figures = dict[str, float]


class _Project(NamedTuple):
    title: str
    library: str
    """Its name in `wombat.core.library`."""
    config: str
    years: tuple[int, int]


_PROJECTS = (
    _Project("IEA 26", "IEA_26", "requests.yaml", (1996, 2015)),
    _Project("fixed", "DEFAULT_DATA", "base_osw_fixed.yaml", (2004, 2015)),
    _Project("floating", "DEFAULT_DATA", "base_osw_floating.yaml", (2004, 2015)),
    _Project("land", "DEFAULT_DATA", "base_lbw.yaml", (2004, 2015)),
)


def run(quick: bool = False, cap: float = 60.0) -> list[BenchTable]:
    """IEA 26, and then each other project that can begin within the cap. A quick run is mostly set-up."""
    if quick and _VARIABLE not in os.environ:
        started = time.process_time()
        figures = _figures(load_study("iea26", overrides={"days": 365}).cases[0].scenario, 0)
        row = _row("windtwin", [figures | {"seconds": time.process_time() - started}], 1, float("nan"))
        note = (
            f"Our side alone, on the bundled iea26. Set {_VARIABLE}, or make the full run, to see WOMBAT's."
        )
        return [BenchTable("Against WOMBAT", pd.DataFrame([row]), note)]
    tables: list[BenchTable] = []
    with _their_python() as python:
        began = time.monotonic()
        for project in [_PROJECTS[0]._replace(years=(1996, 1996))] if quick else _PROJECTS:
            if not tables or time.monotonic() - began < cap:
                tables.append(_compared(project, python, 2 if quick else _OUR_RUNS))
    return tables


def run_project(folder: str, config: str, replication: int) -> Figures:
    """From the project's files to its figures, by way of `windtwin import wombat`, as WOMBAT's side does."""
    started = time.process_time()
    import_wombat(folder, config, study := Path(folder, "farm.toml"))
    figures = _figures(load_study(study).cases[0].scenario, replication)
    return figures | {"seconds": time.process_time() - started}


def _compared(project: _Project, python: str, runs: int) -> BenchTable:
    with tempfile.TemporaryDirectory() as scratch:
        folder, (_, library, config, years) = str(Path(scratch, "library")), project
        version, _ = call_apart(_THEIR_SIDE, "copy_project", library, config, years, folder, python=python)
        ours, our_peak = call_apart(__file__, "run_project", folder, config, 0)
        theirs, their_peak = call_apart(_THEIR_SIDE, "run_project", folder, config, 1, python=python)
        said = import_wombat(folder, config, study := Path(scratch, "farm.toml"))
        farm = load_study(study).cases[0].scenario
        others = [_figures(farm, replication) for replication in range(1, runs)]
    span = years[1] - years[0] + 1
    rows = [_row("windtwin", [ours, *others], span, our_peak), _row("WOMBAT", [theirs], span, their_peak)]
    note = (
        f"windtwin is {theirs['seconds'] / ours['seconds']:.0f} times as fast as WOMBAT {version}, in "
        f"{our_peak / their_peak:.0%} of its memory. Each made one run in a fresh process, timed in CPU "
        "seconds from the project's files to these figures, without Python's imports. ± is the standard "
        "deviation of one run."
    )
    title = f"Against WOMBAT: its {project.title} project, in Horns Rev 3 from {years[0]} to {years[1]}"
    return BenchTable(title, pd.DataFrame(rows), "\n\n".join([note, *said.get(DIVERGES, ())]))


def _figures(farm: Scenario, replication: int) -> Figures:
    return OwnerFigures(simulate(farm, RunToFailure(), replication=replication).events, farm).total()


def _row(tool: str, runs: list[Figures], years: int, peak: float) -> dict[str, object]:
    def shown(figure: str, scale: float) -> str:
        values = [scale * one[figure] for one in runs]
        return f"{fmean(values):.2f}" + (f" ± {stdev(values):.2f}" if len(values) > 1 else "")

    return {
        "tool": tool,
        "runs": len(runs),
        "availability (%)": shown("availability", 100),
        "of energy (%)": shown("energy_availability", 100),
        "cost (M a year)": shown("om_cost", 0.001 / years),
        "seconds": runs[0]["seconds"],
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
