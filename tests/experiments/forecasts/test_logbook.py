import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import backtest, fit, predict
from experiments.benchmarks.scada import CONDITIONS, simulated_turbines
from twin.errors import InputError


@pytest.fixture(scope="module")
def farm():
    """Five turbines, read every three days for five years, and their gearboxes' failures."""
    rows, logs = zip(*simulated_turbines(5, 5, 3 * 1440, sensors=3), strict=True)
    log = pd.concat(log for log in logs if len(log))
    return pd.concat(rows), log[log["component"] == "gearbox"].sort_values("time")


@pytest.fixture(scope="module")
def models(farm):
    return fit(farm[0], logbook=farm[1], conditions=CONDITIONS, model="delay-time")


def tried(rows, log):
    return backtest(rows, logbook=log, conditions=CONDITIONS, model="delay-time", warning_days=120)


def test_the_logbook_cuts_each_record_into_lives(farm, models):
    log, gearbox = farm[1], models["gearbox"]
    assert (gearbox.failures, gearbox.units) == (len(log), len(log) + 5)
    before = log.groupby("turbine")["time"].shift().fillna(pd.Timestamp("2018-01-01"))
    lives = sorted(life.times[-1] for life in gearbox.history if life.failed)
    assert lives == approx(sorted((log["time"] - before) / pd.Timedelta(days=1)))
    assert gearbox.importance["gearbox_c"] > 0.9


def test_ages_count_from_the_last_entry_and_a_later_logbook_adds_to_them(farm, models):
    rows, log = farm
    end = rows["time"].max()
    ages = (end - log.groupby("turbine")["time"].max()) / pd.Timedelta(days=1)
    assert predict(models, rows)["age"].tolist() == approx(ages.tolist())
    later = pd.DataFrame({"turbine": ["t1"], "component": "Gearbox", "time": end - pd.Timedelta(days=9)})
    assert predict(models, rows, logbook=later)["age"].tolist() == approx([9, *ages[1:]])


def test_a_part_keeps_its_age_when_only_the_last_months_are_given(farm, tmp_path):
    rows, log = farm
    fit(rows, logbook=log[log["turbine"] != "T02"], model="weibull").save(tmp_path / "m.json")
    whole, recent = (predict(tmp_path / "m.json", part) for part in (rows, rows[rows["time"] > "2022-10"]))
    assert recent["age"].tolist() == approx(whole["age"].tolist()) and recent["age"][1] > 1800
    assert "true age is unknown" in recent["reason"][1]


@pytest.mark.slow
def test_real_warnings_beat_chance_and_use_nothing_from_their_future(farm):
    rows, log = farm
    result = tried(rows, log)
    assert result.beats_chance and result.warned > 2 * result.warned_by_chance and 10 < result.lead_time < 120
    assert result.false_alarms_per_turbine_year < 0.5 and result.brier_ratio < 0.8
    day = pd.Timestamp("2021-03-01")
    spoiled = rows.assign(gearbox_c=np.where(rows["time"] > day, rows["gearbox_c"] * 2, rows["gearbox_c"]))
    ours, theirs = result.forecasts, tried(spoiled, log[log["time"] <= day]).forecasts
    assert ours[ours["time"] <= day]["chance"].tolist() == theirs[theirs["time"] <= day]["chance"].tolist()


@pytest.mark.slow
def test_a_sensor_that_knows_nothing_does_not_beat_chance(farm):
    result = backtest(farm[0], logbook=farm[1], sensors="other0_c", conditions=CONDITIONS, warning_days=200)
    assert not result.beats_chance and "no better than age alone" in result.verdict


def test_a_logbook_of_other_turbines_is_refused(farm):
    with pytest.raises(InputError, match="none of its turbines, such as 'X"):
        fit(farm[0], logbook=farm[1].assign(turbine="X" + farm[1]["turbine"]))


@pytest.mark.slow
def test_an_operators_files_go_through_as_they_are(reference, windtwin):
    signals, log = (reference / "data/scada" / name for name in ("edp_hourly.csv.gz", "edp_failures.csv"))
    given = f"{signals} --logbook {log} --conditions power_kw,generator_rpm,wind_ms,ambient_c"
    scores = json.loads(windtwin(f"backtest {given} --json --out tried").stdout)
    assert scores["failures"] == 18 and scores["beats_chance"] == (scores["p_value"] < 0.05)
    assert Path("tried/backtest.png").exists() and Path("tried/warnings.csv").exists()
    assert "T09" in windtwin(f"fit {given} --out edp.json").stderr
    found = pd.read_csv(io.StringIO(windtwin(f"predict edp.json {signals}").stdout)).set_index("unit")
    assert len(found) == 20 and "high" not in set(found["trust"])
    assert found["age"]["T06/GEARBOX"] == approx(75.6, abs=0.1)


def test_a_logbook_may_have_a_spreadsheets_day_numbers(farm, models):
    rows, log = farm
    days = (log["time"] - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    found = fit(rows, logbook=log.assign(time=days), model="weibull")
    assert found.renewed["gearbox"] == approx(models.renewed["gearbox"], abs=1e-3)


FARM = """
[plan]
model_file = "m.json"
readings_file = "scada.csv"

[farm]
turbines = 5
shutdown_cost = 1

[components.gearbox]
preventive_cost = 100
corrective_cost = 500
late_cost = 2
degradation = { model = "weibull", scale = 700, shape = 3 }

[spares.gearbox]
unit_cost = 50
expedited_cost = 90
holding_cost = 0.01

[crew]
capacity = 1
cost = 10

[supplier]
lead_time = 5
order_cost = 1
capacity = 5

[planning]
horizon = 30
freeze = 14

[policies.p]
kind = "run-to-failure"
"""


@pytest.mark.slow
def test_plan_forecasts_with_the_sensors_and_logbook_that_the_model_remembers(farm, windtwin):
    rows, log = farm
    failure = log.iloc[-1]
    rows, log = (part[part["time"] < failure["time"] - pd.Timedelta(days=12)] for part in farm)
    models = fit(rows, logbook=log, conditions=CONDITIONS, model="delay-time")
    models.save("m.json")
    rows.to_csv("scada.csv", index=False)
    Path("farm.toml").write_text(FARM)
    result = windtwin("plan farm.toml --policy p --futures 0 --out out")
    assert result.exit_code == 0, result.output
    planned = pd.read_csv("out/parts.csv").set_index("turbine")["life_q50"]
    assert planned.tolist() == approx(predict(models, rows)["q50"].tolist(), rel=0.02)
    assert planned[failure["turbine"]] == approx(12, abs=8)
