import numpy as np
import pytest
from scipy import optimize, special, stats

from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.settings import Prognostics
from twin.prognostics.signals import lifetime, with_late_entry
from twin.prognostics.weibull import LifePrior, Weibull


def quantiles(forecaster, age):
    lives = forecaster.remaining_life(lifetime(age), 20_000, np.random.default_rng(0))
    return np.quantile(lives, [0.05, 0.5, 0.95])


def test_late_entry_gives_the_maximum_of_the_truncated_likelihood():
    rng = np.random.default_rng(0)
    lives, entries = 1500 * rng.weibull(3, 2000), rng.uniform(900, 1500, 2000)
    lives, entries = lives[lives > entries], entries[lives > entries]
    ages, failed = np.minimum(lives, entries + 400), lives < entries + 400

    def misfit(logs):
        life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return life.logsf(entries).sum() - life.logpdf(ages[failed]).sum() - life.logsf(ages[~failed]).sum()

    expected = np.exp(optimize.minimize(misfit, np.log([2, 1000]), method="Nelder-Mead").x)
    found = Weibull().fit([lifetime(*row) for row in zip(ages, failed, entries, strict=True)], None)
    assert (found.shape, found.scale) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("failures", [0, 2])
def test_the_forecast_is_the_posterior_predictive_by_brute_force(failures):
    ages = np.array([700.0, 900, 1000, 1000, 1200])
    failed = np.arange(5) < failures
    rng = np.random.default_rng(0)
    # Half a normal and half of Student's t with 4 degrees of freedom, joined without a step.
    odds = stats.norm.pdf(0) / stats.t.pdf(0, 4, scale=1.25**0.5)
    above = rng.random(400_000) < odds / (1 + odds)
    off = np.where(
        above, np.abs(rng.standard_t(4, len(above))) * 1.25**0.5, -np.abs(rng.normal(size=len(above)))
    )
    shapes = np.minimum(2.5 * np.exp(0.55 * np.minimum(off, 20)), 200)
    life = stats.weibull_min(
        shapes, scale=rng.lognormal(np.log(1500), 0.5, len(above)) / special.gamma(1 + 1 / shapes)
    )
    weights = np.exp(sum(life.logpdf(a) if f else life.logsf(a) for a, f in zip(ages, failed, strict=True)))
    found = Weibull(mean_life=1500).fit([lifetime(a, f) for a, f in zip(ages, failed, strict=True)], None)
    shares = [weights @ life.sf(500 + left) / (weights @ life.sf(500)) for left in quantiles(found, 500)]
    assert shares == pytest.approx([0.95, 0.5, 0.05], abs=0.015)


def test_one_failure_gives_a_wide_interval():
    history = [lifetime(2100, True), lifetime(1900), lifetime(800), lifetime(650)]
    low, _, high = quantiles(Prognostics().select(history, None), 100)
    assert low < 1000 and high > 5000


@pytest.mark.slow
def test_intervals_from_two_failures_hold_the_survivors():
    rng, held = np.random.default_rng(0), []
    for shape in rng.uniform(1.2, 5, 100):
        lives = np.sort(1000 * rng.weibull(shape, 15))
        fitted = Weibull().fit([lifetime(min(life, lives[1]), life <= lives[1]) for life in lives], None)
        low, _, high = lives[1] + quantiles(fitted, lives[1])
        held.append(np.mean((low < lives[2:]) & (lives[2:] < high)))
    assert 0.85 < np.mean(held) < 0.95


def test_a_stated_life_is_enough_and_survivors_lengthen_it(tmp_path):
    with pytest.raises(InputError, match="mean_life"):
        Prognostics().select([lifetime(50)], None)
    alone = Prognostics().select([], None, LifePrior(mean_life=1000, shape=1))
    assert quantiles(alone, 0)[1] == pytest.approx(1000 * np.log(2), rel=0.1)
    Prognostics(mean_life=1000).select([lifetime(900)] * 40, None).save(tmp_path / "model.json")
    assert quantiles(FittedModel.load(tmp_path / "model.json"), 0)[1] > 1500


def test_records_cut_back_from_failure_are_not_late_entry():
    def records(spans):
        return {str(n): Signal(np.array(span, dtype=float), np.ones(2), True) for n, span in enumerate(spans)}

    cut = with_late_entry(records([(700, 800), (1100, 1200), (1900, 2000)]))
    late = with_late_entry(records([(700, 800), (700, 1200), (700, 2000)]))
    assert [one.entry for one in (*cut.values(), *late.values())] == [0, 0, 0, 700, 700, 700]
