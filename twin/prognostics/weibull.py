"""Remaining life from age alone."""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.protocol import Signal
from twin.prognostics.stored import Positive, Stored
from twin.prognostics.survival import even_shares, lives_of
from twin.settings import Settings

_LOG_SHAPES = np.linspace(np.log(0.2), np.log(200), 700)
# One or two failures would send the likeliest shape to infinity; with more, this prior has no say.
_LOG_SHAPE, _LOG_SHAPE_SD = np.log(3), 1.5


class WeibullForecaster(Stored):
    """P(life > t) = exp(−(t / scale)^shape), given that the unit has reached its age."""

    shape: Positive
    scale: Positive

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        age = float(signal.times[-1])
        spent = self.shape * np.log(max(age / self.scale, 1e-300))
        left = np.log(1e-12 - np.log1p(-even_shares(samples, rng)))
        lives: Floats = np.maximum(self.scale * np.exp(np.logaddexp(spent, left) / self.shape) - age, 0)
        return lives


class Weibull(Settings):
    """The likeliest Weibull life, counting the time survived by units that haven't failed."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> WeibullForecaster:
        ages, failed = lives_of([signal for signal in history if signal.times[-1] > 0])
        if not failed.any():
            raise InputError("the Weibull model needs a unit that failed.")
        logs, shapes = np.log(ages / ages.max()), np.exp(_LOG_SHAPES)
        exposure = np.array([np.exp(shape * logs).sum() for shape in shapes]) / failed.sum()
        profile = failed.sum() * (_LOG_SHAPES - np.log(exposure)) + shapes * logs[failed].sum()
        best = np.argmax(profile - ((_LOG_SHAPES - _LOG_SHAPE) / _LOG_SHAPE_SD) ** 2 / 2)
        return WeibullForecaster(shape=shapes[best], scale=ages.max() * exposure[best] ** (1 / shapes[best]))
