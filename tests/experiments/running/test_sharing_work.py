"""What workers do before and after a study's runs: compiling, and drawing figures."""

import pytest

from experiments import load_results, run_study
from experiments.report.page import write_report
from experiments.running.workers import SimulationJob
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
