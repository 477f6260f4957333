"""The delay-time model: a part reads as sound until a defect appears, and fails some time after that.

It suits the large parts of a turbine, which live for years and give a few months' warning.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import condensed, some
from twin.prognostics.stored import Array, Positive, Stored
from twin.prognostics.survival import ranked_draws
from twin.prognostics.transform import Transform, plain_transform
from twin.prognostics.weibull import LifePrior, WeibullForecaster

_LAGS = np.array([0, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 1, 2])
"""The edges of the windows before the last reading over which levels are averaged, in delay times."""
_DELAYS, _HEIGHTS = (
    np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)]) for count in (9, 7)
)
_STAGES = np.linspace(0, 1, 25)
_POWERS = (1.0, 2.0, 4.0)
_UNITS, _MOMENTS, _READINGS = 100, 300, 300
_CLEAR = 4.0
"""Standard deviations of a sound unit's level by which a failure must have been announced."""
_USUAL_SPREAD = 0.5
"""Of the logarithms of delay and height. It counts for as much as two failures."""
_FREEDOM = 4


class DelayTimeForecaster(Stored):
    """rise = height · (1 − remaining life / delay)^power, with a lognormal height and delay for each unit.

    The forecast from age is the prior, and the rise of the latest readings updates it by Bayes' rule.
    """

    transform: Transform
    lives: WeibullForecaster
    delay: Positive
    """The median time from the first sign of a defect to failure."""
    delay_sd: Positive
    height: Positive
    height_sd: Positive
    power: Positive
    unannounced: Annotated[float, Field(gt=0, lt=1)]
    """The share of failures that come with no rise."""
    level: float
    """A sound unit's, which serves until a unit has shown its own."""
    covariance: Array
    """Of a sound unit's means over the windows. It holds slow drift as well as noise."""

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.covariance.shape != (len(_LAGS) - 1,) * 2:
            raise ValueError(f"`covariance` should have {len(_LAGS) - 1} rows and columns")
        return self

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the signal's last reading to failure."""
        age, delays = float(signal.times[-1]), self.delay * np.exp(self.delay_sd * _DELAYS)
        edges = delays[:, None] * _STAGES
        flat, risen = self._likelihoods(signal, delays)
        survival = np.interp(edges, edges[-1, ::3], self.lives.survival(age + edges[-1, ::3]))
        chances = -np.diff(survival) / max(survival[0, 0], 1e-300) + 1e-9
        announced = (1 - self.unannounced) * chances * risen / len(delays)
        soon = edges[:, :-1] + np.diff(edges) * rng.random(announced.shape)
        # With no rise, a life is either longer than its delay or ends unannounced.
        later = self.lives.beyond(age, samples, rng)
        unseen = self.unannounced + (1 - self.unannounced) * delays.searchsorted(later) / len(delays)
        lives, weights = np.append(soon, later), np.append(announced, flat * unseen / samples)
        return rng.permutation(ranked_draws(lives[None], weights[None], samples, rng)[0])

    def _likelihoods(self, signal: Signal, delays: Floats) -> tuple[float, Floats]:
        """Of the latest readings: with no defect, and for each delay and stage of one."""
        lags, rises = _windows(signal.times, self.transform(signal.values), self.delay, self.level)
        read = ~np.isnan(rises)
        whitening = np.linalg.inv(np.linalg.cholesky(self.covariance[np.ix_(read, read)])).T
        left = (_STAGES[1:, None] + _STAGES[:-1, None]) / 2 + lags[read] / delays[:, None, None]
        shapes, seen = np.maximum(1 - left, 0) ** self.power @ whitening, rises[read] @ whitening
        heights = self.height * np.exp(self.height_sd * _HEIGHTS)[:, None, None, None]
        misfits = np.square(seen - heights * shapes).sum(axis=-1)
        # Student's density, as no real signal keeps to a curve.
        flat, risen = (
            (1 + each / _FREEDOM) ** -((_FREEDOM + len(seen)) / 2) for each in (seen @ seen, misfits)
        )
        return float(flat), risen.mean(axis=0)


class _Rise(NamedTuple):
    """The curve that best fits one failed unit's record."""

    delay: float
    height: float
    unexplained: float
    """The share of the record's variance."""
    is_clear: bool


