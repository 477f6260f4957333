"""Real processes, really stopped."""

import os
import signal
import subprocess
import sys
from concurrent.futures import Future

import pytest

from experiments import load_results, run_study
from experiments.running.workers import Outcome, SimulationJob, Workers
from experiments.running.workers.jobs import Pool, WorkerDied
from tests.experiments.running.waiting import has_ended, until
from twin.errors import InputError

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

CRASHER = """
import os

class Crasher:
    def decide(self, seen):
        os._exit(1)
"""


@pytest.mark.slow
def test_two_workers_of_which_one_dies_give_the_bytes_of_one_process(small, here):
    small.write_text(small.read_text() + '[policies.planned]\nkind = "drcc"\n')
    expected = (run_study(small, "alone", jobs=1, report=False).folder / "runs.csv").read_bytes()
    # With no __main__ guard, which the standard library's workers would run again.
    script = "import experiments\nprint('began')\n"
    script += "experiments.run_study('mine/small.toml', 'out', jobs=2, report=False)\n"
    (here / "script.py").write_text(script)
    environment = {**os.environ, "WORN_CRASHES_ONCE": str(here / "crashed")}
    done = subprocess.run([sys.executable, "script.py"], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "began\n"), done.stderr
    assert "A run is being repeated" in done.stderr
    assert (here / "out/runs.csv").read_bytes() == expected


@pytest.mark.slow
def test_a_run_that_always_kills_its_worker_fails_alone(small, here, monkeypatch):
    monkeypatch.setattr("experiments.running.workers._ATTEMPTS", 2)
    (here / "crasher.py").write_text(CRASHER)
    overrides = {"policies.early": {"kind": "crasher.py:Crasher"}}
    results = run_study(small, "out", replications=1, jobs=2, overrides=overrides, report=False)
    assert list(results.runs["policy"]) == ["late"]
    assert list(results.failures["policy"]) == ["early"]
    assert "crashed or was killed" in results.failures["error"][0]


class SharedWorker(Pool):
    """As on a cluster: a job that kills its worker takes along every other that the worker holds."""

    def __init__(self):
        self.held, self.lost = {}, set()

    def room(self):
        return 3

    def submit(self, job):
        future = Future()
        self.held[future] = job
        if any(each.policy == "killer" for each in self.held.values()):
            self.lost.update(self.held)
        future.set_result(Outcome(job))
        return future

    def collect(self, future):
        del self.held[future]
        if future in self.lost:
            raise WorkerDied("it died")
        return future.result()


def test_runs_that_die_beside_a_killer_are_not_blamed():
    jobs = [SimulationJob("base", name, 0, 1, {}, {}) for name in ("before", "killer", "after", "last")]
    errors = [(outcome.job.policy, outcome.error) for outcome in Workers(SharedWorker()).run(jobs)]
    expected = {job.policy: None for job in jobs} | {"killer": "On each of 3 attempts, it died."}
    assert len(errors) == 4 and dict(errors) == expected


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("by_ctrl_c", [True, False])
def test_a_stopped_study_goes_on_to_the_same_bytes(small, here, expected, by_ctrl_c):
    (signs := here / "signs").mkdir()
    process = subprocess.Popen(
        [sys.executable, "-m", "experiments", "run", small, "--out", "out", "--jobs", "2"],
        env={**os.environ, "WORN_HANGS": str(signs)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell makes its background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        until(lambda: len(list(signs.iterdir())) == 2)
        with pytest.raises(InputError, match="Another windtwin process"):
            run_study(small, "out", jobs=1)
        if by_ctrl_c:
            os.killpg(process.pid, signal.SIGINT)
            said = process.communicate(timeout=60)[1]
            assert process.returncode == 130
            assert "The same command goes on" in said and "Traceback" not in said
    finally:
        process.kill()
        process.communicate(timeout=60)
    until(lambda: all(has_ended(int(sign.name)) for sign in signs.iterdir()))
    stopped = load_results("out")
    assert len(stopped.runs) == 2 and not stopped.complete
    assert run_study(small, "out", jobs=1, report=False).complete
    assert (here / "out/runs.csv").read_bytes() == expected
