"""Workers on this machine."""

import functools
import logging
import os
import signal
import threading
import time
from collections.abc import Iterable
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool

import loky

from experiments.running.threads import ONE_THREAD
from experiments.running.workers.jobs import Outcome, Pool, SimulationJob, WorkerDied, run_job
from policies.planning.method import Method
from policies.planning.warming import warm_up
from policies.registry import make_policy

_IDLE_SECONDS = 600


class Processes(Pool):
    """An executor for each process, because a shared one fails every job that it holds when one process dies.

    Unlike the standard library's, loky's processes don't run the user's script again as they start.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[loky.ProcessPoolExecutor] = []
        self._busy: dict[Future[Outcome], loky.ProcessPoolExecutor] = {}

    def room(self) -> int:
        """One job for each process."""
        return self._count

    def submit(self, job: SimulationJob) -> Future[Outcome]:
        """Give the job to an idle process, or start a new one."""
        executor = self._idle.pop() if self._idle else _new_executor()
        try:
            future: Future[Outcome] = executor.submit(_run_for, os.getpid(), job)
        except BrokenProcessPool:
            executor.shutdown(kill_workers=True)
            return self.submit(job)
        self._busy[future] = executor
        return future

    def collect(self, future: Future[Outcome]) -> Outcome:
        """The process is then idle again. If it has died, this raises WorkerDied."""
        executor = self._busy.pop(future)
        try:
            outcome = future.result()
        except BrokenProcessPool:
            executor.shutdown(kill_workers=True)
            raise WorkerDied("its worker crashed or was killed, perhaps for want of memory") from None
        self._idle.append(executor)
        return outcome

    def close(self) -> None:
        """Idle processes end by themselves, and busy ones are killed."""
        for executor in self._idle:
            executor.shutdown(wait=False)
        for executor in self._busy.values():
            executor.shutdown(kill_workers=True)


def warm_planner(jobs: Iterable[SimulationJob]) -> None:
    """Compile the planner here, once, rather than in every worker at the same time."""
    if any(isinstance(make_policy(job.policy_table, "", f"policies.{job.policy}"), Method) for job in jobs):
        logging.getLogger("windtwin").info("Loading the planner (its first use compiles it) ...")
        warm_up()


def _new_executor() -> loky.ProcessPoolExecutor:
    return loky.ProcessPoolExecutor(
        max_workers=1,
        timeout=_IDLE_SECONDS,
        env=ONE_THREAD,
        # Ctrl-C reaches every process of the terminal, and is for the parent to handle.
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    )


def _run_for(parent: int, job: SimulationJob) -> Outcome:
    _end_with(parent)
    return run_job(job)


@functools.cache
def _end_with(parent: int) -> None:
    """A killed parent can't stop its workers. On Windows, where this can't be seen, they end when idle."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
