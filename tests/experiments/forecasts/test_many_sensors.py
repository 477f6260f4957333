import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import backtest, fit, predict
from tests.twin.prognostics.fleets import engines, short_of_failure
from twin.degradation.replay import Replay
from twin.errors import InputError
from twin.prognostics import load_model
from twin.streams import Streams


@pytest.fixture(scope="module")
def model():
    return fit(engines(12, seed=0), sensors="all", conditions="load")


@pytest.fixture
def now():
    return short_of_failure(engines(10, seed=1), 20)


def error(table):
    return (table["q50"] - 20).abs().mean()


def test_wear_is_found_under_a_load_thirty_times_its_size(model, now):
    found = predict(model, now)
    assert error(found) < 4 and (found["q05"] < 20).mean() > 0.6 and (found["q95"] > 20).mean() > 0.6
    assert model.importance["hot"] + model.importance["slow"] > 0.95
    assert "hot" in model.describe() and "idle" not in model.describe()


def test_the_model_file_remembers_sensors_and_conditions(model, now, windtwin):
    model.save("m.json")
    now[now.columns[::-1]].assign(extra=1).to_csv("today.csv", index=False)
    printed = pd.read_csv(io.StringIO(windtwin("predict m.json today.csv").stdout))
    assert printed["q50"].tolist() == approx(predict(model, now)["q50"].tolist(), rel=1e-4)
    opened = load_model("m.json")
    assert (opened.sensors, opened.conditions) == (("hot", "slow", "idle", "loaded"), ("load",))
    assert np.median([life.values[-1] for life in opened.history]) == approx(1, abs=0.3)


@pytest.mark.parametrize("reading", [np.nan, 70.0], ids=["missing", "stuck"])
def test_the_other_sensors_stand_in_for_one_that_stops(model, now, reading):
    now.loc[now["time"] > 40, "hot"] = reading
    found = predict(model, now)
    assert error(found) < 6 and found["reason"].str.contains("missing or stuck").mean() > 0.7


def test_a_missing_condition_is_named(model, now):
    with pytest.raises(InputError, match="the model's conditions: there is no column 'load'"):
        predict(model, now.drop(columns="load"))


def test_survivors_and_gaps_in_the_history_are_learned_from(now):
    past = engines(24, seed=2)
    past["failed"] = past.groupby("unit")["time"].transform("max") <= 115
    past = past[past["time"] <= 115].copy()
    past.loc[past["time"].between(50, 90) & past["unit"].str.endswith(("1", "2")), "slow"] = np.nan
    model = fit(past, sensors=["hot", "slow"], conditions=["load"], model="particle")
    assert model.units == 24 and model.failures == past.groupby("unit")["failed"].any().sum() < 16
    assert error(predict(model, now)) < 5


def test_sensors_that_show_no_wear_give_way_to_age():
    assert fit(engines(6, seed=3), sensors="idle,loaded", conditions="load").model == "weibull"


def test_a_backtest_takes_many_sensors():
    result = backtest(engines(6, seed=4), sensors="all", conditions="load", model="particle")
    assert result.beats_age and result.crps_ratio < 0.6


def test_replay_wears_a_part_along_the_health_index(tmp_path):
    (frame := engines(10, seed=5)).to_csv(file := tmp_path / "engines.csv", index=False)
    population = Replay(file=str(file), sensors="all", conditions="load").population("fan", 6, Streams(1, 0))
    life = population.life(np.random.default_rng(0), 1.0)
    assert life.length in set(frame.groupby("unit")["time"].max())
    assert np.corrcoef(life.values, (life.times / life.length) ** 3)[0, 1] > 0.9


def test_the_network_is_stored_whole(tmp_path, now):
    options = {"networks": 2, "hidden": 4}
    model = fit(engines(14, seed=6), sensors="all", conditions="load", model="network", options=options)
    model.save(tmp_path / "m.json")
    pd.testing.assert_frame_equal(found := predict(tmp_path / "m.json", now), predict(model, now))
    assert error(found) < 5
