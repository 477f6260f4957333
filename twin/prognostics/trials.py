"""Forecasts for units that were left out of the fit, and their scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from twin.arrays import Bools, Floats
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.signals import as_seen_at, lifetime
from twin.prognostics.survival import lives_of


def in_fixed_order(history: Sequence[Signal]) -> list[int]:
    """Positions in a shuffle that depends on the signals alone, not on names or rows; failures first."""
    keys = [(signal.times[-1], signal.failed, *np.nan_to_num(signal.values[[0, -1]])) for signal in history]
    ranked = sorted(range(len(history)), key=keys.__getitem__)
    shuffled = [ranked[rank] for rank in np.random.default_rng(0).permutation(len(ranked))]
    return sorted(shuffled, key=lambda position: not history[position].failed)


def folds(history: Sequence[Signal], count: int, most_tested: int) -> Iterator[tuple[list[Signal], range]]:
    """The units to fit on, and the positions to test. Each of the first `most_tested` is tested once."""
    tested = min(len(history), most_tested)
    for fold in range(min(count, tested)):
        left_out = range(fold, tested, count)
        yield [signal for position, signal in enumerate(history) if position not in left_out], left_out


def crps(samples: Floats, truth: Floats) -> Floats:
    """E|X − y| − E|X − X'| / 2 for each row of samples: the absolute error, for a whole distribution."""
    count = samples.shape[1]
    spread = np.sort(samples, axis=1) @ (2 * np.arange(count) + 1.0 - count) / count**2
    scores: Floats = np.abs(samples - truth[:, None]).mean(axis=1) - spread
    return scores


@dataclass(frozen=True)
class Trials:
    """A row for each forecast."""

    samples: Floats
    ages: Floats
    truth: Floats
    """The remaining life, or a lower bound on it where the unit didn't fail."""
    failed: Bools

    @classmethod
    def joined(cls, parts: Sequence["Trials"]) -> "Trials":
        """The parts' rows, one after another."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def first(self, kept: int, of: int) -> "Trials":
        """The first `kept` of each unit's `of` rows."""
        rows = np.arange(len(self.ages)) % of < kept
        return Trials(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def weights(self) -> Floats:
        """A share of a long life stands for more time; unweighted, guessing short would pay."""
        return self.ages + self.truth

    def scores(self) -> Floats:
        """Each forecast's CRPS. A unit that didn't fail is scored only over the time that it was watched."""
        watched = np.where(self.failed, np.inf, self.truth)[:, None]
        return crps(np.minimum(self.samples, watched), self.truth)

    def score(self) -> float:
        """The weighted mean of the scores."""
        return float(np.average(self.scores(), weights=self.weights))


def _seen_at(unit: Signal, share: float) -> Signal:
    """At a share of the life; of the record, if that begins too late to cover the life."""
    first, last = unit.times[0], unit.times[-1]
    age = float(first + share * (last - first) if first > 0.1 * last else share * last)
    has_no_sensor = len(unit.times) == 2 and not unit.values.any()
    return lifetime(age, entry=first) if has_no_sensor else as_seen_at(unit, age)


def try_out(
    forecaster: Forecaster, units: Sequence[Signal], shares: Sequence[float], samples: int = 100
) -> Trials:
    """Forecasts for each unit in turn, from what was known at each share of its record."""
    rng = np.random.default_rng(0)
    seen = [_seen_at(unit, share) for unit in units for share in shares]
    ends, failed = (np.repeat(part, len(shares)) for part in lives_of(units))
    ages = np.array([signal.times[-1] for signal in seen])
    lives = np.array([forecaster.remaining_life(signal, samples, rng) for signal in seen])
    return Trials(lives, ages, ends - ages, failed.astype(bool))
