"""`windtwin tune`, on farms whose best settings are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments import load_study, run_study, tune_study
from experiments.cli.app import app
from experiments.tuning.space import Span
from policies.baselines.age import Age
from policies.baselines.run_to_failure import RunToFailure
from twin import Simulation, simulate

FARM = """
extends = "paper"
days = 100
replications = 3
farm.turbines = 6
[sweep]
"""
AGE = """
[policies.old]
kind = "age"
[tune.policies.old]
share = [0.2, 0.6, 1.2]
"""
BUYER = """
from pathlib import Path
from twin import Decisions, Order

class Buyer:
    def __init__(self, aim=0):
        self.aim = aim

    def decide(self, seen):
        with Path("calls").open("a") as calls:
            calls.write(".")
        if self.aim > 90:
            raise ValueError("too high")
        return Decisions(orders=[Order("gearbox", 1, abs(self.aim - 11), expedited=True)])
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(text, farm=FARM):
    Path("s.toml").write_text(farm + text)
    return "s.toml"


def buyer(values):
    Path("buyer.py").write_text(BUYER)
    text = f'[policies.buyer]\nkind = "buyer.py:Buyer"\n[tune.policies.buyer]\naim = {values}\n'
    return written(text, FARM.replace("100", "10").replace("= 3", "= 2"))


def test_it_takes_the_cheapest_within_the_level_and_reports_on_the_studys_seed():
    farm = load_study(written(AGE)).cases[0].scenario

    def means(share, seed):
        return pd.DataFrame(simulate(farm, Age(share=share), seed, run).kpis for run in range(3)).mean()

    direct = pd.DataFrame({share: means(share, 1001) for share in (0.2, 0.6, 1.2)}).T
    picks = set()
    for level in (0.0, 1.0):
        best = direct[direct[["downtime_violation", "failure_violation"]].max(axis=1) <= level][
            "cost_per_day"
        ].idxmin()
        tuned = tune_study("s.toml", max_violation=level, jobs=1)
        assert list(tuned.candidates["cost_per_day"]) == pytest.approx(list(direct["cost_per_day"]))
        assert list(tuned.chosen["settings"]) == [f"share = {best}"]
        assert tuned.chosen["cost_per_day"][0] == pytest.approx(means(best, 1)["cost_per_day"])
        picks.add(best)
    assert len(picks) == 2
    again = run_study(tuned.studies[0], jobs=1, report=False)
    assert again.runs["cost_per_day"].mean() == pytest.approx(tuned.chosen["cost_per_day"][0])
    assert (tuned.folder / "tuning.png").stat().st_size > 10_000


def test_a_range_is_refined_to_a_users_best_setting_and_no_run_is_made_twice():
    tuned = tune_study(buyer("{ low = 0, high = 16 }"), jobs=1)
    assert list(tuned.chosen["settings"]) == ["aim = 11"]
    calls = Path("calls").read_text()
    with (tuned.folder / "trials.jsonl").open("a") as journal:
        journal.write('\n{"run": "cut sho')
    assert tune_study("s.toml", jobs=1).chosen.equals(tuned.chosen)
    assert Path("calls").read_text() == calls
    Path("buyer.py").write_text(BUYER.replace("- 11", "- 4"))
    assert list(tune_study("s.toml", jobs=1).chosen["settings"]) == ["aim = 4"]


@pytest.mark.slow
def test_each_type_gets_its_own_stock_and_no_neighbour_is_cheaper():
    dear = "[spares.gearbox]\nholding_cost = 5\non_hand = 0\n"
    dear += "[spares.bearing]\nholding_cost = 0\nexpedited_cost = 90\non_hand = 0\n"
    tuned = tune_study(written(dear + '[policies.late]\nkind = "run-to-failure"'), max_violation=1, jobs=1)
    case = load_study(tuned.studies[0]).cases[0]
    chosen = case.policies["late"]

    def cost(levels):
        policy = RunToFailure(order_up_to=levels, expedite=chosen.get("expedite", True))
        return sum(simulate(case.scenario, policy, 1001, run).kpis["cost_per_day"] for run in range(3))

    rule = RunToFailure(**{key: value for key, value in chosen.items() if key != "kind"})
    seen = Simulation(case.scenario, 1001).observe()
    levels = {name: rule.base_stock(seen, stock) for name, stock in seen.spares.items()}
    assert levels["gearbox"] != levels["bearing"]
    assert all(cost(levels) <= cost(levels | {name: level + 1}) for name, level in levels.items())


