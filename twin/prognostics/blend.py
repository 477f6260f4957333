"""Several models' forecasts as one, weighed by how they did on units left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.trials import Trials

_PARTS = 4
"""Blends are tried in steps of one such part."""
_RESAMPLES = 400
_LEAST = 0.1
"""A smaller weight isn't worth the time that its model takes."""


@dataclass(frozen=True)
class Blend:
    """Each quantile is the weighted mean of the members' quantiles."""

    weights: Mapping[str, float]
    members: Mapping[str, Forecaster]

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Every member's samples, averaged rank by rank."""
        lives = {name: member.remaining_life(signal, samples, rng) for name, member in self.members.items()}
        if len(lives) == 1:
            return lives.popitem()[1]
        # Shuffled, so that two components' samples stay independent.
        return rng.permutation(blended(self.weights, lives))

    def ranked_lives(self, signals: Sequence[Signal], samples: int, seed: int) -> Floats:
        """A row of samples for each unit, in rising order. No row depends on which others are asked for."""
        if len(self.members) == 1:
            return _ranked(next(iter(self.members.values())), signals, samples, seed)
        rows = [
            weight * _ranked(self.members[name], signals, samples, seed)
            for name, weight in self.weights.items()
        ]
        return reduce(np.add, rows)


def _ranked(member: Forecaster, signals: Sequence[Signal], samples: int, seed: int) -> Floats:
    """All at once if the forecaster can; otherwise one by one, each from the same random numbers."""
    rng = np.random.default_rng(seed)
    if at_once := getattr(member, "ranked_lives", None):
        return np.asarray(at_once(signals, samples, rng))
    lives, start = np.empty((len(signals), samples)), rng.bit_generator.state
    for row, signal in zip(lives, signals, strict=True):
        rng.bit_generator.state = start
        row[:] = member.remaining_life(signal, samples, rng)
    return np.sort(lives)


def blended(weights: Mapping[str, float], samples: Mapping[str, Floats]) -> Floats:
    """The blend of each model's rows of samples, in rising order."""
    total: Floats = np.sum([weight * np.sort(samples[name]) for name, weight in weights.items()], axis=0)
    return total


def weigh(trials: Mapping[str, Trials], units: int) -> dict[str, float]:
    """The mean of the best blends over resamples of the units, heaviest first.

    A model that is surely the best gets all the weight. Where the units can't tell models apart, picking one
    would be picking noise, and they share it.
    """
    names = list(trials)
    grid = np.array([row for row in product(range(_PARTS + 1), repeat=len(names)) if sum(row) == _PARTS])
    ranked = np.stack([np.sort(each.samples) for each in trials.values()], axis=-1)
    losses = np.array(
        [_losses(replace(trials[names[0]], samples=ranked @ row / _PARTS), units) for row in grid]
    )
    resamples = np.random.default_rng(0).standard_exponential((_RESAMPLES, units))
    weights = grid[(resamples @ losses.T).argmin(axis=1)].mean(axis=0) / _PARTS
    weights[weights < _LEAST] = 0
    heaviest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    return {names[position]: float(weights[position] / weights.sum()) for position in heaviest}


def _losses(trials: Trials, units: int) -> Floats:
    """Each unit's CRPS of the square root of life: a day's error counts for more when failure is near."""
    rooted = replace(trials, samples=np.sqrt(trials.samples), truth=np.sqrt(trials.truth))
    losses: Floats = (rooted.scores() * trials.weights).reshape(units, -1).sum(axis=1)
    return losses
