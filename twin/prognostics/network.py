"""A few small neural networks that turn a unit's smoothed levels and slopes into a lognormal life."""

from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.prognostics.particle import unseen_life
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some
from twin.prognostics.stored import Array, Positive, Stored
from twin.prognostics.weibull import LifePrior

LEAST_FAILURES = 10
_UNITS, _MOMENTS = 300, 40
_WINDOWS, _START, _OFFSET = (0.05, 0.15, 0.4), 0.15, 0.05
"""As shares of the median life: the times over which levels and slopes are taken; that over which the
starting level is; and what is added to a remaining life before its logarithm is taken."""
_DECAY = 0.3
_STEPS = 300


class NetworkForecaster(Stored):
    """Each network has one hidden layer of tanh units, and gives the mean and log spread of a log life."""

    life: Positive
    centre: Array
    scales: Array
    hidden: Array
    """For each network, a row for each feature and one for the bias."""
    output: Array
    """For each network, a row for each hidden unit and one for the bias."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        networks, inputs, units = self.hidden.shape if self.hidden.ndim == 3 else (0, 0, 0)
        if {self.centre.shape, self.scales.shape} != {(inputs - 1,)} or self.output.shape != (
            networks,
            units + 1,
            2,
        ):
            raise ValueError("the lengths of its lists don't agree")
        return self

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """A lognormal life at the latest reading, which is wider where the networks disagree."""
        features = (
            _features(signal, np.array([len(signal.times) - 1]), self.life)[0] - self.centre
        ) / self.scales
        units = np.tanh(features @ self.hidden[:, :-1] + self.hidden[:, -1])
        means, log_spreads = ((units[:, None] @ self.output[:, :-1])[:, 0] + self.output[:, -1]).T
        spread = np.sqrt(np.exp(2 * log_spreads).mean() + means.var())
        logs = means.mean() + spread * rng.permutation(_normal_quantiles(samples))
        lives: Floats = self.life * np.abs(np.exp(logs) - _OFFSET)
        return lives


@lru_cache(maxsize=8)
def _normal_quantiles(count: int) -> Floats:
    return np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])


class Network(LifePrior):
    """Learns from moments through past lives. It reads the drift of many sensors, not only their index."""

    networks: Annotated[int, Field(ge=1, le=100)] = 5
    """Each starts from other weights, and where they disagree the forecast is wider (networks)."""
    hidden: Annotated[int, Field(ge=1, le=1000)] = 12
    """The size of each one's hidden layer (neurons)."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> NetworkForecaster:
        """It needs `LEAST_FAILURES` units that failed, with two readings each."""
        kept = some([signal for signal in history if len(signal.times) > 1], _UNITS)
        lives = [signal.times[-1] for signal in kept if signal.failed]
        if len(lives) < LEAST_FAILURES:
            raise InputError(f"the network needs {LEAST_FAILURES} units that failed, with two readings each.")
        life, unseen, rng = (
            float(np.median(lives)),
            unseen_life(history, threshold, self),
            np.random.default_rng(0),
        )
        parts = []
        for signal in kept:
            times, shares = signal.times, (np.arange(_MOMENTS) + rng.random(_MOMENTS)) / _MOMENTS
            rows = np.maximum(times.searchsorted(times[0] + shares * np.ptp(times)) - 1, 0)
            left = times[-1] - times[rows] + unseen(signal, _MOMENTS)
            parts.append((_features(signal, rows, life), left, np.full(_MOMENTS, np.ptp(times))))
        features, left, spans = (np.concatenate(part) for part in zip(*parts, strict=True))
        centre, scales = (
            features.mean(axis=0),
            features.std(axis=0) + 1e-9 * np.abs(features).max(axis=0) + 1e-300,
        )
        examples = (features - centre) / scales, np.log(left / life + _OFFSET), spans / spans.sum()
        hidden, output = zip(
            *(_train(*examples, self.hidden, _DECAY / len(lives), rng) for _ in range(self.networks)),
            strict=True,
        )
        return NetworkForecaster(
            life=life, centre=centre, scales=scales, hidden=np.array(hidden), output=np.array(output)
        )


def _features(signal: Signal, rows: Ints, life: float) -> Floats:
    """For each row, from it and earlier ones: the age, and each channel's start, levels and slopes."""
    ages = signal.times / life
    levels = (
        signal.values[:, None]
        if signal.channels is None
        else np.column_stack([signal.values, signal.channels])
    )
    powers = np.vander(ages - ages[0], 3, increasing=True)
    terms = np.hstack([powers, levels, levels * powers[:, 1:2]])
    sums, after, count = (
        np.vstack([np.zeros(terms.shape[1]), terms.cumsum(axis=0)]),
        rows + 1,
        levels.shape[1],
    )
    start = sums[np.minimum(ages.searchsorted(ages[0] + _START, side="right"), after)]
    found = [ages[rows, None], start[:, 3 : 3 + count] / start[:, :1]]
    for window in _WINDOWS:
        within = sums[after] - sums[ages.searchsorted(ages[rows] - window, side="right")]
        age, square, level, product = np.split(within[:, 1:] / within[:, :1], [1, 2, 2 + count], axis=1)
        found += [level, (product - age * level) / (square - age**2 + window**2 / 100)]
    return np.hstack(found)


def _train(
    features: Floats, targets: Floats, weights: Floats, units: int, decay: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """One network's two layers, by L-BFGS on the normal likelihood. Single precision halves the time."""
    from scipy.optimize import minimize

    inputs = np.column_stack([features, np.ones(len(features))]).T.astype(np.float32, order="C")
    wanted, shares, split = targets.astype(np.float32), weights.astype(np.float32), len(inputs) * units
    hidden = rng.normal(0, 0.5 / np.sqrt(len(inputs)), (len(inputs), units))
    output = rng.normal(0, 0.1, (units + 1, 2))
    hidden[-1], output[-1] = rng.normal(0, 0.5, units), (targets.mean(), np.log(targets.std() + 1e-3))
    decays = np.full(split + output.size, decay)
    decays[split - units : split] = decays[-2:] = 0

    def misfit(flat: Floats) -> tuple[float, Floats]:
        first, second = (
            flat[:split].reshape(-1, units).astype(np.float32),
            flat[split:].reshape(-1, 2).astype(np.float32),
        )
        active = np.tanh(first.T @ inputs)
        mean, log_spread = second[:-1].T @ active + second[-1, :, None]
        sharpness = np.exp(-np.clip(log_spread, -7, 7))
        error = (wanted - mean) * sharpness
        by_output = np.stack([-error * sharpness, np.where(log_spread > -7, 1 - error**2, 0)]) * shares
        by_hidden = second[:-1] @ by_output * (1 - active**2)
        slopes = [(inputs @ by_hidden.T).ravel(), (active @ by_output.T).ravel(), by_output.sum(axis=1)]
        loss = float(shares @ (error**2 / 2 + np.maximum(log_spread, -7)) + decays @ flat**2 / 2)
        return loss, np.concatenate(slopes) + decays * flat

    start = np.append(hidden, output)
    found = minimize(misfit, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}).x
    return found[:split].reshape(-1, units), found[split:].reshape(-1, 2)
