"""Remaining life from the moments at which past units looked as this one does now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.prognostics.particle import unseen_life
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some
from twin.prognostics.stored import Array, Positive, Stored
from twin.prognostics.survival import ranked_draws
from twin.prognostics.transform import Transform, plain_transform
from twin.prognostics.weibull import LifePrior

Feature = Literal["age", "latest", "level", "start", "rise", "trend"]
_FEATURES: tuple[Feature, ...] = get_args(Feature)
_USUAL: tuple[Feature, ...] = ("age", "latest", "rise")
_FROM_THE_START = ("start", "rise")
_UNITS = 200
_MOMENTS = 20
"""Kept of each past life."""
_TRIALS, _PAIRS = 400, 640_000
"""Moments on which a choice of features is scored, and the most distances that this may take."""
_WINDOW = 0.1
"""The time over which levels are averaged, as a share of the median life."""
_NEIGHBOURS = 5
"""Times the square root of the number of moments."""
_RIDGE = 0.003
_SURE = 1.5
"""Standard errors by which a feature must help."""


def _describe(times: Floats, levels: Floats, rows: Ints, window: float) -> Floats:
    """A row of all the features for each reading in `rows`, from that reading and earlier ones only."""
    sums = np.concatenate([[0], np.cumsum(levels)])
    ages, after = times[rows], rows + 1
    edges = np.searchsorted(times, ages - window * np.array([[0.2], [1], [3]]), side="right")
    latest, level, longer = (sums[after] - sums[edges]) / (after - edges)
    early = np.minimum(np.searchsorted(times, times[0] + window, side="right"), after)
    start = sums[early] / early
    return np.stack([ages, latest, level, start, level - start, level - longer], axis=1)


def _local_fit(
    points: Floats, targets: Floats, weights: Floats, queries: Floats, distances: Floats, neighbours: int
) -> tuple[Floats, Floats]:
    """For each query, its neighbours' targets moved to it along a local linear fit, and their weights."""
    near = np.argpartition(distances, neighbours - 1, axis=1)[:, :neighbours]
    reach = np.take_along_axis(distances, near, axis=1)
    shares = weights[near] * (1.05 - reach / (reach.max(axis=1, keepdims=True) + 1e-12))
    shares /= shares.sum(axis=1, keepdims=True)
    offsets = points[near] - queries[:, None, :]
    centred = offsets - shares[:, None, :] @ offsets
    weighted = (centred * shares[:, :, None]).transpose(0, 2, 1)
    moments = weighted @ centred
    ridge = _RIDGE * np.trace(moments, axis1=1, axis2=2)[:, None, None] + 1e-9
    slopes = np.linalg.solve(moments + ridge * np.eye(points.shape[1]), weighted @ targets[near][:, :, None])
    # A line says nothing far outside the lives that were seen.
    return np.minimum(targets[near] - (offsets @ slopes)[:, :, 0], targets.max() + 0.5), shares


class SimilarityForecaster(Stored):
    """A local linear regression of log remaining life; the neighbours' residuals give the spread."""

    transform: Transform
    window: Positive
    first_read_by: float
    """A record that begins at a later age doesn't show the unit's starting level."""
    features: Annotated[tuple[Feature, ...], Field(min_length=1)]
    scales: Array
    neighbours: Annotated[int, Field(ge=1)]
    points: Array
    """A row for each past moment: its features over their scales."""
    targets: Array
    """log(1 + remaining life / window) at those moments."""
    weights: Array

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        rows, columns = len(self.targets), len(self.features)
        shapes = (self.points.shape, self.targets.shape, self.weights.shape, self.scales.shape)
        if shapes != ((rows, columns), (rows,), (rows,), (columns,)) or self.neighbours > rows:
            raise ValueError("the lengths of its lists don't agree")
        return self

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the signal's last reading to failure."""
        return rng.permutation(self.ranked_lives([signal], samples, rng)[0])

    def ranked_lives(self, signals: Sequence[Signal], samples: int, rng: np.random.Generator) -> Floats:
        """The same for many units at once: a row for each, in rising order."""
        described = [
            _describe(one.times, self.transform(one.values), np.array([len(one.times) - 1]), self.window)
            for one in signals
        ]
        queries = np.vstack(described)[:, [_FEATURES.index(each) for each in self.features]] / self.scales
        is_late = np.array([signal.times[0] > self.first_read_by for signal in signals])
        moved, shares = np.empty((2, len(signals), self.neighbours))
        for late in set(is_late.tolist()):
            known = np.array([not (late and feature in _FROM_THE_START) for feature in self.features])
            rows = is_late == late
            points, own = self.points * known, queries[rows] * known
            distances = sum(
                np.square(column - at[:, None]) for column, at in zip(points.T.copy(), own.T, strict=True)
            )
            moved[rows], shares[rows] = _local_fit(
                points, self.targets, self.weights, own, np.asarray(distances), self.neighbours
            )
        return ranked_draws(self.window * np.abs(np.expm1(moved)), shares, samples, rng)


