import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from twin.prognostics.blend import Blend, weigh
from twin.prognostics.calibration import Calibration, calibrate
from twin.prognostics.survival import kaplan_meier
from twin.prognostics.trials import Trials, crps


def trials(rng, spread=1.0, shift=0.0, count=1500):
    """Forecasts of a lognormal life whose median is known, with a spread and a median that may be wrong."""
    medians = np.random.default_rng(0).uniform(20, 60, count)
    truth = medians * np.random.default_rng(1).lognormal(0, 0.2, count)
    samples = medians[:, None] * rng.lognormal(shift, 0.2 * spread, (count, 100))
    return Trials(samples, 1000 - truth, truth, np.ones(count, dtype=bool))


@given(st.lists(st.floats(0, 1e3), min_size=1, max_size=20), st.floats(0, 1e3))
def test_crps_is_its_definition(values, truth):
    x = np.array(values)
    direct = np.abs(x - truth).mean() - np.abs(x[:, None] - x).mean() / 2
    assert crps(x[None], np.array([truth]))[0] == pytest.approx(direct, abs=1e-9)


@given(st.lists(st.tuples(st.integers(1, 8), st.booleans()), min_size=1, max_size=15))
def test_kaplan_meier_agrees_with_scipy(lives):
    ages, failed = np.array([float(age) for age, _ in lives]), np.array([failed for _, failed in lives])
    masses = kaplan_meier(ages, failed, np.ones(len(ages)))
    expected = stats.ecdf(stats.CensoredData(ages[failed], right=ages[~failed])).cdf.evaluate(np.arange(9))
    assert [masses[ages <= age].sum() for age in range(9)] == pytest.approx(expected)


@pytest.mark.parametrize("spread", [0.3, 3.0])
def test_calibration_mends_a_wrong_spread(spread):
    wrong = trials(np.random.default_rng(2), spread)
    low, high = np.quantile(calibrate(wrong, failures=1500)(wrong.samples), [0.05, 0.95], axis=1)
    assert (np.mean(wrong.truth < low), np.mean(wrong.truth > high)) == pytest.approx((0.05, 0.05), abs=0.015)


def test_a_surely_better_model_takes_all_and_opposite_errors_cancel():
    rng = np.random.default_rng(3)
    late, early, right = (trials(rng, shift=shift, count=300) for shift in (0.4, -0.6, 0))
    assert weigh({"late": late, "right": right}, units=300) == {"right": 1.0}
    assert weigh({"late": late, "early": early}, units=300)["late"] == pytest.approx(0.5, abs=0.1)


def test_two_forecasts_stay_independent_when_blended_and_calibrated():
    class Rising:
        def remaining_life(self, signal, samples, rng):
            return np.arange(1.0, samples + 1)

    blend, stretch = (
        Blend({"a": 0.5, "b": 0.5}, {"a": Rising(), "b": Rising()}),
        Calibration(stretches=(2,) * 4),
    )
    one, other = (stretch(blend.remaining_life(None, 2000, np.random.default_rng(seed))) for seed in (0, 1))
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.1
