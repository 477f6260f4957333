"""What release 1 wrote, and every later release must open. Never make these files again."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from experiments import load_results, load_study, run_study
from experiments.cli.app import app

RELEASE = Path(__file__).parents[2] / "fixtures" / "release-1"
CASES = ["crew.cost=20", "crew.cost=40"]


@pytest.mark.parametrize("path", ["study/study.toml", "stored/study.toml"])
def test_its_study_file_and_its_resolved_study_still_run(here, path):
    study = load_study(RELEASE / path)
    assert ([case.name for case in study.cases], study.policies) == (CASES, ("drcc-0.2", "own"))
    scenario = study.cases[1].scenario
    assert (scenario.crew.cost, scenario.farm.shutdown_cost, scenario.days) == (40, (2, 3), 60)
    results = run_study(study, "out", replications=1, jobs=1, report=False)
    assert results.complete
    assert set(pd.read_csv(RELEASE / "stored/runs.csv").columns) <= set(results.runs.columns)


def test_its_results_open():
    results = load_results(RELEASE / "stored")
    assert results.complete and results.versions["windtwin"] == "1.0.0"
    for name in ("runs", "summary", "comparisons"):
        stored = pd.read_csv(RELEASE / f"stored/{name}.csv")
        pd.testing.assert_frame_equal(getattr(results, name)[stored.columns], stored, check_dtype=False)
    for run in results.runs.itertuples():
        events = results.events(run.case, run.policy, run.replication)
        assert events["cost"].sum() / 60 == pytest.approx(run.cost_per_day)
    assert results.solves.groupby("policy").size().to_dict() == {"drcc-0.2": 16}
    assert not results.trace(CASES[1], "own").empty


def test_its_report_is_made_again(here):
    shutil.copytree(RELEASE / "stored", "stored")
    answer = CliRunner().invoke(app, ["report", "stored"], catch_exceptions=False)
    assert answer.exit_code == 0 and "drcc-0.2" in answer.stdout
    assert "A study as release 1 read it" in (here / "stored/report.html").read_text(encoding="utf-8")
    assert {path.suffix for path in (here / "stored/figures").iterdir()} == {".png", ".svg"}
