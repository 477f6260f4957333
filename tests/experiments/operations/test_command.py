import re
from pathlib import Path

import pandas as pd
import pytest

from experiments import load_study


@pytest.mark.slow
def test_the_example_is_written_and_planned(windtwin, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert windtwin("example", "mine").exit_code == 0
    assert load_study("mine/farm.toml").policies == ("lookahead", "cautious")
    result = windtwin("plan", "mine/farm.toml", "--futures", 3)
    assert result.exit_code == 0
    work = pd.read_csv("plan/work_orders.csv", parse_dates=["date"])
    assert max(day.weekday() for day in work["date"]) < 5
    for job in work.itertuples():
        assert re.search(rf"{job.date:%Y-%m-%d}\*? +{job.turbine}/{job.component}", result.stdout)
        assert f"{job.turbine} {job.component}" in Path("plan/calendar.svg").read_text()
    assert work.query("work == 'corrective'")["turbine"].tolist() == ["T07"]


def test_the_example_overwrites_no_edited_file(windtwin, farm):
    before = farm.read_text()
    assert windtwin("example", ".").exit_code == 2
    assert farm.read_text() == before and not Path("gearbox-history.csv").exists()


def test_names_like_formulas_stay_text(windtwin, farm):
    for name in ("readings.csv", "fan-readings.csv"):
        Path(name).write_text(Path(name).read_text().replace("\nA,", "\n=$Süd$,"), encoding="utf-8")
    assert windtwin("plan", farm, "--out", "out", "--futures", 0).exit_code == 0
    assert ",'=$Süd$,pump" in Path("out/work_orders.csv").read_text(encoding="utf-8-sig")


def test_a_flag_settles_a_doubt_in_any_table(windtwin, farm):
    Path("down.csv").write_text("turbine,component,since\nC,fan,03/05/2025\n")
    refused = windtwin("plan", farm)
    assert refused.exit_code == 2 and "--dayfirst" in refused.stderr and not Path("plan").exists()
    result = windtwin("plan", farm, "--dayfirst", "--today", "2025-06-02", "--futures", 0)
    assert "Plan for 2025-06-03" in result.stdout and "by the time of repair: C/fan" in result.stdout


def test_the_plan_replaces_none_of_its_inputs(windtwin, farm):
    Path("orders.csv").rename("purchase_orders.csv")
    result = windtwin("plan", farm, "--out", ".", "--set", "plan.orders_file=purchase_orders.csv")
    assert result.exit_code == 2 and "its own input" in result.stderr
    assert "04/06/2025" in Path("purchase_orders.csv").read_text()


def test_a_study_with_no_readings_says_what_to_add(windtwin, farm):
    result = windtwin("plan", "paper")
    assert result.exit_code == 2 and "plan.readings_file" in result.stderr
