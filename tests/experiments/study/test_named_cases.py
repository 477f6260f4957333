import pandas as pd
import pytest
from scipy import stats

from experiments import load_results, load_study, run_study
from twin import InputError

FARM = """
days = 200
replications = 4
farm.turbines = 4
failures.trip = { rate = 6, hours = 5, cost = 2 }
vessels.van = { retained = true, day_rate = 1 }
policies.fix.kind = "run-to-failure"

[cases.dear]
description = "Parts cost more."
failures.trip.cost = 5

[cases.slow]
"failures.trip.hours" = 50
"""


@pytest.fixture
def farm(here):
    (here / "farm.toml").write_text(FARM)
    return here / "farm.toml"


def names(*arguments):
    return [case.name for case in load_study(*arguments).cases]


def test_the_base_comes_first_and_each_case_changes_only_its_keys(farm):
    base, dear, slow = load_study(farm).cases
    assert (base.name, dear.changes, slow.changes) == (
        "base",
        {"failures.trip.cost": 5},
        {"failures.trip.hours": 50},
    )
    assert slow.scenario == base.scenario.updated(failures={"trip": {"hours": 50}})


def test_cases_meet_the_same_failures_and_are_compared_in_pairs(farm):
    results = run_study(farm, "out", jobs=1, report=False)
    runs = results.runs.set_index(["case", "replication"])
    stored = pd.read_csv("out/case_comparisons.csv").set_index(["case", "baseline", "indicator"])
    # The same repairs, each 3 dearer.
    extra = 3 * runs.loc["base", "cost_materials"] / 2
    row = stored.loc["dear", "base", "cost_per_day"]
    assert extra.std() > 0
    assert (row["low"], row["high"]) == pytest.approx(stats.ttest_1samp(extra, 0).confidence_interval())
    assert stored.loc[("slow", "dear", "availability"), "high"] < 0


def test_one_case_runs_alone_with_the_same_results(farm, windtwin):
    every = windtwin("run", farm, "--out", "all", "--jobs", 1)
    assert "each case minus base" in every.stdout
    assert windtwin("run", farm, "--case", "slow", "--out", "one", "--jobs", 1).exit_code == 0
    alone, among = load_results("one"), load_results("all").runs
    assert alone.complete
    pd.testing.assert_frame_equal(alone.runs, among[among["case"] == "slow"].reset_index(drop=True))
    assert names("one") == ["slow"]
    wrong = windtwin("run", farm, "--case", "slw")
    assert wrong.exit_code == 2
    assert "--case: the study has no case 'slw'. Did you mean 'slow'?" in wrong.stderr


def test_each_case_is_swept_but_not_over_its_own_keys(farm):
    assert names(farm, {"sweep.failures.trip.cost": [1, 3]}) == [
        "base, failures.trip.cost=1",
        "base, failures.trip.cost=3",
        "dear",
        "slow, failures.trip.cost=1",
        "slow, failures.trip.cost=3",
    ]


def test_cases_are_inherited_replaced_and_set(farm, here, caplog):
    (here / "heir.toml").write_text('extends = "farm.toml"')
    (here / "plain.toml").write_text('extends = "farm.toml"\n[cases]')
    assert (names("heir.toml"), names("plain.toml")) == (["base", "dear", "slow"], ["base"])
    with caplog.at_level("INFO", "windtwin"):
        study = load_study(farm, ["failures.trip.cost=3", "cases.slow.failures.trip.hours=9"])
    trips = [case.scenario.failures["trip"] for case in study.cases]
    assert [(trip.cost, trip.hours) for trip in trips] == [(3, 5), (5, 5), (3, 9)]
    assert "The case dear keeps its own failures.trip.cost" in caplog.text


def test_init_keeps_the_cases(farm, windtwin):
    windtwin("init", "copy.toml", "--from", farm)
    assert [case.scenario for case in load_study("copy.toml").cases] == [
        case.scenario for case in load_study(farm).cases
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("farm.turbine = 2", r"farm.toml: cases.bad: farm.turbine: unknown key. Did you mean 'turbines'"),
        ("seed = 2", r"farm.toml: cases.bad.seed: all cases share this"),
        ('policies.other.kind = "saa"', r"cases.bad.policies.other: the study has no such policy"),
        ('weather.file = "none.csv"', r"cases.bad: weather.file: can't read"),
    ],
)
def test_a_mistake_names_its_case(farm, line, message):
    farm.write_text(f"{FARM}\n[cases.bad]\n{line}")
    with pytest.raises(InputError, match=message):
        load_study(farm)
