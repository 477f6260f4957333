import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from tests.twin.farms import Script, Threshold, small_farm
from twin import InputError, Scenario, paper_scenario, simulate
from twin.degradation import Replay
from twin.degradation.two_phase import TwoPhase
from twin.degradation.weibull import SuddenFailure
from twin.streams import Streams


def lengths(model, speed=1.0, count=1500):
    rng = np.random.default_rng(5)
    return np.array([model.life(rng, speed).length for _ in range(count)])


@pytest.mark.parametrize(
    ("kind", "mean", "spread"), [("gearbox", 180, 46), ("converter", 241, 60), ("bearing", 270, 66)]
)
def test_the_default_lives(kind, mean, spread):
    lives = lengths(paper_scenario().components[kind].degradation)
    assert (lives.mean(), lives.std()) == (approx(mean, rel=0.02), approx(spread, rel=0.08))


def test_with_one_drift_the_life_is_inverse_gaussian():
    model = TwoPhase(onset=(0, 0), drift=0.03, drift_spread=0, level_spread=0)
    # Daily readings miss crossings, which acts as a threshold 0.5826 σ higher (Siegmund's correction).
    level = 3 + 0.5826 * 0.1
    mean, shape = level / 0.03, (level / 0.1) ** 2
    assert stats.kstest(lengths(model) - 0.5, stats.invgauss(mean / shape, scale=shape).cdf).pvalue > 0.01


def test_a_signal_is_flat_until_its_onset_and_ends_at_its_first_reading_over_the_threshold():
    life = TwoPhase(onset=(30, 30), drift=0.03).life(np.random.default_rng(1), 1.0)
    assert len(set(life.values[:31])) == 1 and life.values[31] != life.values[30]
    assert life.values[:-1].max() < np.exp(3) <= life.values[-1]


def test_a_faster_fleet_is_hidden_from_the_training_and_noise_is_not():
    def seen(**farm):
        policy = Script()
        simulate(paper_scenario(days=1, farm={"turbines": 30, **farm}), policy)
        return policy.seen[0]

    plain, fast, noisy = seen(), seen(wear_speed=2), seen(sensor_noise=0.3)
    np.testing.assert_array_equal(plain.history["gearbox"][0].values, fast.history["gearbox"][0].values)
    for signals in (
        lambda seen: seen.history["gearbox"],
        lambda seen: [part.readings for part in seen.components],
    ):
        true, read = (np.concatenate([signal.values for signal in signals(each)]) for each in (plain, noisy))
        assert np.log(read / true).std() == approx(0.3, rel=0.1)
    model = paper_scenario().components["gearbox"].degradation
    assert lengths(model, speed=2).mean() == approx(90, rel=0.03)


def test_a_sudden_failure_is_weibull_given_the_age_reached():
    rng, law = np.random.default_rng(2), stats.weibull_min(2.5, scale=100)
    ages = [SuddenFailure(scale=100, shape=2.5).draw(rng, survived=80) for _ in range(1000)]
    assert stats.kstest(ages, lambda age: 1 - law.sf(age) / law.sf(80)).pvalue > 0.01


def test_each_type_can_have_its_own_prognostics():
    farm = paper_scenario(days=1, farm={"turbines": 1}, components={"bearing.prognostics": {"samples": 7}})
    policy = Script()
    simulate(farm, policy)
    assert [len(part.remaining_life) for part in policy.seen[0].components] == [200, 200, 7]


@pytest.fixture
def units(tmp_path):
    """Twelve units that fail after 20 to 31 time units, and so are told apart by their lives."""
    rows = [(f"u{life}", time, 10 * time / life) for life in range(20, 32) for time in range(life + 1)]
    pd.DataFrame(rows, columns=["unit", "time", "value"]).to_csv(tmp_path / "units.csv", index=False)
    return str(tmp_path / "units.csv")


def split(replay, training, replication):
    population, rng = (
        replay.population("gearbox", training, Streams(1, replication)),
        np.random.default_rng(0),
    )
    past = (population.past_life(number, rng) for number in range(training))
    return {unit[0].length for unit in past if unit}, {population.life(rng, 1).length for _ in range(150)}


def test_no_unit_serves_both_the_training_and_the_fleet(units):
    splits = [split(Replay(file=units, days_per_time_unit=2), 5, replication) for replication in range(4)]
    for training, fleet in splits:
        assert len(training) == 5 and sorted([*training, *fleet]) == list(range(40, 64, 2))
    assert splits[0] != splits[1]


def test_folds_give_each_unit_to_the_fleet_once(units):
    splits = [split(Replay(file=units, folds=4), 100, replication) for replication in range(4)]
    assert sorted(life for _, fleet in splits for life in fleet) == list(range(20, 32))
    assert all(len(training) == 9 and not training & fleet for training, fleet in splits)
    assert split(Replay(file=units, folds=4, fold=2), 100, 0) == splits[2]


@pytest.mark.parametrize(
    ("replay", "training", "message"),
    [({}, 12, "leaves none for the fleet"), ({"threshold": 99}, 5, "0 of 12 units ran to failure")],
)
def test_too_few_units_are_refused(units, replay, training, message):
    wear = {"model": "replay", "file": units, **replay}
    farm = small_farm(components={"gearbox.degradation": wear}, prognostics={"training_signals": training})
    with pytest.raises(InputError, match=f"components.gearbox.degradation: .*{message}"):
        farm.check()


def test_the_planner_runs_on_measured_cracks(reference):
    from policies import SAA

    file = str(reference / "data/signals/virkler.csv")
    cracks = {"model": "replay", "file": file, "threshold": 49.8, "days_per_time_unit": 0.0008}
    farm = paper_scenario(days=300, farm={"turbines": 10}).model_dump()
    farm["components"] = {"gearbox": farm["components"]["gearbox"] | {"degradation": cracks}}
    farm = Scenario.model_validate(farm)
    planned, neglected = (simulate(farm, policy).kpis for policy in (SAA(), Threshold(np.inf)))
    assert planned["preventive_percent"] > 85 and neglected["preventive_percent"] == 0
    assert planned["cost_per_day"] < neglected["cost_per_day"]


def test_a_replay_in_hours_is_relived_in_days_unless_told_otherwise(tmp_path):
    file = tmp_path / "lives.csv"
    file.write_text("unit,hours,value\n" + "".join(f"{unit},0,1\n{unit},240,2\n" for unit in "ABC"))

    def length(**settings):
        replay = Replay(**Replay(file=str(file), **settings).model_dump())
        return replay.population("gear", 1, Streams(1, 0)).life(np.random.default_rng(0), 1.0).length

    assert (length(), length(days_per_time_unit=1)) == (10, 240)
