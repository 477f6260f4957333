"""Whole commands, timed side by side with an earlier release in this Python."""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from experiments.benchmarks.readings import THRESHOLD, wear_table
from experiments.benchmarks.table import BenchTable
from twin.errors import InputError

_HERE = Path(__file__).resolve().parents[2]
_PACKAGES = ("twin", "policies", "experiments")
_TINY = ("--replications", "2", "--set", "days=20", "--set", "farm.turbines=3")
_TURNS, _FEW_UNITS = 4, 10
_CALL = """
import sys, time
from experiments import predict
started = time.perf_counter()
predict("model.json", sys.argv[1])
print(time.perf_counter() - started)
"""


@dataclass(frozen=True)
class _Release:
    """Its source, and a folder for its results and for its compile cache, which starts empty."""

    source: Path
    folder: Path

    def python(self, *arguments: str) -> bytes:
        """What it prints."""
        changes = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.folder / "compiled")}
        command = [sys.executable, *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=os.environ | changes, capture_output=True, check=False
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace")[-1000:]
            raise InputError(f"{self.source}: '{' '.join(arguments)}' failed there:\n{said}")
        return done.stdout

    def windtwin(self, *arguments: str) -> float:
        """A command's seconds from start to exit."""
        started = time.perf_counter()
        self.python("-m", "experiments", *arguments)
        return time.perf_counter() - started


def run(quick: bool = False, cap: float = 120.0, *, against: str) -> list[BenchTable]:
    """`against` is a folder of the earlier release's source, or a git revision. Nothing is capped."""
    with tempfile.TemporaryDirectory(prefix="windtwin-") as name:
        folder = Path(name)
        both = [_Release(_source(against, folder), folder / "earlier"), _Release(_HERE, folder / "this")]
        for release in both:
            release.folder.mkdir()
            # An install compiles the Python files, and the first figure ever drawn lists the fonts.
            release.python("-m", "compileall", "-q", *(str(release.source / each) for each in _PACKAGES))
            release.python("-c", "import matplotlib.font_manager")
        smaller = _TINY if quick else ()
        rows = [
            _study(both, "the first `run`, with an empty compile cache", "quick", smaller),
            _study(both, "`run paper`", "paper", smaller),
            *_predict(both, folder, _FEW_UNITS if quick else 5000),
        ]
    note = f"Wall time from start to exit, against {against}, with a worker for each core."
    return [BenchTable("Against an earlier release", pd.DataFrame(rows), note)]


def _source(against: str, folder: Path) -> Path:
    source = Path(against).resolve()
    if not source.is_dir():
        source = folder / "source"
        try:
            command = ["git", "archive", "--format=zip", "--end-of-options", against]
            archive = subprocess.run(command, cwd=_HERE, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            raise InputError(
                f"--against: '{against}' is no folder, and no git revision of {_HERE}."
            ) from None
        zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
    if not all((source / package / "__init__.py").is_file() for package in _PACKAGES):
        raise InputError(f"--against: '{against}' should hold the packages {', '.join(_PACKAGES)}.")
    return source


def _study(both: list[_Release], label: str, study: str, options: tuple[str, ...]) -> dict[str, object]:
    seconds = [release.windtwin("run", study, "--out", study, *options) for release in both]
    earlier, this = (pd.read_csv(release.folder / study / "runs.csv") for release in both)
    if len(earlier) != len(this):
        raise InputError(f"--against: its study '{study}' has {len(earlier)} runs, and ours {len(this)}.")
    return _row(f"{label}: {len(this)} runs", *seconds)


def _predict(both: list[_Release], folder: Path, units: int) -> list[dict[str, object]]:
    """The quickest of several turns, so that neither is timed while it compiles."""
    history, current = str(folder / "history.csv"), str(folder / "current.csv")
    wear_table(min(units, 500), 200, until=1.05).to_csv(history, index=False, float_format="%.7g")
    wear_table(units, 200, until=0.6).to_csv(current, index=False, float_format="%.7g")
    for release in both:
        release.windtwin("fit", history, "--threshold", str(THRESHOLD), "--out", "model.json")
    turns = range(_TURNS if units > _FEW_UNITS else 1)
    commands = [[release.windtwin("predict", "model.json", current) for release in both] for _ in turns]
    calls = [[float(release.python("-c", _CALL, current)) for release in both] for _ in turns]
    return [
        _row(f"{label}: {units:,} units", *map(min, zip(*seconds, strict=True)))
        for label, seconds in (("`predict`", commands), ("`predict()` in Python, without its import", calls))
    ]


def _row(command: str, earlier: float, this: float) -> dict[str, object]:
    return {"command": command, "earlier (s)": earlier, "this (s)": this, "share (%)": 100 * this / earlier}