class DelayTimeModel(LifePrior):
    """Learns the warning from the units that failed, and the noise and the lives from all of them."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> DelayTimeForecaster:
        """The forecaster that these past units teach."""
        transform = plain_transform(history, threshold)
        paths = [
            Signal(one.times, transform(one.values), one.failed) for one in history if len(one.times) >= 10
        ]
        failed = some([path for path in paths if path.failed], _UNITS)
        fits = {power: [_rise(path, power) for path in failed] for power in _POWERS}
        power = min(fits, key=lambda power: sum(rise.unexplained for rise in fits[power]))
        if not (clear := [rise for rise in fits[power] if rise.is_clear]):
            raise InputError("the delay-time model needs a unit whose signal rose clearly before it failed.")
        logs = np.log([(rise.delay, rise.height) for rise in clear])
        delay, height = np.exp(np.median(logs, axis=0))
        squares = np.square(logs - np.median(logs, axis=0)).sum(axis=0) + 2 * _USUAL_SPREAD**2
        delay_sd, height_sd = np.sqrt(squares / (len(clear) + 1) * (1 + 1 / len(clear)))
        sound = some(paths, _UNITS)
        level = float(np.median([np.median(path.values) for path in sound]))
        return DelayTimeForecaster(
            transform=transform,
            lives=self.by_age(history),
            delay=delay,
            delay_sd=delay_sd,
            height=height,
            height_sd=height_sd,
            power=power,
            unannounced=(len(failed) - len(clear) + 0.5) / (len(failed) + 1),
            level=level,
            covariance=_covariance(sound, delay, level) + (0.02 * height) ** 2 * np.eye(len(_LAGS) - 1),
        )


def _rise(path: Signal, power: float) -> _Rise:
    """By least squares, over delays from two readings to most of the record."""
    times, levels, counts = condensed(path.times, path.values, _READINGS)
    left, shares = times[-1] - times, counts / counts.sum()
    delays = np.geomspace(left[-3], max(0.8 * left[0], left[-3]), 40)
    shapes = np.maximum(1 - left / delays[:, None], 0) ** power
    shapes, levels = shapes - (shapes @ shares)[:, None], levels - levels @ shares
    heights = np.maximum(shapes @ (shares * levels) / (shapes**2 @ shares), 0)
    misfits = np.square(levels - heights[:, None] * shapes) @ shares
    best = int(misfits.argmin())
    before = path.times <= times[-1] - delays[best]
    # The level's own wandering, over the time in which most of the rise comes.
    blocks = np.unique(path.times[before] // (delays[best] / (2 + 2 * power)), return_inverse=True)[1]
    means = np.bincount(blocks, path.values[before]) / np.bincount(blocks)
    return _Rise(
        float(delays[best]),
        float(heights[best]),
        float(misfits[best] / (levels**2 @ shares + 1e-300)),
        len(means) > 2 and bool(heights[best] > _CLEAR * means.std(ddof=1)),
    )


def _windows(times: Floats, levels: Floats, delay: float, usual: float) -> tuple[Floats, Floats]:
    """Each window's mean lag, and its mean level over the unit's earlier one; NaN if it holds no reading."""
    edges = times.searchsorted(times[-1] - delay * _LAGS, side="right")
    own = (
        float(np.partition(levels[: edges[-1]], edges[-1] // 2)[edges[-1] // 2]) if edges[-1] >= 5 else usual
    )
    counts = edges[:-1] - edges[1:]
    places = np.repeat(np.arange(len(counts)), counts)[::-1]
    lags, rises = (
        np.bincount(places, part[edges[-1] :], len(counts)) / np.where(counts, counts, np.nan)
        for part in (times[-1] - times, levels - own)
    )
    return lags, rises


def _covariance(paths: Sequence[Signal], delay: float, level: float) -> Floats:
    """From moments well before each record's end. Each pair of windows counts the moments that read both."""
    rows = [np.full(len(_LAGS) - 1, np.nan)]
    for path in paths:
        sound = int(path.times.searchsorted(path.times[-1] - 2 * delay * path.failed))
        ends = np.unique(np.linspace(0, sound, math.ceil(_MOMENTS / len(paths)) + 1).astype(int))[1:]
        rows += [_windows(path.times[:end], path.values[:end], delay, level)[1] for end in ends]
    known, rises = (~np.isnan(rows)).astype(np.float64), np.nan_to_num(rows)
    found = rises.T @ rises / np.maximum(known.T @ known, 1)
    np.fill_diagonal(found, np.where(known.any(axis=0), found.diagonal(), found.max()))
    variances, axes = np.linalg.eigh(found)
    covariance: Floats = axes * np.maximum(variances, 0.02 * variances.mean()) @ axes.T
    return covariance