def test_a_candidate_that_fails_leaves_the_others():
    result = CliRunner().invoke(app, ["tune", buyer("[99, 9]"), "--jobs", "1"])
    assert result.exit_code == 0
    assert "aim = 9 " in result.stdout
    assert "Policy 'buyer', day 0: it raised ValueError: too high" in result.stderr


def test_replayed_units_are_cross_validated_in_whole_rounds():
    lives = np.random.default_rng(1).integers(40, 90, 8)
    rows = [(unit, day, day / life) for unit, life in enumerate(lives) for day in range(life + 1)]
    pd.DataFrame(rows, columns=["unit", "time", "value"]).to_csv("past.csv", index=False)
    replay = '[components.gearbox.degradation]\nmodel = "replay"\nfile = "past.csv"\n[tune]\nfolds = 4\n'
    tuned = tune_study(written(replay + AGE), jobs=1)
    assert set(tuned.candidates["n"]) == set(tuned.chosen["n"]) == {4}
    assert load_study(tuned.studies[0]).cases[0].scenario.components["gearbox"].degradation.folds == 4


def test_each_case_gets_its_own_study_and_an_unreachable_level_is_said():
    text = (
        '"crew.cost" = [1, 90]\n[policies.late]\nkind = "run-to-failure"\n[tune.policies.late]\ncover = [1]'
    )
    result = CliRunner().invoke(app, ["tune", written(text), "--jobs", "1", "--max-violation", "0"])
    assert "no candidate keeps a violation of 0" in result.stderr
    costs = [load_study(f"results/s-tuned/tuned-{n}.toml").cases[0].scenario.crew.cost for n in (1, 2)]
    assert costs == [1, 90]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (AGE.replace("share", "shar"), [], "tune.policies.old.shar: unknown key. Did you mean 'share'"),
        (AGE.replace("0.6", "-1"), [], "s.toml: tune.policies.old.share: should be greater than 0"),
        (AGE.replace("[0.2, 0.6, 1.2]", "0.2"), [], "should be a list of values to try"),
        (AGE.replace("[0.2, 0.6, 1.2]", "{ low = 2, high = 1 }"), [], "should be below high"),
        (AGE.replace("[0.2, 0.6, 1.2]", "{ low = 2 }"), [], "a range is two numbers"),
        (AGE.replace("tune.policies.old", "tune.policies.olf"), [], "no such policy. Did you mean 'old'"),
        ("[tune]\nseed = 1\n" + AGE, [], "tune.seed: is the study's seed"),
        ('[policies.a]\nkind = "saa"', [], "nothing to tune"),
        (AGE, ["--policy", "new"], "--policy: the study has no policy 'new'"),
        (AGE, ["--max-violation", "10"], "--max-violation: tune.max_violation: should be less than"),
        (AGE, ["--out", "."], "holds something other than this study's tuning"),
    ],
)
def test_a_mistake_exits_2_before_any_work(text, options, message):
    result = CliRunner().invoke(app, ["tune", written(text), *options])
    assert result.exit_code == 2
    assert message in result.stderr
    assert [path.name for path in Path().iterdir()] == ["s.toml"]


def test_whole_ends_give_whole_values_within_the_range():
    assert Span(0, 2).first() == [0, 1, 2]
    assert Span(0, 2).around(2, 3) == [1, 2]
    assert Span(0.0, 2).around(0.5, 1) == [0.25, 0.5, 0.75]
