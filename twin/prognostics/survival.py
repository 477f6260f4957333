"""Distributions from observations of which some are only lower bounds."""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Bools, Floats
from twin.prognostics.protocol import Signal


def lives_of(history: Sequence[Signal]) -> tuple[Floats, Bools]:
    """Each unit's last age, and whether it failed then."""
    return np.array([signal.times[-1] for signal in history]), np.array([signal.failed for signal in history])


def are_whole_lives(history: Sequence[Signal]) -> bool:
    """Whether every unit was watched from youth to failure, so that they are a fair sample of lives."""
    return all(signal.failed and signal.entry <= 0.1 * signal.times[-1] for signal in history)


def kaplan_meier(values: Floats, exact: Bools, weights: Floats) -> Floats:
    """The probability that falls on each value: none on a bound, and what is left lies beyond them all."""
    order = np.lexsort((~exact, values))
    hazards = exact[order] * weights[order] / np.cumsum(weights[order][::-1])[::-1]
    masses = np.empty(len(values))
    masses[order] = hazards * np.concatenate([[1], np.cumprod(1 - hazards)[:-1]])
    return masses


def even_shares(samples: int, rng: np.random.Generator) -> Floats:
    """Uniform draws, one from each equal part of [0, 1), in random order."""
    return (rng.permutation(samples) + rng.random(samples)) / samples


def draw(values: Floats, weights: Floats, samples: int, rng: np.random.Generator) -> Floats:
    """Samples of weighted values, stratified so that few samples go far."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    marks = (np.arange(samples) + rng.random(samples)) * (totals[-1] / samples)
    return rng.permutation(values[order[np.minimum(totals.searchsorted(marks), len(order) - 1)]])


def ranked_draws(values: Floats, weights: Floats, samples: int, rng: np.random.Generator) -> Floats:
    """Evenly spread samples of each row of weighted values, in rising order."""
    order = np.argsort(values) + values.shape[1] * np.arange(len(values))[:, None]
    totals = weights.take(order).cumsum(axis=1)
    reached = np.minimum((totals * (samples / totals[:, -1:]) + rng.random()).astype(np.int64), samples)
    reached[:, -1] = samples
    return np.repeat(values.take(order), np.diff(reached, prepend=0).ravel()).reshape(-1, samples)
