"""A tuning's folder and its runs. Each is written down as it ends, and never run twice."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from typing import TextIO

from experiments.files import LOCK, locked
from experiments.results.provenance import own_source, source_of
from experiments.running.progress import progress_bar
from experiments.running.workers import Outcome, SimulationJob, Workers
from experiments.study.cases import Study
from experiments.study.inputs import content_names, paths_in, relocated
from policies.registry import policy_class
from twin.errors import InputError
from twin.files import write_atomically

_FORMAT = "windtwin-tuning/1"
_JOURNAL = "trials.jsonl"


@dataclass(frozen=True)
class Trial:
    """One run's indicators, or why it has none."""

    kpis: dict[str, float]
    error: str | None = None


class TrialRunner:
    """Runs jobs, unless the journal has them already."""

    def __init__(self, folder: Path, journal: TextIO, workers: Workers, progress: bool) -> None:
        self._journal, self._workers, self._progress = journal, workers, progress
        self._known = read_trials(folder)

    def run(self, jobs: Sequence[SimulationJob], title: str) -> list[Trial]:
        """A trial for each job, in their order."""
        keys = {id(job): _digest(job) for job in jobs}
        wanted = {keys[id(job)]: job for job in jobs}
        missing = [job for key, job in wanted.items() if key not in self._known]
        total, partly_done = len(wanted), self._workers.partly_done
        with progress_bar(title, total, total - len(missing), self._progress, partly_done) as advance:
            for outcome in self._workers.run(missing):
                key = keys[id(outcome.job)]
                self._known[key] = Trial(dict(outcome.kpis), outcome.error)
                if outcome.error is None:
                    self._write(key, outcome)
                advance()
        return [self._known[keys[id(job)]] for job in jobs]

    def _write(self, key: str, outcome: Outcome) -> None:
        # The line break comes first, so that a line which a crash cut short can't swallow this one.
        self._journal.write("\n" + json.dumps({"run": key, "kpis": dict(outcome.kpis)}))
        self._journal.flush()


def read_trials(folder: Path) -> dict[str, Trial]:
    """The journal's runs by their digests, without any damaged line."""
    known = {}
    for line in (folder / _JOURNAL).read_bytes().splitlines()[1:]:
        with suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            known[entry["run"]] = Trial(entry["kpis"])
    return known


def folder_for(study: Study, out: Path | None) -> Path:
    """`out`, or the first of results/NAME-tuned, results/NAME-tuned-2, ... that is free or this study's."""
    _content_names.cache_clear()
    _source.cache_clear()
    if out is not None:
        if not _has_room(out, study):
            raise InputError(f"{out} holds something other than this study's tuning. Choose another --out.")
        return out
    names = (f"{study.name}-tuned" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(folder for name in names if _has_room(folder := Path("results", name), study))


@contextmanager
def open_trials(folder: Path, study: Study, workers: Workers, progress: bool) -> Iterator[TrialRunner]:
    """Hold the folder, and open its journal to add to."""
    with locked(folder):
        if not (folder / _JOURNAL).exists():
            write_atomically(folder / _JOURNAL, _heading(study))
        with (folder / _JOURNAL).open("a", encoding="utf-8") as journal:
            try:
                yield TrialRunner(folder, journal, workers, progress)
            except KeyboardInterrupt:
                note = f"The finished runs are kept in {folder}. The same command goes on from there."
                logging.getLogger("windtwin").warning(note)
                raise


def _has_room(folder: Path, study: Study) -> bool:
    if (folder / _JOURNAL).is_file():
        with (folder / _JOURNAL).open(encoding="utf-8", errors="replace") as journal:
            return journal.readline().strip() == _heading(study)
    return not folder.exists() or (folder.is_dir() and all(each.name == LOCK for each in folder.iterdir()))


def _heading(study: Study) -> str:
    """The same farm and policies are the same study, whatever is searched for."""
    kinds = {name: str(table["kind"]).rpartition(":")[2] for name, table in study.cases[0].policies.items()}
    farms = [_portable(case.table) for case in study.cases]
    return json.dumps({"format": _FORMAT, "study": _hashed([farms, kinds])})


def _digest(job: SimulationJob) -> str:
    """Changes with any setting, with the contents of any file named, and with the source code."""
    settings = _portable([job.scenario, job.policy_table])
    return _hashed([settings, job.seed, job.replication, own_source(), _source(job.policy_table["kind"])])


def _portable(value: object) -> object:
    return relocated(value, _content_names(tuple(paths_in(value))))


@cache
def _content_names(paths: tuple[str, ...]) -> dict[str, str]:
    return content_names(paths)


@cache
def _source(kind: str) -> str:
    return source_of(policy_class(kind))


def _hashed(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]
