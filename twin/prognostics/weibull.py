"""Remaining life from age alone: a Bayesian Weibull that counts survivors and late entry."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Bools, Floats
from twin.errors import InputError
from twin.prognostics.protocol import Signal
from twin.prognostics.stored import Array, Positive, Stored
from twin.prognostics.survival import even_shares, lives_of
from twin.settings import Settings

_LOG_SHAPES = np.linspace(np.log(0.2), np.log(200), 700)
_SHAPES = np.exp(_LOG_SHAPES)
_LOG_MEANS = np.array([math.lgamma(1 + 1 / shape) for shape in _SHAPES])
"""The logarithm of the mean life at a scale of 1."""
# One or two failures would send the likeliest shape to infinity; with more, this penalty has no say.
_PENALTY = ((_LOG_SHAPES - np.log(3)) / 1.5) ** 2 / 2
_USUAL_SHAPE, _USUAL_SHAPE_SD, _STATED_SHAPE_SD = 2.5, 0.55, 0.2
_STATED_LIFE_SD, _UNSTATED_LIFE_SD = 0.5, 2.0
"""Of the logarithm of the mean life. Unstated, it lies somewhere about the greatest age seen."""
_DRAWS = 233
_GOLDEN = (math.sqrt(5) - 1) / 2


class WeibullForecaster(Stored):
    """P(life > t) = exp(−(t / scale)^shape), averaged over the parameters' posterior."""

    shape: Positive
    scale: Positive
    """With `shape`, the one Weibull that fits best."""
    draws: Array | None = None
    """A row of shapes and a row of scales from the posterior. Without them the parameters count as known."""

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if self.draws is not None and (self.draws.shape[:-1] != (2,) or self.draws.min() <= 0):
            raise ValueError("`draws` should have 2 rows of positive numbers")
        return self

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """From the unit's age alone. Its readings play no part."""
        return self.beyond(float(signal.times[-1]), samples, rng)

    def beyond(self, age: float, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the life that remains to a unit that works at this age."""
        lives: Floats = self.each_beyond(np.array([[age]]), samples, rng)[0]
        return lives

    def each_beyond(self, ages: Floats, samples: int, rng: np.random.Generator) -> Floats:
        """A row of such samples for each of a column of ages, all from the same random numbers."""
        shapes, scales = self._parameters
        spent = shapes * np.log(np.maximum(ages / scales, 1e-300))
        left = np.log(1e-12 - np.log1p(-even_shares(samples, rng)))
        if len(shapes) > 1:
            # That the unit has reached its age speaks for the parameters under which it could.
            hazards, shares = np.exp(np.minimum(spent, 700)), even_shares(samples, rng)
            chances = np.exp(hazards.min(axis=1, keepdims=True) - hazards).cumsum(axis=1)
            chosen = np.array([row.searchsorted(shares * row[-1]) for row in chances])
            shapes, scales, spent = (
                shapes[chosen],
                scales[chosen],
                spent[np.arange(len(ages))[:, None], chosen],
            )
        lives: Floats = np.maximum(scales * np.exp(np.logaddexp(spent, left) / shapes) - ages, 0)
        return lives

    def ranked_lives(self, signals: Sequence[Signal], samples: int, rng: np.random.Generator) -> Floats:
        """A row of samples for each unit, in rising order."""
        return np.sort(self.each_beyond(np.array([signal.times[-1:] for signal in signals]), samples, rng))

    def survival(self, ages: Floats) -> Floats:
        """The chance that a new unit outlives each age."""
        shapes, scales = self._parameters
        spent = shapes * np.log(np.maximum(ages[..., None] / scales, 1e-300))
        chances: Floats = np.exp(-np.exp(np.minimum(spent, 700))).mean(axis=-1)
        return chances

    @property
    def _parameters(self) -> Floats:
        return np.array([[self.shape], [self.scale]]) if self.draws is None else self.draws


class LifePrior(Settings):
    """What a user believes of lives before any is seen. Every built-in model takes it."""

    mean_life: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    """The mean life, taken to be right within a factor of 2.3 nine times in ten (the signals' time unit)."""
    shape: Annotated[float, Field(ge=0.3, le=100)] | None = None
    """The Weibull shape: 1 for failures at random, more for wear. Left out: about 2.5, loosely."""

    def by_age(self, history: Sequence[Signal]) -> WeibullForecaster:
        """The forecaster from the ages at which these units failed or were last seen working."""
        aged = [signal for signal in history if signal.times[-1] > 0]
        ages, failed = lives_of(aged)
        return self.of_lives(ages, failed.astype(bool), np.array([signal.entry for signal in aged]))

    def of_lives(self, ages: Floats, failed: Bools, entries: Floats) -> WeibullForecaster:
        """The same from a life table: last ages, whether each ended in failure, and ages at entry."""
        failures = int(failed.sum())
        if not failures and self.mean_life is None:
            raise InputError(
                "the Weibull model needs a unit that failed, or a stated `mean_life` (--mean-life)."
            )
        unit = float(ages.max()) if len(ages) else float(self.mean_life or 1)
        logs = np.log(ages / unit)
        late = np.log(np.minimum(entries, 0.999 * ages)[entries > 0] / unit)
        exposure = np.maximum(_power_sums(logs) - _power_sums(late), 1e-300)
        by_shape = failures * (_LOG_SHAPES - np.log(exposure)) + _SHAPES * logs[failed].sum()
        shapes, scales = self._posterior(failures, np.log(exposure), by_shape, unit)
        if self.mean_life is None and self.shape is None:
            best = np.argmax(by_shape - _PENALTY)
            shape, scale = _SHAPES[best], unit * (exposure[best] / failures) ** (1 / _SHAPES[best])
        else:
            shape, scale = np.median(shapes), np.median(scales)
        return WeibullForecaster(shape=shape, scale=scale, draws=np.stack([shapes, scales]))

    def _posterior(
        self, failures: int, log_exposure: Floats, by_shape: Floats, unit: float
    ) -> tuple[Floats, Floats]:
        """Evenly spread draws of the shape and the scale, from a grid of log scales for each shape.

        With E the failures that two parameters expect, their likelihood is exp(by_shape) E^failures e^−E.
        """
        shapes, log_exposure = _SHAPES[:, None], log_exposure[:, None]
        centre = math.log((self.mean_life or unit) / unit) - _LOG_MEANS[:, None]
        spread = _UNSTATED_LIFE_SD if self.mean_life is None else _STATED_LIFE_SD
        # The grid is fine both where the data point and where the prior does.
        likely = math.log(failures + 1) + np.linspace(-10, 4, 40) / math.sqrt(failures + 1)
        grid = np.sort(
            np.hstack([(log_exposure - likely) / shapes, centre + spread * np.linspace(-5, 5, 40)])
        )
        expected = np.minimum(log_exposure - shapes * grid, 700)
        logs = failures * expected - np.exp(expected) - ((grid - centre) / spread) ** 2 / 2
        logs += (by_shape + self._shape_prior())[:, None]
        density = np.exp(logs - logs.max())
        masses = np.cumsum((density[:, 1:] + density[:, :-1]) * np.diff(grid), axis=1)
        totals, steps = np.cumsum(masses[:, -1]), np.arange(_DRAWS) + 0.5
        rows = totals.searchsorted(steps / _DRAWS * totals[-1])
        log_scales = [
            np.interp(share * masses[row, -1], np.append(0, masses[row]), grid[row])
            for row, share in zip(rows, steps * _GOLDEN % 1, strict=True)
        ]
        return _SHAPES[rows], unit * np.exp(log_scales)

    def _shape_prior(self) -> Floats:
        """Student's t above its centre, so that a few lives of nearly one length can overrule it."""
        spread = _USUAL_SHAPE_SD if self.shape is None else _STATED_SHAPE_SD
        off = (_LOG_SHAPES - math.log(self.shape or _USUAL_SHAPE)) / spread
        return np.where(off < 0, -(off**2) / 2, -2.5 * np.log1p(off**2 / 5))


class Weibull(LifePrior):
    """Learns a Weibull life from failures, from the time that survivors have run, and from the prior."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> WeibullForecaster:
        """Only the units' ages and outcomes count, so the threshold is passed over."""
        return self.by_age(history)


def _power_sums(logs: Floats) -> Floats:
    """Σ exp(shape · log) for each shape, a block of units at a time."""
    blocks = (logs[start : start + 2000] for start in range(0, len(logs), 2000))
    return sum((np.exp(_SHAPES[:, None] * block).sum(axis=1) for block in blocks), np.zeros(len(_SHAPES)))
