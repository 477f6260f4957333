"""A kind's wear as a Markov chain over what will be known of a part, from one decision to the next."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from policies.costing.wear import Defects, WearEstimate
from twin.arrays import Floats
from twin.decisions import Component
from twin.prognostics.protocol import Signal

_MOST_AGES = 48
LEVELS = 48
"""The states of a worn part, unless more are asked for."""
_SCORES = np.linspace(-4, 4, 41)


@dataclass(frozen=True)
class Chain:
    """The states are grades; or ages of a sound part, and then forecasts of a worn one, the longest first."""

    wear: WearEstimate
    moves: Floats
    """From each working state to each, in a step. What a row lacks of 1 is the chance of failure."""
    failed_by: Floats
    """For each state, the chance of failure within 0, 1, ... days, up to a step."""
    age_width: float = 1.0
    ages: int = 0
    levels: Floats | None = None
    """The mean remaining lives that the states after the ages stand for."""

    @property
    def step(self) -> int:
        """The days from one decision to the next."""
        return int(self.failed_by.shape[1]) - 1

    def state_of(
        self, part: Component, forecast: Callable[[Signal], Floats] | None = None, speed: float = 1.0
    ) -> int:
        """Of a working part. Its forecast is read only if its signal shows wear.

        With `forecast`, a part with a small risk in the next step gets a second set of samples. `speed` is
        that of wear, over what the forecasts take it to be.
        """
        if self.wear.grades is not None:
            return min(max(round(part.signal), 0), len(self.moves) - 1)
        defects = self.wear.defects
        if defects and self.levels is not None and defects.is_in(part):
            left = defects.days_left(part.remaining_life, speed)
            if left < 1.5 * self.levels[0] or not defects.band:
                state = self.ages + int(np.abs(self.levels - left).argmin())
                risk = self.failed_by[state, -1] - self.failed_by[self.ages, -1]
                if forecast and 1e-4 < risk < 0.2 and part.readings.times[-1] == part.age:
                    left = defects.days_left(np.append(part.remaining_life, forecast(part.readings)), speed)
                return self.ages + int(np.abs(self.levels - left).argmin())
        return min(round(part.age / self.age_width), self.ages - 1)

    def failed_within(self, days: int) -> Floats:
        """For each state, the chance of failure within 0, 1, ... `days`."""
        pieces, ahead = [self.failed_by], self.failed_by[:, 1:]
        while len(pieces) * self.step < days:
            ahead = self.moves @ ahead
            pieces.append(pieces[-1][:, -1:] + ahead)
        return np.hstack(pieces)[:, : days + 1]

    def mean_left(self) -> Floats:
        """For each state, the mean days to failure."""
        lived = (1 - self.failed_by[:, :-1]).sum(axis=1)
        return np.asarray(np.linalg.solve(np.eye(len(lived)) - self.moves * (1 - 1e-9), lived))


def chain_of(wear: WearEstimate, step: int, count: int = LEVELS) -> Chain:
    """The chain for decisions that are `step` days apart, with `count` states of a worn part."""
    if wear.grades is not None:
        moves, failed_by = np.eye(len(wear.grades)), np.zeros((len(wear.grades), step + 1))
        for day in range(step):
            failed_by[:, day + 1] = failed_by[:, day] + moves @ wear.grades[:, -1]
            moves = moves @ wear.grades[:, :-1]
        return Chain(wear, moves, failed_by)
    oldest = 2.5 * (wear.onset.mean_age(4 * wear.life) if wear.onset else wear.life)
    width = max(oldest / _MOST_AGES, step)
    ages = np.arange(max(int(oldest / width), 2), dtype=np.float64) * float(width)
    days = np.arange(step + 1.0)
    sudden = (wear.sudden.cumulative(ages + step) - wear.sudden.cumulative(ages))[:, None] * days / step
    spared = np.exp(-np.nan_to_num(sudden, nan=50.0))
    ageing = np.eye(len(ages)) * (1 - step / width) + np.eye(len(ages), k=1) * step / width
    ageing[-1, -1] = 1
    if wear.onset is None or wear.defects is None:
        return Chain(wear, ageing * spared[:, -1:], 1 - spared, width, len(ages))
    onset = wear.onset.cumulative(ages + step) - wear.onset.cumulative(ages)
    begins = -np.expm1(-np.nan_to_num(onset, nan=50.0))[:, None]
    levels = _levels(wear.defects, step, count)
    worn_moves, worn_failed = _brownian(levels, wear.defects.volatility, days)
    fresh_moves, fresh_failed = _after_onset(levels, wear.defects, days)
    spared = np.vstack([spared, np.tile(spared[min(int(0.4 * len(ages)), len(ages) - 1)], (count, 1))])
    moves = np.block(
        [[ageing * (1 - begins), begins * fresh_moves], [np.zeros((count, len(ages))), worn_moves]]
    )
    failed_by = 1 - (1 - np.vstack([begins * fresh_failed, worn_failed])) * spared
    return Chain(wear, moves * spared[:, -1:], failed_by, width, len(ages), levels)


def _levels(defects: Defects, step: int, count: int) -> Floats:
    """Closest together near failure."""
    top = 1.5 * defects.warning + 2 * max(defects.warning_sd, np.sqrt(defects.volatility * defects.warning))
    return np.asarray(max(top, step) * (np.arange(count, 0, -1) / count) ** 1.7)


def _after_onset(levels: Floats, defects: Defects, days: Floats) -> tuple[Floats, Floats]:
    """For a defect that arises at some time in a step: where it is at the step's end, and when it fails."""
    # The spread of the warning time that the first forecast already knows of.
    known = max(defects.warning_sd**2 - defects.volatility * defects.warning, 0)
    spread = np.sqrt(np.log1p(known / defects.warning**2))
    firsts = defects.warning * np.exp(spread * ndtri((np.arange(9) + 0.5) / 9) - spread**2 / 2)
    start = _shared_out(levels, firsts[None], np.full((1, 9), 1 / 9))[0]
    found = [
        _brownian(levels, defects.volatility, np.maximum(days - share * days[-1], 0))
        for share in (1 / 6, 0.5, 5 / 6)
    ]
    return start @ np.mean([one[0] for one in found], axis=0), start @ np.mean(
        [one[1] for one in found], axis=0
    )


