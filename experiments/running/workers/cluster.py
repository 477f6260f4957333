"""Workers on a Dask cluster, which share no disk with the user."""

import logging
import threading
import time
import warnings
from concurrent.futures import CancelledError, Future
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from experiments.results.provenance import own_source
from experiments.running.workers.jobs import Outcome, Pool, SimulationJob, WorkerDied, run_job
from experiments.study.inputs import content_names, paths_in, relocated
from twin.errors import InputError
from twin.files import write_atomically
from twin.plugins.files import files_of

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2
_LEAST_ROOM = 16

# A run holds the interpreter's lock anyway, and a user's policy need not be safe in threads.
_one_run_at_a_time = threading.Lock()


class Cluster(Pool):
    """Each file is a task of its own, so the scheduler can give it to a worker that joins or restarts."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._names: dict[str, str] = {}
        self._files: dict[str, dict[str, Any]] = {}
        self._client = _connect(address)
        self._executor = self._client.get_executor(pure=False)
        self._threads, self._counted = 0, -float("inf")
        self._version = version("windtwin")
        try:
            if not self._count_threads():
                logging.getLogger("windtwin").info(f"Waiting for a worker to join {address} ...")
        except BaseException:
            self.close()
            raise

    def room(self) -> int:
        """More jobs than threads, so that no worker waits and a cluster that adapts sees the need to grow."""
        return max(2 * self._count_threads(), _LEAST_ROOM)

    def submit(self, job: SimulationJob) -> Future[Outcome]:
        """Send the job with the files that it names, each of which travels only once."""
        paths = paths_in([job.scenario, job.policy_table])
        self._names |= content_names(paths.keys() - self._names)
        try:
            files = {name: sent for path in paths for name, sent in self._sent(path).items()}
            future: Future[Outcome] = self._executor.submit(
                _run_remotely, _moved(job, self._names), files, self._version, own_source()
            )
        except Exception as error:
            raise self._lost() from error
        return future

    def collect(self, future: Future[Outcome]) -> Outcome:
        """Raises WorkerDied for a crash, and ConnectionError if the scheduler is lost."""
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            raise WorkerDied("its workers crashed or were killed, perhaps for want of memory") from None
        except (CancelledError, ConnectionError) as error:
            raise self._lost() from error
        except Exception as error:
            raise InputError(
                f"--scheduler {self._address}: the cluster can't run this study: {error}. "
                f"Install windtwin {self._version} for the scheduler and for every worker."
            ) from error

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        # A client that is closed while it tries to reconnect logs a traceback, which tells a user nothing.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

    def _sent(self, path: str) -> dict[str, Any]:
        """A task for the file and for each module that it imports, by their places on a worker."""
        if path not in self._files:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                folder = self._names[path].partition("/")[0]
                self._files[path] = {
                    f"{folder}/{name}": self._client.submit(bytes, file.read_bytes(), pure=False)
                    for name, file in files_of(Path(path)).items()
                }
        return self._files[path]

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise self._lost() from error
            self._counted = time.monotonic()
        return self._threads

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"The connection to the scheduler at {self._address} was lost")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler: Dask is not installed. In the windtwin folder, run: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"--scheduler {address}: can't connect: {error}. "
            "Give the address that `dask scheduler` prints, like tcp://HOST:8786."
        ) from None


def _moved(job: SimulationJob, places: dict[str, str]) -> SimulationJob:
    scenario, policy = relocated([job.scenario, job.policy_table], places)
    return replace(job, scenario=scenario, policy_table=policy)


def _run_remotely(job: SimulationJob, files: dict[str, bytes], wanted: str, source: str) -> Outcome:
    from distributed import get_worker

    if (found := version("windtwin")) != wanted:
        raise RuntimeError(f"a worker has windtwin {found}")
    # Dask removes this folder when the worker ends.
    folder = Path(get_worker().local_directory) / "windtwin"
    with _one_run_at_a_time:
        for name, content in files.items():
            if not (folder / name).exists():
                write_atomically(folder / name, content)
        outcome = run_job(_moved(job, {name: str(folder / name) for name in files}))
    if own_source() == source:
        return outcome
    warning = "A worker's windtwin has other source code than yours, so its runs may differ from local ones."
    return replace(outcome, notes=(warning, *outcome.notes))
