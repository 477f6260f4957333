import numpy as np
import pytest
from scipy import stats

from tests.twin.prognostics.fleets import coverage, curved, judged, late_error, stopped_at, table
from twin.errors import InputError
from twin.prognostics import Signal
from twin.prognostics.baseline import age_alone
from twin.prognostics.settings import Prognostics
from twin.prognostics.signals import signals_of
from twin.prognostics.weibull import Weibull

READERS = ["brownian", "particle", "similarity"]


def fitted(model, history, threshold=None):
    return Prognostics(model=model).select(history, threshold)


def straight(count, seed):
    return curved(count, seed, power=1)


def test_weibull_agrees_with_scipy_under_censoring():
    history = stopped_at(curved(300, seed=0, readings=200), 95)
    ages, failed = np.array([s.times[-1] for s in history]), np.array([s.failed for s in history])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(ages[failed], right=ages[~failed]), floc=0)
    found = Weibull().fit(history, None)
    assert (found.shape, found.scale) == pytest.approx((shape, scale), rel=0.01)
    lives = found.remaining_life(Signal(np.array([90.0]), np.ones(1)), 5000, np.random.default_rng(0))
    truth = stats.weibull_min(shape, scale=scale)
    assert np.mean(lives > 20) == pytest.approx(truth.sf(110) / truth.sf(90), abs=0.01)


def test_the_baseline_is_kaplan_meier_beyond_the_units_age():
    lives = [(2, True), (4, True), (5, False), (6, True), (9, True)]
    history = [Signal(np.array([0.0, age]), np.zeros(2), failed) for age, failed in lives]
    forecaster = age_alone(history)["kaplan-meier"]
    left = forecaster.remaining_life(Signal(np.array([3.0]), np.zeros(1)), 8000, np.random.default_rng(0))
    assert [np.mean(left == days) for days in (1, 3, 6)] == pytest.approx([1 / 4, 3 / 8, 3 / 8], abs=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("model", READERS)
@pytest.mark.parametrize(
    "shape", [lambda v: v, lambda v: 5 - v, lambda v: -1e-9 * v], ids=["up", "down", "below-0"]
)
def test_rising_and_falling_signals_at_uneven_times_beat_age(model, shape):
    history, fresh = ([Signal(s.times, shape(s.values), True) for s in straight(n, n)] for n in (10, 30))
    assert late_error(fitted(model, history), fresh) < 0.4 * late_error(Weibull().fit(history, None), fresh)


@pytest.mark.parametrize("model", [*READERS, "auto"])
def test_three_units_are_enough(model):
    history, fresh = straight(3, seed=1), straight(30, seed=2)
    assert late_error(fitted(model, history), fresh) < 0.5 * late_error(Weibull().fit(history, None), fresh)


@pytest.mark.slow
@pytest.mark.parametrize("model", [*READERS, "weibull"])
def test_a_young_fleet_is_not_judged_by_its_first_failures(model):
    history = stopped_at(straight(40, seed=3), 80)
    assert sum(s.failed for s in history) < 20
    truth, _, median, _ = judged(fitted(model, history), straight(60, seed=4), (0.3,))
    assert median.mean() == pytest.approx(truth.mean(), rel=0.15)


def test_a_threshold_serves_when_no_unit_has_failed():
    history = [s for s in stopped_at(straight(12, seed=5), 50) if not s.failed]
    truth, _, median, _ = judged(fitted("auto", history, 2.0), straight(30, seed=6), (0.5,))
    assert median.mean() == pytest.approx(truth.mean(), rel=0.2)
    with pytest.raises(InputError, match="Give a threshold"):
        fitted("auto", history)


def test_the_choice_is_calibrated_on_fresh_units():
    chosen = fitted("auto", curved(40, seed=7))
    assert not {"weibull", "brownian"} & chosen.weights.keys()
    assert 0.84 < coverage(chosen, curved(100, seed=8)) < 0.97


def test_a_signal_of_noise_is_left_aside():
    chosen = fitted("auto", curved(40, seed=9, noise=100))
    assert chosen.model.startswith("weibull")
    assert "no better than age alone" in chosen.describe()


@pytest.mark.parametrize("model", READERS)
def test_the_latest_readings_alone_give_a_sound_forecast(model):
    forecaster, errors = fitted(model, straight(20, seed=10)), []
    for unit in straight(20, seed=11):
        recent = Signal(unit.times[35:45], unit.values[35:45])
        median = np.median(forecaster.remaining_life(recent, 200, np.random.default_rng(0)))
        errors.append(np.log(median / (unit.times[-1] - recent.times[-1])))
    assert np.abs(errors).mean() < 0.3


def test_the_order_of_the_units_changes_nothing():
    history = curved(5, seed=12)
    assert fitted("auto", history).describe() == fitted("auto", history[::-1]).describe()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_life_ends_where_the_threshold_is_first_crossed(sign):
    times = np.array([0.0, 10, 20, 30])
    frame = table([Signal(times, sign * np.array(values)) for values in ([0, 4, 8, 5], [0, 1, 2, 3])])
    crossed, short = signals_of(frame, sign * 5).values()
    assert (crossed.times[-1], crossed.failed) == (12.5, True)
    assert (short.times[-1], short.failed) == (30, False)
