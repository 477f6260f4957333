"""What workers do before and after a study's runs: compiling, and drawing figures."""

from concurrent.futures import Future

import pytest

from experiments import load_results, run_study
from experiments.report.page import write_report
from experiments.running.workers import Outcome, SimulationJob, Workers
from experiments.running.workers.jobs import Pool
from experiments.running.workers.warming import warm_ups_for
from policies.planning.warming import HALVES


def _steps(*kinds):
    return warm_ups_for(SimulationJob("case", kind, 0, 1, {}, {"kind": kind}) for kind in kinds)


def test_a_study_compiles_only_what_its_policies_use():
    assert _steps("threshold", "age") == []
    assert _steps("saa", "robust") == list(HALVES)
    assert len(_steps("lookahead")) == 1 and not {*_steps("lookahead")} & {*HALVES}


@pytest.mark.slow
def test_the_report_is_the_same_whoever_draws_its_figures(small, here):
    folder = run_study(small, "out", jobs=2, report=False).folder
    alone = write_report(load_results(folder)).read_bytes()
    (folder / "report.html").unlink()
    run_study(small, "out", jobs=2, replications=load_results(folder).study.replications + 1)
    shared = (folder / "report.html").read_bytes()
    assert write_report(load_results(folder)).read_bytes() == shared != alone


class _TwoWorkers(Pool):
    def __init__(self):
        self.busy, self.together = {}, []

    def room(self):
        return 2

    def looks_ahead(self):
        return 8

    def submit(self, job):
        self.busy[future := Future()] = job.replication
        self.together.append(list(self.busy.values()))
        future.set_result(Outcome(job))
        return future

    def collect(self, future):
        del self.busy[future]
        return future.result()


def test_workers_take_different_replications_and_every_job_once():
    jobs = [SimulationJob("case", policy, n, 1, {}, {}) for n in range(6) for policy in "abcd"]
    pool = _TwoWorkers()
    assert sorted(outcome.job.run for outcome in Workers(pool).run(jobs)) == sorted(job.run for job in jobs)
    assert all(len({*both}) == len(both) for both in pool.together)
