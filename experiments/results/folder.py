"""The format of a results folder: what its files are called, and what its JSON holds."""

import hashlib
import json
import math
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from experiments.study.cases import Study
from twin.errors import InputError
from twin.files import write_atomically
from twin.settings import validated

FORMAT = "windtwin-results/1"
MANIFEST = "manifest.json"
STUDY = "study.toml"
INPUTS = "inputs"
FOLDERS = {"kpis": "runs", "events": "events", "solves": "solves", "trace": "traces", "totals": "totals"}
"""Where each part of a run is kept."""

TRACED = 0
"""The replication whose signals and forecasts are kept."""


class Run(NamedTuple):
    """What tells one run of a study from the others."""

    case: str
    policy: str
    replication: int

    @property
    def label(self) -> str:
        """What `--only` calls it."""
        return f"{self.case}/{self.policy}/{self.replication}"

    @property
    def tables(self) -> tuple[str, ...]:
        """Those that are stored for this run."""
        return ("events", "solves", "trace") if self.replication == TRACED else ("events", "solves")

    def path(self, folder: Path, part: str) -> Path:
        """Names may hold anything, and differ only by letter case, so a digest keeps their files apart."""
        digest = hashlib.sha256(json.dumps([self.case, self.policy]).encode()).hexdigest()[:12]
        readable = re.sub(r"[^a-z0-9]+", "-", self.policy.lower())[:24].strip("-") or "policy"
        suffix = "json" if part == "kpis" else "parquet"
        return folder / FOLDERS[part] / f"{readable}-{digest}-{self.replication:04}.{suffix}"

    def write_kpis(self, folder: Path, kpis: Mapping[str, float]) -> None:
        """As JSON, with null for what is not finite."""
        known = {name: float(value) if math.isfinite(value) else None for name, value in kpis.items()}
        write_atomically(self.path(folder, "kpis"), json.dumps({**self._asdict(), "kpis": known}) + "\n")

    def read_kpis(self, folder: Path) -> dict[str, float] | None:
        """Its indicators, or None if it is not finished, or its record was damaged."""
        try:
            stored = json.loads(self.path(folder, "kpis").read_bytes())["kpis"]
            return {name: math.nan if value is None else float(value) for name, value in stored.items()}
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None

    def command(self, folder: Path) -> str:
        """The command that repeats this run alone."""
        return run_command(folder / STUDY, "--only", self.label)


def run_command(study: Path, *options: str) -> str:
    """`windtwin run`, quoted for this system's shell."""
    words = ["windtwin", "run", str(study), *options]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def runs_of(study: Study, replications: int) -> Iterator[Run]:
    """Every run, in the order of runs.csv."""
    return map(Run._make, product((case.name for case in study.cases), study.policies, range(replications)))


class Failure(BaseModel):
    """A run that ended in an error."""

    case: str
    policy: str
    replication: int
    error: str


class Manifest(BaseModel):
    """Keys that a later release adds are passed over."""

    format: str = FORMAT
    name: str
    versions: dict[str, str]
    sources: dict[str, str] = {}
    """Digests of the code that no study names by its file: windtwin's, and each installed policy's."""
    replications: int
    """How many the results cover. With a stated precision, it can be more than the study's."""
    references: list[str] = []
    """The policies that are given true lives."""
    complete: bool = False
    finished: dict[str, dict[str, int]] = {}
    """How many runs are stored, by case and policy. After a kill it can lag behind the files."""
    failures: list[Failure] = []
    study: dict[str, Any]
    """What the runs were made with, whatever becomes of study.toml."""

    def record(self, finished: Mapping[tuple[str, str], int], errors: Mapping[Run, str]) -> None:
        """Take in the count of finished runs by case and policy, and each failed run's error."""
        self.finished = {}
        for (case, policy), count in sorted(finished.items()):
            self.finished.setdefault(case, {})[policy] = count
        self.failures = [Failure(**run._asdict(), error=error) for run, error in sorted(errors.items())]


def read_manifest(folder: Path) -> Manifest:
    """Raises InputError for a folder that holds no results, or those of a later release."""
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        near = [*folder.parent.glob(MANIFEST), *sorted(folder.glob(f"*/{MANIFEST}"))]
        example = f", such as {near[0].parent}" if near else ""
        raise InputError(f"{folder} {cause}. Name a folder that `windtwin run` wrote{example}.")
    try:
        found = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}. Restore it from a copy.") from None
    format_found = found.get("format") if isinstance(found, dict) else None
    if format_found != FORMAT:
        is_later = str(format_found).startswith("windtwin-results/")
        fix = "Upgrade windtwin." if is_later else "Name a folder that `windtwin run` wrote."
        raise InputError(f"{path}: its format is {format_found!r}, and this release reads {FORMAT!r}. {fix}")
    return validated(Manifest, found, str(path))
