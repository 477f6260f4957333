"""What load and weather explain of each sensor, and the residuals that are left to show wear."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np
from pydantic import model_validator

from twin.arrays import Bools, Floats
from twin.errors import InputError
from twin.prognostics.flaws import FAR, longest_usual_run, noise_of, stuck
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some, spread_out
from twin.prognostics.stored import Array, Positive, Stored

_ROWS = 100_000
"""The regression is fitted on at most this many."""
_MOST_FOR_CUBIC, _MOST_FOR_PRODUCTS = 5, 10
_READINGS = 1000
"""Records longer than this are averaged over steps of time."""
_MATTERS = 0.05


@dataclass(frozen=True)
class Record:
    """One unit's rows of many channels, by its age in rising order. NaN is a missing reading."""

    times: Floats
    sensors: Floats
    conditions: Floats
    failed: bool = False

    def until(self, age: float) -> "Record":
        """The rows up to an age."""
        rows = slice(self.times.searchsorted(age, side="right"))
        return Record(self.times[rows], self.sensors[rows], self.conditions[rows])


class NormalBehaviour(Stored):
    """Each sensor of a healthy unit as a cubic polynomial in the conditions."""

    sensors: tuple[str, ...]
    conditions: tuple[str, ...]
    ranges: Array | None
    """The least and the greatest of each condition. A cubic says nothing beyond them."""
    coefficients: Array
    """A column for each sensor."""
    scales: Array
    """The standard deviation of each sensor's residuals; 0 if they never vary."""
    explained: Array
    """The share of each sensor's variance that the conditions explain."""
    noise: Array
    longest_runs: tuple[int, ...]
    step: Positive | None
    """The time over which dense readings are averaged."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        count, ranges = len(self.sensors), (2, 0) if self.ranges is None else self.ranges.shape
        if (
            {self.scales.shape, self.explained.shape, self.noise.shape, (len(self.longest_runs),)}
            != {(count,)}
            or ranges != (2, len(self.conditions))
            or self.coefficients.shape != (len(_products(len(self.conditions))), count)
        ):
            raise ValueError("the lengths of its lists don't agree")
        return self

    @classmethod
    def fit(
        cls,
        records: Sequence[Record],
        sensors: Sequence[str],
        conditions: Sequence[str],
        dated: bool = False,
        healthy: Sequence[Bools] | None = None,
    ) -> "NormalBehaviour":
        """Learned from the `healthy` rows; by default the first half of a life that failed, and survivors."""
        if healthy is None:
            healthy = [one.times <= np.median(one.times) if one.failed else one.times >= 0 for one in records]
        few = some(records, 50)
        longest = [2 + longest_usual_run([one.sensors[:, n] for one in few]) for n in range(len(sensors))]
        readings, loads = _sample(records, healthy, longest)
        if not len(loads):
            raise InputError("no row of a healthy unit has all the conditions. Name fewer (--conditions).")
        ranges = np.quantile(loads, [0.001, 0.999], axis=0) if conditions else None
        terms = _terms(loads, ranges)
        coefficients, scales, explained = zip(
            *(_regress(terms, column) for column in readings.T), strict=True
        )
        if not any(scales):
            raise InputError(
                "no sensor varies, once the conditions are allowed for. Name others (--sensors)."
            )
        found = cls(
            sensors=tuple(sensors),
            conditions=tuple(conditions),
            ranges=ranges,
            coefficients=np.transpose(coefficients),
            scales=np.array(scales),
            explained=np.array(explained),
            noise=np.ones(len(sensors)),
            longest_runs=tuple(longest),
            step=_step(records, dated),
        )
        beginnings = (one.until(one.times[:5000][-1]) for one in few)
        noise = np.median([noise_of(found._residuals(one)) for one in beginnings], axis=0)
        return found.model_copy(update={"noise": np.maximum(noise, 0.5)})

    def __call__(self, record: Record) -> Signal:
        """The residuals as the signal's `channels`, without spikes, and NaN where missing or stuck."""
        times, residuals = record.times, self._residuals(record)
        before, middle, after = residuals[:-2], residuals[1:-1], residuals[2:]
        between = np.clip(middle, np.fmin(before, after), np.fmax(before, after))
        np.copyto(middle, between, where=np.abs(middle - between) > FAR * self.noise)
        if len(times) > 2:
            # A first or last reading has one neighbour, and must stand further off to be a spike.
            for end, inner in ((0, 1), (-1, -2)):
                residuals[end, np.abs(residuals[end] - residuals[inner]) > 3 * FAR * self.noise] = np.nan
        if self.step:
            times, residuals = _averaged(times, residuals, self.step)
        return Signal(times, np.zeros(len(times)), record.failed, channels=residuals)

    def _residuals(self, record: Record) -> Floats:
        residuals = record.sensors - _terms(record.conditions, self.ranges) @ self.coefficients
        residuals[np.isnan(record.conditions).any(axis=1, keepdims=True) & (self.explained > _MATTERS)] = (
            np.nan
        )
        residuals[_stuck(record, self.longest_runs)] = np.nan
        scaled: Floats = residuals / np.where(self.scales > 0, self.scales, np.nan)
        return scaled


