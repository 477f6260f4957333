import numpy as np
import pytest
from scipy import stats

from tests.twin.prognostics.fleets import THRESHOLD, coverage, curved, two_phase
from twin import Decisions, paper_scenario, simulate
from twin.degradation.two_phase import TwoPhase
from twin.prognostics import FittedModel, Signal
from twin.prognostics.brownian import Brownian
from twin.prognostics.kalman import filter_each_onset
from twin.prognostics.settings import Prognostics


@pytest.fixture(scope="module")
def learned():
    return Prognostics().fit(two_phase(400, seed=1), THRESHOLD)


def test_priors_are_those_of_the_simulation(learned):
    assert learned.onset == pytest.approx(80, abs=2)
    assert learned.onset_sd == pytest.approx(41 / 12**0.5, rel=0.1)
    assert learned.diffusion == pytest.approx(0.1**2, rel=0.03)
    assert learned.drift == pytest.approx(0.0315, rel=0.06)
    assert learned.drift_sd == pytest.approx(0.25 * 0.0315, rel=0.25)


def test_life_is_inverse_gaussian_at_the_posterior_mean_drift(learned):
    levels = np.concatenate([np.zeros(70), np.linspace(0, 2, 41)])
    precision = 1 / learned.drift_sd**2 + 40 / learned.diffusion
    drift = (learned.drift / learned.drift_sd**2 + 2 / learned.diffusion) / precision
    mean, shape = 1 / drift, 1 / learned.diffusion
    lives = learned.remaining_life(Signal(np.arange(111.0), np.exp(levels)), 20_000, np.random.default_rng(0))
    assert stats.kstest(lives, stats.invgauss(mean / shape, scale=shape).cdf).pvalue > 0.01


def test_a_new_part_waits_for_its_onset(learned):
    lives = learned.remaining_life(Signal(np.arange(11.0), np.ones(11)), 20_000, np.random.default_rng(0))
    assert lives.mean() == pytest.approx(70 + 3 / 0.0315, rel=0.05)


# The mean drift leaves out the doubt about the drift, so its intervals are known to be too narrow.
@pytest.mark.parametrize(("drift", "low", "high"), [("posterior", 0.86, 0.93), ("mean", 0.78, 0.88)])
def test_intervals_cover_simulated_lives(drift, low, high):
    forecaster = Prognostics(drift=drift).fit(two_phase(300, seed=2), THRESHOLD)
    assert low < coverage(forecaster, two_phase(400, seed=3)) < high


def test_onset_is_found_under_noise():
    forecaster = Brownian(power=0).fit(two_phase(80, seed=4, noise=0.2), THRESHOLD)
    assert forecaster.noise == pytest.approx(0.2**2, rel=0.25)
    assert forecaster.onset == pytest.approx(80, abs=10)
    assert 0.82 < coverage(forecaster, two_phase(150, seed=5, noise=0.2)) < 0.96


@pytest.mark.parametrize("power", [-1.0, 0.5, 1.0])
def test_the_transform_is_recovered(power):
    def bent(levels):
        return (1 + power * 0.25 * levels) ** (1 / power)

    history = [Signal(s.times, bent(np.log(s.values)), True) for s in two_phase(60, seed=6)]
    assert Brownian().fit(history, bent(3)).transform.power == pytest.approx(power, abs=0.45)


def test_the_filter_agrees_with_the_joint_gaussian():
    rng = np.random.default_rng(0)
    times, noises, onsets = (
        np.cumsum(rng.uniform(0.5, 2, 12)),
        rng.uniform(0.01, 0.1, 12),
        np.array([0, 4, 11]),
    )
    levels = np.maximum(times - times[4], 0) * 0.3 + rng.normal(0, 0.2, 12)
    found = filter_each_onset(times, levels, noises, onsets, 0.2, 0.04, 0.05)
    likelihoods, last_levels = [], []
    for onset in onsets:
        worn = np.maximum(times - times[onset], 0)
        prior = 1e6 + 0.04 * np.outer(worn, worn) + 0.05 * np.minimum.outer(worn, worn)
        total, off = prior + np.diag(noises), levels - 0.2 * worn
        likelihoods.append(-(np.linalg.slogdet(total)[1] + off @ np.linalg.solve(total, off)) / 2)
        last_levels.append(0.2 * worn[-1] + prior[-1] @ np.linalg.solve(total, off))
    assert np.diff(found[0]) == pytest.approx(np.diff(likelihoods), abs=1e-3)
    assert found[1] == pytest.approx(last_levels, abs=1e-4)


@pytest.mark.slow
def test_the_twin_leaves_the_papers_model_when_signals_refute_it():
    history = [Signal(s.times, np.log(s.values) + 1.5, True) for s in two_phase(30, seed=0)]
    assert isinstance(Prognostics().fit(history, 4.5), FittedModel)
    assert not isinstance(Prognostics().fit(two_phase(30, seed=0), THRESHOLD), FittedModel)


def test_a_fit_is_reused_only_for_the_same_history():
    settings = Prognostics(model="weibull")
    first = settings.fit(curved(4, seed=0), None)
    assert settings.fit(curved(4, seed=0), None) is first
    assert settings.fit(curved(4, seed=1), None).scores != first.scores


@pytest.mark.parametrize("model", ["paper", "brownian", "particle", "similarity", "weibull", "auto"])
def test_every_model_forecasts_inside_the_twin(model):
    class Watcher:
        def decide(self, seen):
            medians.extend((c.age, np.median(c.remaining_life)) for c in seen.components if not c.failed)
            return Decisions()

    medians = []
    simulate(paper_scenario(days=20, farm={"turbines": 10}, prognostics={"model": model}), Watcher(), seed=1)
    ages, lives = np.transpose(medians)
    assert np.mean(ages + lives) == pytest.approx((180 + 241 + 270) / 3, rel=0.3)
    assert np.corrcoef(ages, lives)[0, 1] < -0.2


@pytest.mark.parametrize("drift", ["mean", "posterior"])
@pytest.mark.parametrize("known_level", [True, False])
def test_a_fleet_at_once_has_the_forecasts_of_its_units_one_by_one(drift, known_level):
    wear, rng = TwoPhase(onset=(60, 100), drift=0.03), np.random.default_rng(4)
    lives = [wear.life(rng, 1.0) for _ in range(12)]
    history = [life.until(life.length, True) for life in lives[:7]]
    model = Brownian(drift=drift, power=0).fit(history, wear.failure_level if known_level else None)
    ages = (0, 55, 105, 20, lives[-1].length - 3)
    signals = [life.until(age, False) for life, age in zip(lives[7:], ages, strict=True)]
    together = model.fleet_lives([np.array([one.times, one.values]) for one in signals], 4000, rng)
    for row, signal in zip(together, signals, strict=True):
        assert stats.ks_2samp(row, model.remaining_life(signal, 4000, rng)).pvalue > 1e-3
