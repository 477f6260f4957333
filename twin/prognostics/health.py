"""One health index from many sensors' residuals: 0 for a sound unit, and about 1 at failure."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from twin.arrays import Bools, Floats
from twin.errors import InputError
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some, spread_out
from twin.prognostics.stored import Array, Stored

_UNITS, _READINGS = 300, 400
_WARNINGS = (0.25, 0.08, 0.025, 0.008)
"""Times over which nearness to failure may fade, as shares of the median life."""
_DIRECTIONS, _SLOW = 4, 2.0
"""At most so many directions are kept, each of whose variance is at least this many times its noise's."""


class HealthIndex(Stored):
    """A ridge regression of nearness to failure on the residuals, and the directions in which they drift."""

    used: tuple[int, ...]
    """The sensors that vary."""
    centre: Array
    precision: Array
    """The inverse of the residuals' covariance, by which a missing one is estimated from the others."""
    weights: Array
    """A row for each sensor. The first column gives the index, and each other a direction."""
    offset: float
    shares: Array
    """Each sensor's share in the variance of the index."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        count = len(self.used)
        rows = {self.centre.shape, self.shares.shape, self.weights.shape[:-1]}
        if rows != {(count,)} or self.precision.shape != (count, count):
            raise ValueError("the lengths of its lists don't agree")
        return self

    @classmethod
    def fit(cls, history: Sequence[Signal]) -> "HealthIndex":
        """From signals whose `channels` are residuals. A survivor is sound until near its last reading."""
        lives = [np.ptp(one.times) for one in history if one.failed and len(one.times) > 1]
        if not lives:
            raise InputError("it takes a unit that failed to learn which sensors show wear.")
        units = some([s for s in history if s.failed], _UNITS) + some(
            [s for s in history if not s.failed], _UNITS
        )
        kept = [spread_out(len(one.times), _READINGS) for one in units]
        residuals = np.vstack([_residuals(one)[rows] for one, rows in zip(units, kept, strict=True)])
        left = np.concatenate(
            [one.times[-1] - one.times[rows] for one, rows in zip(units, kept, strict=True)]
        )
        failed = np.repeat([one.failed for one in units], [len(rows) for rows in kept])
        used = np.flatnonzero(np.fmax.reduce(residuals) > np.fmin.reduce(residuals))
        if not len(used):
            raise InputError("no sensor varies in these units.")
        centre = np.nanmean(residuals[:, used], axis=0)
        read = ~np.isnan(residuals[:, used]).all(axis=1)
        residuals, left, failed = residuals[read][:, used] - centre, left[read], failed[read]
        precision = _precision(residuals)
        residuals = _filled(residuals, precision)
        fits = [
            _regress(residuals, left / (share * np.median(lives)), failed, len(lives)) for share in _WARNINGS
        ]
        weights, offset, _ = max(fits, key=lambda fit: fit[2])
        shares = np.maximum(weights * (residuals.T @ (residuals @ weights)), 0)
        return cls(
            used=tuple(used.tolist()),
            centre=centre,
            precision=precision,
            weights=np.column_stack([weights, _slow_directions(residuals)]),
            offset=offset,
            shares=shares / max(shares.sum(), 1e-300),
        )

    def __call__(self, signal: Signal) -> Signal:
        """The index as the values and the directions as the channels; NaN where no sensor was read."""
        residuals = _residuals(signal)[:, self.used] - self.centre
        found = _filled(residuals, self.precision) @ self.weights
        found[np.isnan(residuals).all(axis=1)] = np.nan
        return replace(
            signal, values=found[:, 0] + self.offset, channels=found[:, 1:] if found.shape[1] > 1 else None
        )

    def lacks_sensors(self, signal: Signal) -> bool:
        """Whether a sensor that matters gave none of the last three readings."""
        missing = np.isnan(_residuals(signal)[-3:, self.used]).all(axis=0)
        return bool(self.shares[missing].sum() > 0.01)


def _residuals(signal: Signal) -> Floats:
    assert signal.channels is not None
    return signal.channels


def _precision(residuals: Floats) -> Floats:
    """From each pair's common rows, made positive definite."""
    known, zeroed = (~np.isnan(residuals)).astype(np.float64), np.nan_to_num(residuals)
    variances, axes = np.linalg.eigh(zeroed.T @ zeroed / np.maximum(known.T @ known, 1))
    inverse: Floats = axes / np.maximum(variances, 0.01 * variances.mean()) @ axes.T
    return inverse


def _filled(residuals: Floats, precision: Floats) -> Floats:
    """Each missing residual at its mean given the others in its row."""
    missing = np.isnan(residuals)
    filled, gaps = np.where(missing, 0, residuals), np.flatnonzero(missing.any(axis=1))
    for start in range(0, len(gaps), 1000):
        rows = gaps[start : start + 1000]
        among = np.where(missing[rows, :, None] & missing[rows, None, :], precision, np.eye(len(precision)))
        filled[rows] -= np.linalg.solve(among, (filled[rows] @ precision * missing[rows])[..., None])[..., 0]
    return filled


def _regress(residuals: Floats, left: Floats, failed: Bools, failures: int) -> tuple[Floats, float, float]:
    """The weights and offset that best give exp(−left), and the share of its variance that they explain."""
    known = failed | (left > 2)
    design, nearness = residuals[known], np.where(failed, np.exp(-left), 0)[known]
    mean = design.mean(axis=0)
    covariance = (design - mean).T @ (design - mean) / len(design)
    moments = (design - mean).T @ nearness / len(design)
    # Readings of one life are far from independent, so the ridge goes by the number of failures.
    ridge = np.diag(np.diag(covariance) * (0.005 + 0.5 / failures) + 1e-12)
    weights = np.linalg.solve(covariance + ridge, moments)
    explained = float(weights @ moments / (nearness.var() + 1e-300))
    index = design @ weights
    sound, worn = np.average(index, weights=1.001 - nearness), np.average(index, weights=nearness**8 + 1e-300)
    height = max(float(worn - sound), 1e-3 * float(index.std()), 1e-12)
    return weights / height, -float(sound) / height, explained


def _slow_directions(residuals: Floats) -> Floats:
    """The mixtures of sensors that change most over a life, against their change from reading to reading."""
    steps, spread = np.diff(residuals, axis=0), residuals.T @ residuals / len(residuals)
    noise = steps.T @ steps / (2 * len(residuals)) + np.diag(1e-3 * np.diag(spread) + 1e-12)
    whitening = np.linalg.inv(np.linalg.cholesky(noise))
    ratios, axes = np.linalg.eigh(whitening @ spread @ whitening.T)
    directions: Floats = (whitening.T @ axes)[:, ::-1][:, : min(int((ratios > _SLOW).sum()), _DIRECTIONS)]
    return directions
