"""Running a study into a results folder, or going on with one."""

import logging
import math
import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from itertools import count, product
from pathlib import Path
from typing import Any

from experiments.results.folder import MANIFEST, STUDY, Run, runs_of
from experiments.results.reading import Results, read_runs
from experiments.results.store import Snapshot, Store, open_store
from experiments.running.memory import require_room_for_results, workers_that_fit
from experiments.running.progress import progress_bar
from experiments.running.stopping import replications_after, widest_interval
from experiments.running.workers import SimulationJob, Workers, open_workers
from experiments.running.workers.jobs import simulate_job
from experiments.study.cases import (
    Case,
    Study,
    StudySource,
    check_study,
    document_for,
    study_of,
    with_policies,
)
from experiments.study.document import Overrides
from twin import Result
from twin.errors import InputError, suggestion
from twin.files import write_atomically
from twin.tables.writing import csv_text

_log = logging.getLogger("windtwin")
_MOST_FAILURES_SHOWN = 10
_MOST_RUNS_SHARED = 50_000
"""A worker that draws figures holds its own copy of the results."""


def run_study(
    study: StudySource = "quick",
    out: str | os.PathLike[str] | None = None,
    *,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    overrides: Overrides = (),
    scheduler: str | None = None,
    progress: bool = False,
    report: bool = True,
    policies: Mapping[str, Any] | Iterable[Any] | None = None,
    cases: str | Iterable[str] = (),
) -> Results:
    """Run a bundled study or a study file, as `windtwin run` does. Runs that `out` already holds are kept.

    `jobs` is the number of processes, by default one for each core. A run that fails stops no other, and is
    listed in the results' `failures`. Without `report`, no figures and no report.html are made.

    `policies` replace the study's. Each is an object, a class, a function, a table of settings, or the name
    of one of the study's policies or of a kind. In a list, each goes by its own name. `cases` names
    those to run; by default, all.
    """
    study = prepared(study, replications, seed, overrides, policies, cases)
    require_room_for_results(study)
    snapshot = Snapshot(study)
    folder = _default_folder(snapshot) if out is None else Path(out)
    snapshot.require_room_in(folder)
    first_round = (
        _job(study, case, Run(case.name, name, 0)) for case in study.cases for name in study.policies
    )
    farms = [case.scenario for case in study.cases]
    with open_workers(first_round, jobs, scheduler, farms) as workers, open_store(folder, snapshot) as store:
        try:
            _run_rounds(store, workers, progress)
            store.finish()
            results = Results(folder)
            publish(results, report, workers)
        except (KeyboardInterrupt, OSError):
            with suppress(OSError):
                store.write_manifest()
            _log.warning(f"The finished runs are kept in {folder}. The same command goes on from there.")
            raise
    if not results.failures.empty:
        _log.warning(describe_failures(results))
    return results


def prepared(
    study: StudySource,
    replications: int | None,
    seed: int | None,
    overrides: Overrides,
    policies: Mapping[str, Any] | Iterable[Any] | None = None,
    cases: str | Iterable[str] = (),
) -> Study:
    """The study with a command's options laid over it, checked through."""
    document = document_for(study)
    document = (document if policies is None else with_policies(document, policies)).merged(overrides)
    for key, value in (("replications", replications), ("seed", seed)):
        if value is not None:
            document = document.merged({key: value}, f"--{key}")
    if chosen := [cases] if isinstance(cases, str) else list(cases):
        document = document.merged({"only_cases": chosen}, "--case")
    study = study_of(document)
    check_study(study)
    return study


def run_alone(study: Study, label: str, progress: bool = False) -> Result:
    """The run `CASE/POLICY/REPLICATION`, in this process. Nothing is stored, and nothing is caught."""
    pairs = {f"{case.name}/{policy}": (case, policy) for case in study.cases for policy in study.policies}
    pair, _, replication = label.rpartition("/")
    if not replication.isdecimal():
        raise InputError(f"--only {label}: write CASE/POLICY/REPLICATION, as in '{next(iter(pairs))}/0'.")
    if pair not in pairs:
        raise InputError(
            f"--only {label}: the study has no case and policy '{pair}'. {suggestion(pair, pairs)}"
        )
    case, policy = pairs[pair]
    workers_that_fit([case.scenario], 1)
    shares = deque([0.0], maxlen=1)
    with progress_bar(label, 1, 0, progress, lambda: shares[-1]):
        return simulate_job(_job(study, case, Run(case.name, policy, int(replication))), shares.append)