@dataclass(frozen=True)
class _Moments:
    """Every feature at moments through the past lives, and what then remained."""

    points: Floats
    targets: Floats
    weights: Floats
    units: Ints

    def errors(self, columns: list[int], neighbours: int) -> Floats:
        """Each unit's absolute error in remaining life, when it is forecast from the others."""
        points, count = self.points[:, columns], len(self.units)
        trials = np.random.default_rng(0).permutation(count)[: min(_TRIALS, _PAIRS // count)]
        squares = np.square(points).sum(axis=1)
        distances = np.maximum(squares[trials, None] + squares - 2 * points[trials] @ points.T, 0)
        distances[self.units[trials, None] == self.units] = np.inf
        moved, shares = _local_fit(points, self.targets, self.weights, points[trials], distances, neighbours)
        errors = np.abs(np.exp((moved * shares).sum(axis=1)) - np.exp(self.targets[trials]))
        return np.bincount(self.units[trials], errors * self.weights[trials]).astype(np.float64)

    def best_columns(self, neighbours: int) -> list[int]:
        """To the usual features, add others for as long as one helps by more than chance would."""
        chosen = [_FEATURES.index(feature) for feature in _USUAL]
        errors = self.errors(chosen, neighbours)
        while rest := [column for column in range(len(_FEATURES)) if column not in chosen]:
            tried = {column: self.errors([*chosen, column], neighbours) for column in rest}
            best = min(tried, key=lambda column: tried[column].sum())
            gains = errors - tried[best]
            if gains.sum() <= _SURE * np.linalg.norm(gains):
                break
            chosen, errors = [*chosen, best], tried[best]
        return chosen


class Similarity(LifePrior):
    """Keeps moments from past lives, and picks the features that forecast them best."""

    features: Annotated[tuple[Feature, ...], Field(min_length=1)] | None = None
    """What makes two moments alike; picked by leaving units out when not given."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> SimilarityForecaster:
        """It needs two units that failed, with two readings each."""
        kept = some([signal for signal in history if len(signal.times) > 1], _UNITS)
        lives = [signal.times[-1] for signal in kept if signal.failed]
        if len(lives) < 2:
            raise InputError("the similarity model needs two units that failed, with two readings each.")
        transform, window = plain_transform(history, threshold), _WINDOW * float(np.median(lives))
        unseen = unseen_life(history, threshold, self)
        parts = [_moments_of(signal, unseen(signal, _MOMENTS), transform, window) for signal in kept]
        described, left, spans = (np.concatenate(part) for part in zip(*parts, strict=True))
        units = np.repeat(np.arange(len(kept)), [len(part[1]) for part in parts])
        spreads = described.std(axis=0)
        scales = np.where(spreads > 1e-9 * np.abs(described).max(axis=0), spreads, 1.0)
        moments = _Moments(described / scales, np.log1p(left / window), spans, units)
        neighbours = min(round(_NEIGHBOURS * len(units) ** 0.5), len(units) - int(np.bincount(units).max()))
        if self.features is None:
            columns = moments.best_columns(neighbours)
        else:
            columns = [_FEATURES.index(feature) for feature in self.features]
        return SimilarityForecaster(
            transform=transform,
            window=window,
            first_read_by=float(np.median([signal.times[0] for signal in kept])) + 2 * window,
            features=tuple(_FEATURES[column] for column in columns),
            scales=scales[columns],
            neighbours=neighbours,
            points=moments.points[:, columns],
            targets=moments.targets,
            weights=moments.weights / moments.weights.mean(),
        )


def _moments_of(
    signal: Signal, unseen: Floats, transform: Transform, window: float
) -> tuple[Floats, Floats, Floats]:
    """Features, remaining life, and the length of time that each moment stands for."""
    times = signal.times
    shares = (np.arange(_MOMENTS) + 0.5) / _MOMENTS
    before = np.maximum(np.searchsorted(times, times[0] + shares * np.ptp(times)) - 1, 0)
    rows, counts = np.unique(before, return_counts=True)
    described = _describe(times, transform(signal.values), rows, window)
    return described, times[-1] - times[rows] + unseen[: len(rows)], counts * np.ptp(times) / _MOMENTS
