"""Widening or narrowing a model's forecasts until its intervals hold as many lives as they claim to."""

from dataclasses import replace

import numpy as np

from twin.arrays import Floats
from twin.prognostics.stored import Positive, Stored
from twin.prognostics.survival import kaplan_meier
from twin.prognostics.trials import Trials

_QUANTILES = (0.05, 0.25, 0.75, 0.95)
_NARROWEST, _WIDEST = 0.25, 10.0
_PRIOR_UNITS = 10
"""With this many failures, half of a narrowing is believed."""


class Calibration(Stored):
    """Stretches samples about their median: by ratio below it, so that lives stay positive."""

    stretches: tuple[Positive, Positive, Positive, Positive] = (1.0, 1.0, 1.0, 1.0)
    """At the 5, 25, 75 and 95% quantiles; interpolated between them."""

    def __call__(self, samples: Floats) -> Floats:
        """The samples of one forecast, or of one in each row, stretched."""
        if self.stretches == (1, 1, 1, 1):
            return samples
        order, stretched = np.argsort(samples), np.empty_like(samples)
        # Back in the order drawn, so that two components' samples stay independent.
        np.put_along_axis(stretched, order, self.of_ranked(np.take_along_axis(samples, order, -1)), -1)
        return stretched

    def of_ranked(self, ranked: Floats) -> Floats:
        """The same, in place, for rows of samples that are in rising order."""
        if self.stretches == (1, 1, 1, 1):
            return ranked
        count, half = ranked.shape[-1], ranked.shape[-1] // 2
        median = (ranked[..., (count - 1) // 2, None] + ranked[..., half, None]) / 2 + 1e-300
        stretch = np.interp((np.arange(count) + 0.5) / count, _QUANTILES, self.stretches)
        ranked[..., :half] = median * (ranked[..., :half] / median) ** stretch[:half]
        ranked[..., half:] = median + stretch[half:] * (ranked[..., half:] - median)
        return np.maximum(ranked, 0, out=ranked)

    def of(self, trials: Trials) -> Trials:
        """The same trials, with their samples stretched."""
        return replace(trials, samples=self(trials.samples))


def calibrate(trials: Trials, failures: int) -> Calibration:
    """The stretches that put the right share of the trials' truths below each quantile."""
    if not failures:
        return Calibration()
    # Among a few units, one odd life would otherwise blow up every forecast.
    widest = min(1 + failures / 4, _WIDEST)
    stretches = np.clip([_stretch(trials, quantile) for quantile in _QUANTILES], _NARROWEST, widest)
    believed = np.maximum(stretches, stretches ** (failures / (failures + _PRIOR_UNITS)))
    return Calibration(stretches=tuple(believed))


def for_few_failures(calibration: Calibration, failures: int) -> Calibration:
    """Widened, most of all in the tails: the next unit falls outside what a few have shown quite often."""
    if not failures:
        return calibration
    return Calibration(stretches=tuple(calibration.stretches * (1 + np.array([1, 0.5, 0.5, 1]) / failures)))


def _stretch(trials: Trials, quantile: float) -> float:
    tiny = 1e-9 * trials.truth.max()
    median, edge = np.quantile(trials.samples, [0.5, quantile], axis=1) + tiny
    # The stretch at which the quantile just meets each truth; negated below, so that it rises with truth.
    if quantile < 0.5:
        needed = np.log((trials.truth + tiny) / median) / (np.log(median / edge) + 1e-9)
    else:
        needed = (trials.truth - median) / (edge - median + tiny)
    order = np.argsort(needed)
    shares = np.cumsum(kaplan_meier(needed, trials.failed, trials.weights)[order])
    if shares[-1] < quantile:
        # Censoring hides this quantile: the model's own stands, unless the bounds already refute it.
        return 1.0 if quantile < 0.5 else max(float(needed.max()), 1.0)
    return float(needed[order][np.searchsorted(shares, quantile)]) * (-1 if quantile < 0.5 else 1)
