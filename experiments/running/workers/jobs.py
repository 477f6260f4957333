"""One run, as it is sent to a worker, and what comes back."""

import logging
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.results.folder import Run
from experiments.results.totals import totals_of
from policies.registry import make_policy
from twin import Result, Scenario, simulate
from twin.errors import InputError, PolicyError
from twin.settings import validated

_REPORT_SECONDS = 0.5
_MOST_TURBINES_TRACED = 50
_MOST_READINGS_TRACED = 250_000


@dataclass(frozen=True)
class SimulationJob:
    """One policy on one case for one replication. It is plain data, so that it can travel."""

    case: str
    policy: str
    replication: int
    seed: int
    scenario: Mapping[str, Any] = field(repr=False)
    policy_table: Mapping[str, Any] = field(repr=False)
    tables: tuple[str, ...] = ()
    """Which of the result's `events`, `solves` and `trace` to send back. The totals go with the events."""
    progress_file: str | None = field(default=None, repr=False, compare=False)
    """Where a long run keeps the share of its days that have passed."""

    @property
    def run(self) -> Run:
        """Which of the study's runs this is."""
        return Run(self.case, self.policy, self.replication)


@dataclass(frozen=True)
class Outcome:
    """A job's indicators and tables, or why there are none."""

    job: SimulationJob
    kpis: Mapping[str, float] = field(default_factory=dict)
    error: str | None = None
    tables: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    """As Parquet files."""
    notes: tuple[str, ...] = ()


class WorkerDied(Exception):
    """The process that had a job ended without an answer. The message says how."""


class Pool:
    """Where jobs run. This one runs each as it is submitted, where a debugger can follow it."""

    def room(self) -> int:
        """How many jobs may be under way."""
        return 1

    def looks_ahead(self) -> int:
        """Among how many of the next jobs one is chosen."""
        return 1

    def submit(self, job: SimulationJob) -> Future[Outcome]:
        """Start a job."""
        future: Future[Outcome] = Future()
        future.set_result(run_job(job))
        return future

    def collect(self, future: Future[Outcome]) -> Outcome:
        """A finished future's outcome. Raises WorkerDied."""
        return future.result()

    def helpers(self) -> list[Callable[..., Future[Any]]]:
        """The `submit` of idle processes that share this one's files, and have a core to themselves."""
        return []

    def close(self) -> None:
        """Let the workers go, and stop any that are busy."""


def simulate_job(job: SimulationJob, progress: Callable[[float], None] | None = None) -> Result:
    """Run it in this process, with a new instance of its policy."""
    return _simulate(job, validated(Scenario, job.scenario, ""), progress)


def _simulate(job: SimulationJob, scenario: Scenario, progress: Callable[[float], None] | None) -> Result:
    # A policy that changes a list among its settings must not hand it on to the next run's instance.
    policy = make_policy(deepcopy(job.policy_table), "", f"policies.{job.policy}")
    turbines = _MOST_READINGS_TRACED // (scenario.days * max(len(scenario.components), 1))
    trace = "trace" in job.tables and min(max(turbines, 1), _MOST_TURBINES_TRACED)
    return simulate(
        scenario, policy, job.seed, job.replication, trace=trace, name=job.policy, progress=progress
    )


def run_job(job: SimulationJob) -> Outcome:
    """What every worker does, here or on a cluster. Whatever goes wrong is this run's failure alone."""
    try:
        with _held_notes() as notes:
            scenario = validated(Scenario, job.scenario, "")
            result = _simulate(
                job, scenario, _reporter(Path(job.progress_file)) if job.progress_file else None
            )
        tables = {name: _parquet(job, getattr(result, name)) for name in job.tables}
        if "events" in tables:
            tables["totals"] = _parquet(job, totals_of(result.events, scenario))
    except (InputError, PolicyError) as error:
        return Outcome(job, error=str(error))
    except (Exception, SystemExit) as error:
        return Outcome(job, error=f"{type(error).__name__}: {error}")
    return Outcome(job, dict(result.kpis), tables=tables, notes=tuple(notes))


def _reporter(file: Path) -> Callable[[float], None]:
    """A file reaches the parent from any process, and a short run never writes it."""
    last = time.monotonic()

    def report(share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _REPORT_SECONDS:
            last = time.monotonic()
            with suppress(OSError):
                file.write_text(f"{share:.6f}")

    return report


def _parquet(job: SimulationJob, frame: pd.DataFrame) -> bytes:
    table = frame.copy(deep=False)
    # An empty column of objects would be stored with no type, and the folder would not read as one table.
    for name in [name for name, kind in table.dtypes.items() if kind == "object"]:
        table[name] = table[name].astype("string")
    for position, key in enumerate(("case", "policy")):
        table.insert(position, key, pd.Series(getattr(job, key), table.index, "string"))
    table.insert(2, "replication", job.replication)
    encoded: bytes = table.to_parquet(index=False, compression="zstd")
    return encoded


@contextmanager
def _held_notes() -> Iterator[list[str]]:
    """A worker's terminal is nobody's, so its warnings go back with the outcome."""
    notes: list[str] = []

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            notes.append(record.getMessage())
        return False

    logger = logging.getLogger("windtwin")
    logger.addFilter(hold)
    try:
        yield notes
    finally:
        logger.removeFilter(hold)
