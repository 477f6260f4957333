"""Running jobs: in this process, on this machine's cores, or on a cluster."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any

import loky

from experiments.running.memory import workers_that_fit
from experiments.running.workers.cluster import Cluster
from experiments.running.workers.jobs import Outcome, Pool, SimulationJob, WorkerDied
from experiments.running.workers.local import Processes
from experiments.running.workers.warming import warm_ups_for
from twin import Scenario
from twin.errors import InputError

__all__ = ["Outcome", "SimulationJob", "Workers", "open_workers"]

_ATTEMPTS = 3
_MOST_NOTES = 20


class Workers:
    """Keeps a pool busy, and holds only a few jobs at a time, however many there are.

    Local workers take different replications where they can, as the runs of one share lives and models.
    """

    def __init__(self, pool: Pool, folder: Path | None = None) -> None:
        """In the `folder`, if the workers share one with this process, long runs say how far they are."""
        self._pool, self._folder = pool, folder
        self._notes: set[str] = set()
        self._shares: dict[Path, float] = {}

    def partly_done(self) -> float:
        """How many runs' worth of days the jobs under way have simulated. Any thread may ask."""
        shares = {}
        for file in self._folder.glob("*") if self._folder else ():
            try:
                shares[file] = float(file.read_text())
            except (OSError, ValueError):
                # It is being written, or its run has just ended.
                shares[file] = self._shares.get(file, 0.0)
        self._shares = shares
        return sum(shares.values())

    def helpers(self) -> list[Callable[..., Future[Any]]]:
        """Ways to have an idle local process call a function."""
        return self._pool.helpers()

    def _progress_file(self, job: SimulationJob) -> Path | None:
        return self._folder and self._folder / str(id(job))

    def run(self, jobs: Iterable[SimulationJob]) -> Iterator[Outcome]:
        """Each job's outcome, as it finishes. A job whose worker dies is tried again, at last on its own.

        On its own it has the machine's memory, and a cluster can't blame it for another job's crash.
        """
        suspects = []
        for job, answer in self._answers(jobs, _ATTEMPTS - 1):
            if isinstance(answer, WorkerDied):
                suspects.append(job)
            else:
                yield answer
        for job in suspects:
            [(_, answer)] = self._answers([job], 1)
            if isinstance(answer, WorkerDied):
                answer = Outcome(job, error=f"On each of {_ATTEMPTS} attempts, {answer}.")
            yield answer

    def _answers(
        self, jobs: Iterable[SimulationJob], attempts: int
    ) -> Iterator[tuple[SimulationJob, Outcome | WorkerDied]]:
        waiting, ahead = iter(jobs), self._pool.looks_ahead()
        upcoming: list[SimulationJob] = []
        under_way: dict[Future[Outcome], tuple[SimulationJob, int]] = {}
        finished: SimpleQueue[Future[Outcome]] = SimpleQueue()

        def start(job: SimulationJob, attempt: int) -> None:
            file = self._progress_file(job)
            future = self._pool.submit(replace(job, progress_file=str(file)) if file else job)
            under_way[future] = job, attempt
            future.add_done_callback(finished.put)

        def fill() -> None:
            while len(under_way) < self._pool.room():
                upcoming.extend(islice(waiting, ahead - len(upcoming)))
                if not upcoming:
                    break
                taken = {job.replication for job, _ in under_way.values()}
                place = next((n for n, job in enumerate(upcoming) if job.replication not in taken), 0)
                start(upcoming.pop(place), 1)

        while True:
            fill()
            if not under_way:
                return
            try:
                # Waking up lets Ctrl-C through on Windows, and finds room on a cluster that has grown.
                future = finished.get(timeout=1)
            except Empty:
                continue
            job, attempt = under_way.pop(future)
            if file := self._progress_file(job):
                with suppress(OSError):
                    file.unlink()
            answer = self._collect(future, job)
            if isinstance(answer, WorkerDied) and attempt < attempts:
                start(job, attempt + 1)
            else:
                if self._pool.room() > 1:
                    fill()  # The worker need not wait while this answer is stored.
                yield job, answer

    def _collect(self, future: Future[Outcome], job: SimulationJob) -> Outcome | WorkerDied:
        try:
            outcome = self._pool.collect(future)
        except WorkerDied as death:
            self._say(f"A run is being repeated: {death}.")
            return death
        for note in outcome.notes:
            self._say(note)
        return replace(outcome, job=job)

    def _say(self, note: str) -> None:
        if note not in self._notes and len(self._notes) < _MOST_NOTES:
            self._notes.add(note)
            logging.getLogger("windtwin").warning(note)


@contextmanager
def open_workers(
    examples: Iterable[SimulationJob],
    count: int | None = None,
    scheduler: str | None = None,
    farms: Sequence[Scenario] = (),
) -> Iterator[Workers]:
    """`count` local workers (by default, one for each core), or those of the Dask `scheduler`.

    Between them, the `examples` name every kind of policy that the jobs will. There are no more local
    workers than there is memory for on the largest of the `farms`.
    """
    if count is not None and count < 1:
        raise InputError(f"--jobs: should be 1 or more, not {count}. Leave it out to use every core.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler: the address is empty. Give one like tcp://HOST:8786, or leave it out.")
    pool: Pool
    if scheduler:
        pool = Cluster(scheduler)
    else:
        count = workers_that_fit(farms, count or loky.cpu_count())
        warm_ups = warm_ups_for(examples)
        for warm_up in warm_ups if count == 1 else ():
            warm_up()
        pool = Pool() if count == 1 else Processes(count, warm_ups)
    with TemporaryDirectory(prefix="windtwin-", ignore_cleanup_errors=True) as folder, closing(pool):
        yield Workers(pool, None if scheduler else Path(folder))
