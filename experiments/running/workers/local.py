"""Workers on this machine."""

import gc
import os
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from typing import Any

import loky

from experiments.running.threads import ONE_THREAD
from experiments.running.workers.jobs import Outcome, Pool, SimulationJob, WorkerDied, run_job
from experiments.running.workers.warming import WarmUp

_IDLE_SECONDS = 600
_MOST_HELPERS = 3
_JOBS_AHEAD = 8
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class Processes(Pool):
    """An executor for each process, because a shared one fails every job that it holds when one process dies.

    Unlike the standard library's, loky's processes don't run the user's script again as they start.
    """

    def __init__(self, count: int, warm_ups: Sequence[WarmUp] = ()) -> None:
        self._count, self._warm_ups = count, deque(warm_ups)
        self._idle: list[loky.ProcessPoolExecutor] = []
        self._busy: dict[Future[Outcome], loky.ProcessPoolExecutor] = {}

    def room(self) -> int:
        """One job for each process."""
        return self._count

    def looks_ahead(self) -> int:
        """So few that a study that is cut short has nearly all its runs paired."""
        return _JOBS_AHEAD * self._count

    def submit(self, job: SimulationJob) -> Future[Outcome]:
        """Give the job to an idle process, or start a new one."""
        executor = self._idle.pop() if self._idle else self._new_executor()
        try:
            future: Future[Outcome] = executor.submit(run_job, job)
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

    def helpers(self) -> list[Callable[..., Future[Any]]]:
        """One core is left to this process."""
        return [partial(_ask, executor) for executor in self._idle[: min(self._count - 1, _MOST_HELPERS)]]

    def close(self) -> None:
        """Idle processes end by themselves, and busy ones are killed."""
        for executor in self._idle:
            executor.shutdown(wait=False)
        for executor in self._busy.values():
            executor.shutdown(kill_workers=True)

    def _new_executor(self) -> loky.ProcessPoolExecutor:
        # loky takes a worker that has compiled for one that leaks. Its restart loses nothing.
        warnings.filterwarnings("ignore", "A worker was restarted", UserWarning)
        # Each begins with another part of the compiling, and finds the rest on disk when it gets there.
        self._warm_ups.rotate(-1)
        return loky.ProcessPoolExecutor(
            max_workers=1,
            timeout=_IDLE_SECONDS,
            env=ONE_THREAD,
            initializer=_prepare,
            initargs=(os.getpid(), tuple(self._warm_ups)),
        )


def _ask(executor: loky.ProcessPoolExecutor, *call: Any) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future = executor.submit(*call)
    except BrokenProcessPool as error:
        future.set_exception(error)
    return future


def _prepare(parent: int, warm_ups: Sequence[WarmUp]) -> None:
    # Ctrl-C reaches every process of the terminal, and is for the parent to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with(parent)
    for warm_up in warm_ups:
        with suppress(Exception):  # The run will meet the same trouble, and report it.
            warm_up()
    # What has been loaded by now stays for good, and need not be searched for garbage again and again.
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def _end_with(parent: int) -> None:
    """A killed parent can't stop its workers. On Windows, where this can't be seen, they end when idle."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
