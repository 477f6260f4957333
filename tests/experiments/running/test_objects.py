"""Policies and models that are given from Python, as a notebook's cells define them."""

import threading

import numpy as np
import pytest

from experiments import load_results, run_study
from policies import Threshold
from twin import InputError, paper_scenario, simulate

CELL = """
import numpy as np
from twin import Clairvoyant, Decisions, Life, Order, Repair

LEVEL = 5.0

def above(seen, level=None):
    due = [c for c in seen.components if c.failed or c.signal > (level or LEVEL)]
    return Decisions([Repair(c.name, 1) for c in due], [Order(c.spare, 1, 1, True) for c in due])

class Above:
    def __init__(self, level=None):
        self.level, self.days = level, []

    def decide(self, seen):
        assert seen.day not in self.days, "an instance served two runs"
        self.days.append(seen.day)
        return above(seen, self.level or LEVEL)

class Seer(Above, Clairvoyant):
    pass

class Always:
    def __init__(self, days):
        self.days = days

    def remaining_life(self, signal, samples, rng):
        return np.full(samples, self.days)

class Clock:
    def life(self, rng, speed):
        return Life(30, [], [])

def trusting(seen):
    due = [c for c in seen.components if c.remaining_life.mean() < 10]
    return Decisions([Repair(c.name, 1) for c in due], [Order(c.spare, 1, 1, True) for c in due])
"""
SMALL = {"days": 100, "farm.turbines": 3}


@pytest.fixture
def cell(here):
    namespace = {"__name__": "__main__"}
    exec(CELL, namespace)
    return namespace


def run(policies, out="out", replications=2, jobs=1, **overrides):
    options = {"replications": replications, "jobs": jobs, "report": False}
    return run_study("quick", out, policies=policies, overrides=SMALL | overrides, **options)


def costs(results):
    assert results.complete, results.failures["error"][0]
    return results.runs.groupby("policy", sort=False)["cost_per_day"].apply(list).to_dict()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_an_object_a_class_and_a_function_cost_what_simulate_says(cell, jobs):
    farm = paper_scenario(days=100, farm={"turbines": 3})
    wanted = [simulate(farm, cell["Above"](), 1, number).kpis["cost_per_day"] for number in (0, 1)]
    above = cell["above"]
    policies = {"object": cell["Above"](5.0), "class": cell["Above"], "function": above}
    policies |= {"lambda": lambda seen: above(seen), "table": {"kind": above, "level": 5.0}}
    assert costs(run(policies, jobs=jobs)) == dict.fromkeys(policies, wanted)


def test_a_list_names_its_policies_and_text_picks_the_studys_own_or_a_kind(cell):
    results = run([cell["above"], cell["Seer"](), "drcc", "age"], replications=1, days=20)
    assert results.study.policies == ("above", "Seer", "drcc", "age")
    assert results.study.cases[0].policies["drcc"]["radius"] == 0.2 and results.references == {"Seer"}


def test_a_functions_keyword_is_swept(cell):
    runs = run([cell["above"]], **{"sweep": {"policies.above.level": [2.0, 1e9]}}).runs
    eager, never = runs.groupby("case", sort=False)["preventive_percent"].mean()
    assert eager > 0 and never == 0


def test_the_same_object_goes_on_and_a_changed_one_is_refused(cell, here):
    first = costs(run([cell["Above"](4.0)]))["Above"]
    stored = {path: path.stat().st_mtime_ns for path in here.glob("out/runs/*")}
    assert costs(run([cell["Above"](4.0)], replications=3))["Above"][:2] == first
    assert stored == {path: path.stat().st_mtime_ns for path in stored}
    with pytest.raises(InputError, match="an object, Above, which has since been changed"):
        run([cell["Above"](3.0)])


def test_a_changed_global_is_noticed_and_used(cell):
    before = costs(run([cell["Above"]]))
    cell["LEVEL"] = 1e9
    with pytest.raises(InputError, match="has since been changed"):
        run([cell["Above"]])
    assert costs(run([cell["Above"]], "other")) != before


def test_the_folder_opens_and_holds_no_object_so_it_cant_go_on_alone(cell, windtwin):
    assert run([cell["above"]]).runs.equals(load_results("out").runs)
    assert windtwin("report", "out").exit_code == 0
    answer = windtwin("run", "out")
    assert answer.exit_code == 2 and "above was given from Python, and no file holds it" in answer.stderr


def test_a_built_in_object_is_kept_as_its_settings(here, windtwin):
    results = run([Threshold(share=0.2)])
    assert results.study.cases[0].policies == {"Threshold": {"kind": "threshold", "share": 0.2}}
    assert windtwin("run", "out", "--jobs", 1).exit_code == 0


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_forecasters_and_wear_are_given_as_objects(cell, jobs):
    sweep = {"prognostics.model": [cell["Always"](5.0), cell["Always"](50.0)]}
    wear = {f"components.{kind}.degradation": cell["Clock"]() for kind in paper_scenario().components}
    results = run([cell["trusting"]], jobs=jobs, sweep=sweep, **wear, **{"farm.start_new": True})
    assert results.complete
    failures = results.runs.groupby("case")["failures"].mean()
    assert failures["prognostics.model=Always #1"] == 0 < failures["prognostics.model=Always #2"]


def test_a_scenario_takes_a_model_that_learns(here):
    class MeanLife:
        def fit(self, history, threshold):
            self.life = np.mean([signal.times[-1] for signal in history])
            return self

        def remaining_life(self, signal, samples, rng):
            asked.append(self.life)
            return rng.exponential(self.life, samples)

    asked, model = [], MeanLife()
    farm = paper_scenario(days=20, farm={"turbines": 1}, prognostics={"model": model}).updated(days=10)
    simulate(farm, type("Reader", (), {"decide": lambda _, seen: _reading(seen)})())
    assert len(set(asked)) >= 3 and not hasattr(model, "life")


def _reading(seen):
    from twin import Decisions

    assert all(len(each.remaining_life) == 200 for each in seen.components)
    return Decisions()


def test_mistakes_are_named(cell):
    holder = cell["Above"]()
    holder.lock = threading.Lock()
    for policies, said in [
        ([holder], "Above can't be copied for each run"),
        ([cell["Above"](), cell["Above"]()], "two are called 'Above'"),
        ({"a": {"kind": cell["Above"](), "level": 1}}, "policies.a.level: an object takes no settings"),
        ({"a": {"kind": cell["above"], "levl": 1}}, "policies.a.levl: unknown key. Did you mean 'level'"),
        ([cell["Always"]], "is no policy"),
        ({"a": 3}, "policies.a: should be a table"),
    ]:
        with pytest.raises(InputError, match=said):
            run(policies)


def test_a_failed_run_is_repeated_from_python(here):
    [command] = run({"odd": lambda seen: 1 / 0}, replications=1).failures["command"]
    assert command == "twin.simulate(SCENARIO, POLICY, seed=1, replication=0)"


def test_a_scenario_with_objects_runs_as_a_study(cell):
    gearbox = {"degradation": cell["Clock"]()}
    farm = paper_scenario(days=60, farm={"turbines": 2}, components={"gearbox": gearbox})
    farm = farm.updated(prognostics={"model": cell["Always"](50.0)})
    results = run_study(farm, policies=[cell["Above"]], replications=1, jobs=1, report=False)
    assert costs(results) == {"Above": [simulate(farm, cell["Above"]()).kpis["cost_per_day"]]}
