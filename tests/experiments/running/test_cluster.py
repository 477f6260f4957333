"""A real Dask scheduler and workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from experiments import load_results, run_study
from tests.experiments.running.waiting import until
from twin import Decisions, Order
from twin.errors import InputError

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(here):
    """Starts a `dask` command in a folder of its own."""
    started = []

    def start(name, *words, **environment):
        (folder := here / name).mkdir()
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
            environment = {**os.environ, "TMPDIR": str(folder), "WORN_SEES_ONLY": str(folder), **environment}
            started.append(subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(here, dask):
    """A scheduler's process and its address."""
    card = here / "scheduler.json"
    scheduler = dask("scheduler", "scheduler", "--port", 0, "--scheduler-file", card)
    until(lambda: card.exists() and card.read_text().endswith("}"))
    return scheduler, json.loads(card.read_text())["address"]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_bytes_of_a_local_run(small, here, expected, dask, cluster):
    scheduler, address = cluster
    worker = ("worker", address, "--no-nanny", "--nthreads", 1)
    (signs := here / "signs").mkdir()
    with ThreadPoolExecutor() as background:
        try:
            study = background.submit(run_study, small, "out", scheduler=address, report=False)
            first = dask("first", *worker, WORN_HANGS=str(signs))
            until(lambda: study.done() or (any(signs.iterdir()) and any(here.glob("out/runs/*.json"))))
            assert not study.done(), study.result().failures["error"][0]
            first.kill()
            # The files that the first worker held die with it.
            dask("second", *worker)
            results = study.result(timeout=90)
        finally:
            scheduler.kill()
    assert results.complete
    assert (here / "out/runs.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_command_and_local_workers_go_on(
    small, here, expected, cluster, monkeypatch
):
    monkeypatch.setattr("experiments.running.workers.cluster._CONNECT_SECONDS", 3)
    scheduler, address = cluster
    run_study(small, "out", replications=1, jobs=1, report=False)
    with ThreadPoolExecutor() as background:
        study = background.submit(run_study, small, "out", scheduler=address, report=False)
        until(lambda: study.done() or load_results("out").study.replications == 3)
        scheduler.kill()
        with pytest.raises(ConnectionError, match=f"scheduler at {address} was lost"):
            study.result(timeout=90)
    assert len(load_results("out").runs) == 2
    run_study(small, "out", jobs=1, report=False)
    assert (here / "out/runs.csv").read_bytes() == expected


def test_a_scheduler_that_does_not_answer_is_named_before_any_work(small, here, monkeypatch):
    monkeypatch.setattr("experiments.running.workers.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"--scheduler {address}: can't connect"):
            run_study(small, "out", scheduler=address)
    assert not (here / "out").exists()


def test_without_dask_the_message_names_the_extra(small, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        run_study(small, "out", scheduler="never used")


@pytest.mark.slow
def test_objects_and_a_policy_of_several_files_reach_a_worker(small, here, dask, cluster):
    def cell(seen):
        return Decisions(orders=[Order("gearbox", 1, units)])

    units = 2
    (here / "mine/amount.py").write_text("UNITS = 2")
    (here / "mine/buyer.py").write_text(
        "from twin import Decisions, Order\n"
        "def buy(seen):\n"
        "    import amount\n"
        "    return Decisions(orders=[Order('gearbox', 1, amount.UNITS)])\n"
    )
    dask("only", "worker", cluster[1], "--no-nanny", "--nthreads", 1)
    policies = {"cell": cell, "files": "mine/buyer.py:buy"}
    results = run_study(small, "out", replications=1, policies=policies, scheduler=cluster[1], report=False)
    assert results.complete
    assert results.runs["cost_spares"].nunique() == 1 and results.runs["cost_spares"][0] > 0
