"""The Box-Cox transform that makes a signal rise along a straight line."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import direction, spread_out
from twin.prognostics.stored import Positive, Stored

_POWERS = np.arange(-20, 31) / 10
_STRIDES = 10
_POWER, _POWER_SD = 0.5, 0.75
"""The prior: signals that span too little to show their curve lie between exponential and straight."""


class Transform(Stored):
    """level = sign · ((value / scale)^power − 1) / power, which is the logarithm at power 0."""

    power: float
    sign: Literal[1, -1]
    scale: Positive
    floor: Positive
    """Under a power, lower ratios count as this: a sensor that drops to zero promises no endless life."""

    def __call__(self, values: Floats) -> Floats:
        """The levels of these readings."""
        ratios = values / self.scale
        if self.power == 1:
            return self.sign * (ratios - 1)
        logs = np.log(np.maximum(ratios, self.floor))
        return self.sign * (np.expm1(self.power * logs) / self.power if self.power else logs)


def plain_transform(history: Sequence[Signal], threshold: float | None) -> Transform:
    """The logarithm where it exists, and otherwise the signal itself."""
    lowest = min(float(signal.values.min()) for signal in history)
    lowest = lowest if threshold is None else min(lowest, threshold)
    scale = float(np.median([np.abs(signal.values).max() for signal in history])) or 1.0
    sign: Literal[1, -1] = 1 if direction(history, threshold) > 0 else -1
    if lowest <= 0:
        return Transform(power=1.0, sign=sign, scale=scale, floor=1.0)
    return Transform(power=0.0, sign=sign, scale=scale, floor=lowest / scale / 4)


def straightest(logarithm: Transform, wearing: Sequence[Signal]) -> Transform:
    """The posterior's mean power, for signals that start at their onsets."""
    strides = [(signal, spread_out(len(signal.times), _STRIDES + 1)) for signal in wearing]
    coarse = [Signal(signal.times[rows], signal.values[rows]) for signal, rows in strides if len(rows) > 2]
    if not coarse:
        return logarithm
    likelihoods = _log_likelihoods(coarse, logarithm.scale)
    logs = likelihoods - ((_POWERS - _POWER) / _POWER_SD) ** 2 / 2
    power = np.average(_POWERS, weights=np.exp(logs - logs.max()))
    return logarithm.model_copy(update={"power": round(float(power), 2)})


def _log_likelihoods(signals: Sequence[Signal], scale: float) -> Floats:
    """For each power, of Brownian steps around each unit's own drift, with the transform's Jacobian."""
    powers = np.where(_POWERS == 0, 1e-9, _POWERS)[:, None]
    squares, jacobian, count = np.zeros(len(powers)), 0.0, 0
    for signal in signals:
        logs, gaps = np.log(signal.values / scale), np.diff(signal.times)
        steps = np.diff(np.expm1(powers * logs) / powers, axis=1)
        drifts = steps.sum(axis=1, keepdims=True) / gaps.sum()
        squares += ((steps - drifts * gaps) ** 2 / gaps).sum(axis=1)
        # One step is spent on the drift, and each stands for the levels between its two ends.
        jacobian += (len(gaps) - 1) * float((logs[1:] + logs[:-1]).mean()) / 2
        count += len(gaps) - 1
    likelihoods: Floats = -count / 2 * np.log(squares + 1e-30) + (_POWERS - 1) * jacobian
    return likelihoods
