"""The gamma process, and a user's own degradation model."""

import pickle
from importlib.metadata import EntryPoint, EntryPoints

import numpy as np
import pytest
from scipy import stats

from policies import SAA, RunToFailure
from twin import InputError, Life, paper_scenario, simulate
from twin.degradation.gamma import GammaProcess


class Ruler:
    failure_level = 1.0

    def __init__(self, days=50):
        self.days = days

    def life(self, rng, speed):
        length = round(self.days / speed)
        return Life(length, range(length + 1), np.linspace(0, 1, length + 1))


def farm(wear, **changes):
    components = {kind: {"degradation": wear} for kind in paper_scenario().components}
    return paper_scenario(
        **{"days": 60, "farm": {"turbines": 1, "start_new": True}} | changes, components=components
    )


def first_failure(scenario):
    scenario.check()
    events = simulate(scenario, RunToFailure()).events
    return events.loc[events["event"] == "failure", "day"].min()


@pytest.mark.slow
@pytest.mark.parametrize(("shape", "exponent", "speed"), [(0.05, 1, 1), (0.5, 1, 2), (0.001, 2, 0.5)])
def test_gamma_lives_follow_the_first_passage_law(shape, exponent, speed):
    model, rng = GammaProcess(shape=shape, scale=2, threshold=20, exponent=exponent), np.random.default_rng(1)
    lives = [model.life(rng, speed) for _ in range(3000)]
    lengths = np.array([life.length for life in lives])
    for day in np.quantile(lengths, [0.05, 0.5, 0.95]).round():
        chance = stats.gamma.sf(20, shape * (speed * day) ** exponent, scale=2)
        assert (lengths <= day).mean() == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 3000))
    assert all(
        life.values[-2] < 20 <= life.values[-1] and (np.diff(life.values) >= 0).all() for life in lives
    )


def test_a_random_scale_spreads_the_lives_as_it_says():
    model, rng = (
        GammaProcess(shape=1e4, scale=1e-4, threshold=200, scale_spread=0.3),
        np.random.default_rng(1),
    )
    assert np.log([model.life(rng, 1).length for _ in range(1000)]).std() == pytest.approx(0.3, rel=0.1)


@pytest.mark.slow
def test_forecasts_of_gamma_wear_prevent_most_failures():
    scenario = farm(
        {"model": "gamma", "shape": 0.2, "scale": 1, "threshold": 40}, days=400, farm={"turbines": 4}
    )
    assert simulate(scenario, SAA()).kpis["preventive_percent"] > 70


def test_own_wear_comes_as_a_class_an_object_a_file_or_an_entry_point(monkeypatch):
    installed = EntryPoints([EntryPoint("ruler", "twin.degradation:Life", "windtwin.degradation")])
    monkeypatch.setattr(EntryPoint, "load", lambda _: Ruler)
    monkeypatch.setattr("twin.plugins.entry_points", installed.select)
    day = first_failure(farm({"model": Ruler, "days": 30}))
    assert day == first_failure(farm(Ruler)) - 20 and day in (30, 31)
    for wear in (
        Ruler(30),
        {"model": f"{__file__}:Ruler", "days": 30},
        {"model": "ruler", "options": {"days": 30}},
    ):
        assert first_failure(farm(wear).updated(days=50)) == day
    assert first_failure(farm(Ruler(60), farm={"turbines": 1, "start_new": True, "wear_speed": 2})) == day


def test_a_scenario_with_an_object_is_pickled_with_it():
    class Local(Ruler):
        pass

    assert first_failure(pickle.loads(pickle.dumps(farm(Local(30))))) == first_failure(farm(Ruler(30)))


@pytest.mark.parametrize(
    ("life", "said"),
    [
        (lambda: 30, "returned a int"),
        (lambda: Life(0, [], []), "a length of 0"),
        (lambda: Life(9, [0, 1], [0]), "2 times and 1 values"),
        (lambda: Life(9, [1, 2], [0, 1]), "times that don't rise from 0"),
        (lambda: Life(9, [0, 1], [0, np.nan]), "not finite"),
        (lambda: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_life_that_makes_no_sense_is_refused_before_any_run(life, said):
    class Odd:
        def life(self, rng, speed):
            return life()

    with pytest.raises(InputError, match=rf"components\.\w+\.degradation: <Odd .*{said}"):
        farm(Odd).check()


def test_a_wrong_name_or_key_is_named():
    with pytest.raises(InputError, match="Did you mean 'gamma'"):
        farm({"model": "gama"})
    with pytest.raises(InputError, match=r"degradation: model: 'paris' is unknown.*two-phase"):
        farm({"model": "paris"}).check()
    with pytest.raises(InputError, match=r"degradation: dais: unknown key. Did you mean 'days'"):
        farm({"model": Ruler, "dais": 3}).check()