def publish(results: Results, report: bool = True, workers: Workers | None = None) -> None:
    """Write all that is derived from the stored runs. Idle `workers` draw some of the figures."""
    helpers = workers.helpers() if workers and report and len(results.runs) <= _MOST_RUNS_SHARED else []
    for helper in helpers:
        helper(import_module, "experiments.report.figures")
    tables = {"runs": results.runs, "summary": results.summary, "comparisons": results.comparisons}
    if len(results.study.cases) > 1:
        tables["case_comparisons"] = results.case_comparisons
    tables |= {f"owner/{by}": results.owner_figures(by) for by in results.totals["by"].unique()}
    for name, table in tables.items():
        write_atomically(results.folder / f"{name}.csv", csv_text(table))
    if report:
        from experiments.report import write_report

        write_report(results, helpers)


def describe_failures(results: Results) -> str:
    """The first failure of each policy in each case, with the command that repeats it."""
    failures = results.failures
    lines = [f"{len(failures)} of {len(failures) + len(results.runs)} runs failed. The others are kept."]
    groups = [group for _, group in failures.groupby(["case", "policy"], sort=False)]
    for group in groups[:_MOST_FAILURES_SHOWN]:
        first = group.iloc[0]
        others = f" (and {len(group) - 1} more of its replications)" if len(group) > 1 else ""
        label = Run(first["case"], first["policy"], first["replication"]).label
        lines += [f"  {label}{others}: {first['error']}", f"    Repeat it alone: {first['command']}"]
    if len(groups) > _MOST_FAILURES_SHOWN:
        lines.append(f"  The rest are in {results.folder / MANIFEST}.")
    return "\n".join(lines)


def _run_rounds(store: Store, workers: Workers, progress: bool) -> None:
    study, replications = store.study, store.study.replications
    while True:
        done, total = store.cover(replications), len(study.cases) * len(study.policies) * replications
        if done and replications == study.replications:
            _log.info(f"{done} of {total} runs are already in {store.folder}.")
        with progress_bar(study.name, total, done, progress, workers.partly_done) as advance:
            for outcome in workers.run(_missing_jobs(store, replications)):
                store.add(outcome.job.run, outcome.kpis, outcome.tables, outcome.error)
                advance()
        if (wanted := _replications_wanted(store, replications)) == replications:
            return
        replications = wanted


def _replications_wanted(store: Store, done: int) -> int:
    if (precision := store.study.precision) is None:
        return done
    widest = widest_interval(precision, read_runs(store.folder, runs_of(store.study, done)))
    wanted = replications_after(precision, done, widest)
    state = f"After {done} replications the widest interval of {precision.indicator} is {widest:.3g}"
    if math.isnan(widest):
        state = f"There is no interval of {precision.indicator} yet"
    if wanted > done:
        _log.info(f"{state}. Going on to {wanted} replications.")
    elif widest <= precision.width:
        _log.info(f"{state}, within {precision.width:g}.")
    else:
        _log.warning(f"{state}, not within {precision.width:g}. See precision.max_replications.")
    return wanted


def _missing_jobs(store: Store, replications: int) -> Iterator[SimulationJob]:
    """A replication at a time, so that a study that is cut short has paired runs of every policy."""
    study = store.study
    for replication in range(replications):
        for case, policy in product(study.cases, study.policies):
            if store.lacks(run := Run(case.name, policy, replication)):
                yield _job(study, case, run, run.tables)


def _job(study: Study, case: Case, run: Run, tables: tuple[str, ...] = ()) -> SimulationJob:
    return SimulationJob(*run, study.seed, case.table, case.policies[run.policy], tables)


def _default_folder(snapshot: Snapshot) -> Path:
    """The first of results/NAME, results/NAME-2, ... that is free or holds this very study."""
    source = Path(snapshot.study.document.source)
    is_stored = source.name == STUDY and source.with_name(MANIFEST).exists()
    first = source.parent if is_stored else Path("results", snapshot.study.name)
    if (obstacle := snapshot.obstacle(first)) is None:
        return first
    others = (Path("results", f"{snapshot.study.name}-{number}") for number in count(2))
    folder = next(other for other in others if snapshot.obstacle(other) is None)
    _log.info(f"{first} {obstacle}, so these go in {folder}.")
    return folder
