from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from experiments import fit, predict
from tests.twin.prognostics.fleets import coverage, stopped_at, table, warming
from twin.prognostics import Signal, load_model


@pytest.fixture(scope="module")
def model():
    return fit(table(warming(20, seed=0)), model="particle")


@pytest.fixture
def unit():
    """Six readings short of a failure at an age of over 900 days."""
    whole = next(one for one in warming(9, seed=1) if one.times[-1] > 900)
    return Signal(whole.times[:-6], whole.values[:-6].copy())


def forecast(model, signal):
    return predict(model, table([signal])).iloc[0]


def test_a_sound_unit_is_trusted(model, unit):
    found = forecast(model, unit)
    assert found["trust"] == "high" and 25 < found["q50"] < 110


def test_a_stuck_sensor_leaves_the_forecast_to_age(model, unit, caplog):
    unit.values[30:] = unit.values[30]
    found, by_age = forecast(model, unit), model.by_age.beyond(unit.times[-1], 999, np.random.default_rng(0))
    assert found["trust"] == "low" and "(u0): the sensor is stuck" in caplog.text
    assert found["q50"] == approx(np.median(by_age), rel=0.35)


def test_spikes_change_nothing_and_reach_no_threshold(unit):
    model = fit(table(warming(8, seed=0)), threshold=50, model="particle")
    clean = forecast(model, unit)
    unit.values[[5, 40, -4]] = 205
    assert forecast(model, unit)["q50"] == approx(clean["q50"], rel=0.25) and clean["q50"] > 0


def test_a_spike_in_the_last_reading_is_doubted(model, unit):
    unit.values[-1] = 205
    assert "looks like a spike" in forecast(model, unit)["reason"]


def test_a_part_replaced_under_its_old_name_starts_a_new_life(model, unit, caplog):
    [new] = stopped_at(warming(1, seed=2), 200)
    both = Signal(np.append(unit.times, unit.times[-1] + 10 + new.times), np.append(unit.values, new.values))
    found = forecast(model, both)
    assert found["age"] == 200 and found["q50"] == approx(forecast(model, new)["q50"])
    assert "(u0): the signal falls back" in caplog.text
    past = fit(
        table([*warming(5, seed=3), both]).assign(failed=lambda rows: rows["unit"] != "u5"), model="weibull"
    )
    assert past.units == 7


def test_no_replacement_is_made_up_where_nothing_has_worn():
    times = np.arange(0.0, 400, 10)
    rippled = [Signal(times, 1 + 0.01 * np.sin(7 * times + phase)) for phase in (65, 66, 67)]
    assert fit(table(rippled).assign(failed=0), mean_life=3000).units == 3


def test_a_season_is_found_and_removed(model, unit):
    def seasonal(signal, phase):
        return replace(signal, values=signal.values + 5 * np.sin(2 * np.pi * signal.times / 365 + phase))

    found = fit(table([seasonal(one, n) for n, one in enumerate(warming(20, seed=0))]), model="particle")
    assert "A season with a period of 36" in found.describe() and "season" not in model.describe()
    for phase in (0, 2, 4):
        assert forecast(found, seasonal(unit, phase))["q50"] == approx(forecast(model, unit)["q50"], rel=0.5)


def test_records_that_begin_in_mid_life_with_no_ages_say_so():
    late = [one for one in warming(120, seed=4) if one.times[-1] > 830]
    cut = [Signal(one.times[80:] - 800, one.values[80:], True) for one in late]
    model = fit(table(cut), model="weibull")
    assert "true ages are unknown" in model.describe()
    assert set(predict(model, table(stopped_at(cut[:3], 20)))["trust"]) == {"low"}


def test_three_units_with_a_useless_signal_are_forecast_by_age():
    rng = np.random.default_rng(5)
    noise = [replace(one, values=rng.normal(5, 1, len(one.times))) for one in warming(3, seed=5)]
    assert fit(table(noise)).model == "weibull"


@pytest.mark.slow
def test_a_short_warning_is_not_lost_in_a_long_life(tmp_path):
    fit(table(warming(12, seed=6, warning=(0.03, 0.05), step=2))).save(tmp_path / "m.json")
    model, fresh = load_model(tmp_path / "m.json"), warming(25, seed=7, warning=(0.03, 0.05), step=2)
    assert model.model == "delay-time" and model.warning == approx(0.04 * 900, rel=0.35)
    near = predict(model, table([Signal(one.times[:-5], one.values[:-5]) for one in fresh]))
    assert near["q50"].median() == approx(9, rel=0.4)
    assert 0.8 <= coverage(model, fresh) <= 0.99


@pytest.mark.parametrize("name", ["particle", "similarity", "brownian", "weibull", "delay-time"])
def test_a_fleet_in_one_call_gets_what_each_unit_gets_alone(name, unit):
    model, rng = fit(table(warming(8, seed=8)), model=name), np.random.default_rng(0)
    changed = {3: 205.0, -1: 205.0, 7: np.nan, -2: np.nan}
    fleet = [replace(unit, values=unit.values.copy()) for _ in range(len(changed) + 1)]
    for signal, (row, value) in zip(fleet, changed.items(), strict=False):
        signal.values[row] = value
    fleet[-1].values[50:] = 41.0
    fleet += [unit, Signal(unit.times[60:], unit.values[60:]), Signal(unit.times[:1], unit.values[:1])]
    parts = model.examine_all(fleet)
    assert [part.flaws for part in parts] == [model.examine(signal).flaws for signal in fleet]
    for lives, part in zip(model.ranked_lives(parts, 1000), parts, strict=True):
        assert lives == approx(model.ranked_lives([part], 1000)[0]) and (np.diff(lives) >= 0).all()
        assert np.median(lives) == approx(np.median(model.remaining_life(part, 1000, rng)), rel=0.25)