def _stuck(record: Record, longest: Sequence[int]) -> Bools:
    return np.transpose([stuck(column, most) for column, most in zip(record.sensors.T, longest, strict=True)])


def _sample(
    records: Sequence[Record], healthy: Sequence[Bools], longest: Sequence[int]
) -> tuple[Floats, Floats]:
    """The sensors and the conditions of some healthy rows of each record."""
    readings, loads = [], []
    for record, usable in zip(records, healthy, strict=True):
        rows = np.flatnonzero(usable & ~np.isnan(record.conditions).any(axis=1))
        rows = rows[spread_out(len(rows), math.ceil(_ROWS / len(records)))]
        readings.append(np.where(_stuck(record, longest)[rows], np.nan, record.sensors[rows]))
        loads.append(record.conditions[rows])
    return np.vstack(readings, dtype=np.float64), np.vstack(loads, dtype=np.float64)


def _products(count: int) -> list[tuple[int, ...]]:
    """Which conditions each term multiplies. Among many, the terms that mix them are left out."""
    mixed = 3 if count <= _MOST_FOR_CUBIC else 2 if count <= _MOST_FOR_PRODUCTS else 1
    return [
        term
        for degree in range(4)
        for term in combinations_with_replacement(range(count), degree)
        if degree <= mixed or len(set(term)) == 1
    ]


def _terms(conditions: Floats, ranges: Floats | None) -> Floats:
    if ranges is None:
        return np.ones((len(conditions), 1))
    low, high = ranges
    scaled = np.nan_to_num(
        (2 * np.clip(conditions, low, high) - low - high) / np.where(high > low, high - low, 1)
    )
    terms: dict[tuple[int, ...], Floats] = {(): np.ones(len(scaled))}
    for term in _products(len(low))[1:]:
        terms[term] = terms[term[:-1]] * scaled[:, term[-1]]
    return np.array(list(terms.values())).T


def _regress(terms: Floats, readings: Floats) -> tuple[Floats, float, float]:
    """One sensor's coefficients, its residuals' spread and the share explained; again without outliers."""
    kept, found = ~np.isnan(readings), np.zeros(terms.shape[1])
    if kept.sum() < 3:
        return found, 0.0, 0.0
    for _ in range(3):
        design, known = terms[kept], readings[kept]
        ridge = (1e-8 if len(known) > 10 * len(found) else 0.1) * len(known) * np.eye(len(found))
        found = np.linalg.solve(design.T @ design + ridge, design.T @ (known - known.mean()))
        found[0] += known.mean()
        residuals = readings - terms @ found
        scale = float(residuals[kept].std())
        if (near := np.abs(residuals) <= 5 * scale).sum() >= kept.sum() or near.sum() < 3:
            break
        kept = near
    if scale <= max(1e-4 * known.std(), 1e-9 * np.abs(known).max()):
        return found, 0.0, 0.0
    return found, scale, 1 - scale**2 / float(known.var())


def _step(records: Sequence[Record], dated: bool) -> float | None:
    """Whole days where the times are days, so that the day's own cycle averages out."""
    count, span = np.median([(len(one.times), np.ptp(one.times)) for one in records], axis=0)
    if count <= _READINGS:
        return None
    return float(max(span // (2 * _READINGS), 1) if dated and span > 60 else 2 * span / _READINGS)


def _averaged(times: Floats, residuals: Floats, step: float) -> tuple[Floats, Floats]:
    """Each step's mean, dated by its last reading so that it holds nothing later than its date."""
    starts = np.flatnonzero(np.diff(np.floor(times / step + 1e-9), prepend=-np.inf))
    known = ~np.isnan(residuals)
    counts = np.add.reduceat(known, starts, dtype=np.float64)
    sums = np.add.reduceat(np.where(known, residuals, 0), starts)
    return times[np.append(starts[1:], len(times)) - 1], sums / np.where(counts > 0, counts, np.nan)
