"""What the solvers do to the process that they run in."""

import highspy
import pytest

from experiments import run_study
from policies import SAA, Problem
from tests.policies.planning.problems import random_problem


def test_an_interruption_of_gurobi_stops_the_study(tmp_path, monkeypatch):
    import gurobipy

    class Interrupted(gurobipy.Model):
        """Ends as it does when it catches Ctrl-C."""

        def optimize(self):
            super().optimize(lambda model, where: model.terminate())

    monkeypatch.setattr(gurobipy, "Model", Interrupted)
    exact = {"kind": "saa", "method": "published", "solver": "gurobi"}
    overrides = {"farm.turbines": 1, "days": 20, "prognostics.samples": 5, "policies": {"exact": exact}}
    with pytest.raises(KeyboardInterrupt):
        run_study("quick", tmp_path, jobs=1, overrides=overrides, report=False)


@pytest.fixture
def threads(monkeypatch):
    """The threads that each run of HiGHS asks for, in a process that has not used it yet."""
    asked, run = [], highspy.Highs.run
    monkeypatch.setattr(
        highspy.Highs, "run", lambda self: asked.append(self.getOptions().threads) or run(self)
    )
    highspy.Highs.resetGlobalScheduler(True)
    yield asked
    highspy.Highs.resetGlobalScheduler(True)


def test_highs_takes_one_thread_unless_the_caller_has_given_it_more(threads):
    problem, planner = Problem.model_validate(random_problem(1)), SAA(method="published")
    alone = planner.plan(problem).objective
    assert set(threads) == {1}
    highspy.Highs.resetGlobalScheduler(True)
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 2)
    own.minimize(own.addVariable())
    assert planner.plan(problem).objective == pytest.approx(alone) and threads[-1] == 0
