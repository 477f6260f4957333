"""What each release wrote, and every later release must open. Never make these files again."""

import json
import shutil
import tomllib
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments import load_results, load_study, plan, predict, run_study
from experiments.cli.app import app
from experiments.tuning.trials import read_trials
from policies import read_problem, write_problem
from twin.prognostics import load_model

FIXTURES = Path(__file__).parent / "fixtures"
WRITTEN = {
    "release-1": {
        "version": "1.0.0",
        "cases": ["crew.cost=20", "crew.cost=40"],
        "policies": ("drcc-0.2", "own"),
        "last case": {"crew.cost": 40, "farm.shutdown_cost": (2, 3), "days": 60},
        "solves": {"drcc-0.2": 16},
    },
    "release-2": {
        "version": "1.1.0",
        "cases": ["base", "slow_supplier"],
        "policies": ("rule", "corrective"),
        "last case": {"supplier.lead_time": 14, "technicians.count": 4, "currency": "k€", "days": 60},
        "solves": {},
    },
}


def in_every_release(pattern):
    paths = sorted(FIXTURES.glob(f"release-*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=[p.relative_to(FIXTURES).as_posix() for p in paths])


@pytest.fixture(params=sorted(path.name for path in FIXTURES.glob("release-*")))
def release(request, tmp_path, monkeypatch):
    """What the release is known to have written. A copy of its folder is the working folder."""
    monkeypatch.chdir(shutil.copytree(FIXTURES / request.param, tmp_path / request.param))
    return WRITTEN[request.param]


@pytest.mark.parametrize("path", ["study/study.toml", "stored/study.toml"])
def test_its_study_file_and_its_resolved_study_still_run(release, path):
    study = load_study(path)
    assert ([case.name for case in study.cases], study.policies) == (release["cases"], release["policies"])
    for key, value in release["last case"].items():
        assert attrgetter(key)(study.cases[-1].scenario) == value
    results = run_study(study, "out", replications=1, jobs=1, report=False)
    assert results.complete
    assert set(pd.read_csv("stored/runs.csv").columns) <= set(results.runs.columns)


def test_its_results_open(release):
    results = load_results("stored")
    assert results.complete and results.versions["windtwin"] == release["version"]
    for table in Path("stored").glob("*.csv"):
        stored = pd.read_csv(table)
        pd.testing.assert_frame_equal(getattr(results, table.stem)[stored.columns], stored, check_dtype=False)
    for table in Path("stored").glob("owner/*.csv"):
        stored, opened = pd.read_csv(table).select_dtypes(float), results.owner_figures(table.stem)
        pd.testing.assert_frame_equal(opened[stored.columns], stored, check_dtype=False)
    for run in results.runs.itertuples():
        events = results.events(run.case, run.policy, run.replication)
        assert events["cost"].sum() / 60 == pytest.approx(run.cost_per_day)
    assert results.solves.groupby("policy").size().to_dict() == release["solves"]
    assert not results.trace(release["cases"][-1], release["policies"][-1]).empty


@pytest.mark.slow
def test_its_report_is_made_again(release):
    answer = CliRunner().invoke(app, ["report", "stored"], catch_exceptions=False)
    assert answer.exit_code == 0 and release["policies"][0] in answer.stdout
    description = tomllib.loads(Path("study/study.toml").read_text(encoding="utf-8"))["description"]
    assert description in Path("stored/report.html").read_text(encoding="utf-8")
    assert {path.suffix for path in Path("stored/figures").iterdir()} == {".png", ".svg"}


def test_its_problem_opens_whole(release):
    write_problem(read_problem("problem.json"), "again.json")
    assert json.loads(Path("again.json").read_bytes()) == json.loads(Path("problem.json").read_bytes())


def test_its_farm_is_planned_and_the_parts_that_are_down_get_a_date(release):
    orders = plan("farm/farm.toml", overrides={"plan.futures": 0}).work_orders
    corrective = orders.query("work == 'corrective'")
    down = pd.read_csv("farm/down.csv")
    assert len(down.merge(corrective, on=["turbine", "component"])) == len(down) > 0


def test_its_tuning_opens(release):
    entries = map(json.loads, Path("tuning/trials.jsonl").read_text(encoding="utf-8").splitlines()[1:])
    stored = {entry["run"]: entry["kpis"]["cost_per_day"] for entry in entries}
    assert stored
    assert {run: trial.kpis["cost_per_day"] for run, trial in read_trials(Path("tuning")).items()} == stored


@in_every_release("tuning/tuned.toml")
def test_a_tuned_study_has_the_chosen_setting(path):
    (settings,) = pd.read_csv(path.with_name("chosen.csv")).query("policy == 'rule'")["settings"]
    assert str(load_study(path).cases[0].policies["rule"]["share"]) in settings


@in_every_release("models/*.json")
def test_a_model_file_still_forecasts_the_same(path):
    """Within the chance of sampling, as a release may draw its random numbers in another order."""
    stored = pd.read_csv(path.with_name(f"{path.stem}-forecast.csv"))
    found = predict(load_model(path, allow_code=True), path.with_name(f"{path.stem}-now.csv"))
    pd.testing.assert_frame_equal(found[stored.columns], stored, check_dtype=False, rtol=0.15)


@in_every_release("from-today")
def test_a_study_from_today_runs_again_from_its_stored_state(path, tmp_path):
    stored = load_results(path)
    again = run_study(path / "study.toml", tmp_path / "out", jobs=1, report=False)
    assert stored.complete and again.complete
    for results in (stored, again):
        first = results.events().query("event == 'repair' and detail == 'corrective'").iloc[0]
        assert first["component"] == "T3/fan"