def _brownian(levels: Floats, volatility: float, days: Floats) -> tuple[Floats, Floats]:
    """The moves between levels by the last day, and the inverse-Gaussian chance of failure by each."""
    mean, times = levels[:, None], np.maximum(days, 1e-12)
    spread = np.sqrt(volatility * times)
    failed_by = ndtr((times - mean) / spread) + np.exp(
        2 * mean / volatility + log_ndtr(-(times + mean) / spread)
    )
    failed_by = np.minimum(failed_by, 1.0)
    # Sharing a value out between two levels adds some variance of its own.
    variance = np.maximum(spread[-1] ** 2 - np.gradient(levels)[:, None] ** 2 / 6, 0.1 * spread[-1] ** 2)
    later = mean - times[-1] + np.sqrt(variance) * _SCORES
    weights = (
        np.exp(-(_SCORES**2) / 2) * -np.expm1(-2 * mean * np.maximum(later, 0) / spread[-1] ** 2) + 1e-200
    )
    weights *= (1 - failed_by[:, -1:]) / weights.sum(axis=1, keepdims=True)
    return _shared_out(levels, later, weights), failed_by


def _shared_out(levels: Floats, values: Floats, weights: Floats) -> Floats:
    """Each row's weights, moved from its values to the levels on either side so that the mean is kept."""
    places = np.interp(-values, -levels, np.arange(len(levels)))
    below = np.minimum(places.astype(np.int64), len(levels) - 2)
    shared, rows = np.zeros((len(values), len(levels))), np.arange(len(values))[:, None]
    np.add.at(shared, (rows, below), weights * (below + 1 - places))
    np.add.at(shared, (rows, below + 1), weights * (places - below))
    return shared
