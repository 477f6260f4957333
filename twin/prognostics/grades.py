"""Remaining life from a condition grade, by the Markov chain that past units followed."""

from collections.abc import Sequence

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.protocol import Signal
from twin.prognostics.stored import Array, Positive, Stored
from twin.settings import Settings

MOST_GRADES = 30


class GradesForecaster(Stored):
    """The time to absorption of a Markov chain, which is a phase-type distribution."""

    transitions: Array
    """A row for each grade: the chance of each grade at the next reading, and last of failure."""
    interval: Positive
    """The time between readings."""

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Each sample walks the chain from the latest grade to failure."""
        grades = np.full(samples, int(np.clip(round(signal.values[-1]), 0, len(self.transitions) - 1)))
        lives = np.zeros(samples)
        for grade, row in enumerate(self.transitions):
            if count := np.count_nonzero(here := grades == grade):
                onward = row[grade + 1 :].cumsum()
                lives[here] += rng.geometric(min(onward[-1], 1.0), count)
                grades[here] += 1 + onward[:-1].searchsorted(rng.random(count) * onward[-1], side="right")
        return lives * self.interval


class Grades(Settings):
    """For readings that are grades 0, 1, 2, ... at even intervals. It counts the moves between them."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> GradesForecaster:
        """It needs whole readings that never fall, and a unit that failed."""
        if not are_grades(history):
            raise InputError(
                f"the grades model needs readings that are whole numbers from 0 to {MOST_GRADES}, rise with "
                "wear and never fall, and a unit that failed."
            )
        ends = [signal.values[-1] if signal.failed else signal.values[-1] + 1 for signal in history]
        failed = int(max(ends)) if threshold is None else int(np.clip(np.ceil(threshold), 1, MOST_GRADES + 1))
        moves = np.zeros((failed + 1, failed + 1))
        for signal in history:
            grades = np.minimum(signal.values.astype(np.int64), failed)
            grades[-1] = failed if signal.failed else grades[-1]
            moves += np.bincount(grades[:-1] * (failed + 1) + grades[1:], minlength=moves.size).reshape(
                moves.shape
            )
        moves = moves[:-1]
        # A grade that no unit was seen to leave is left once, for the next.
        moves += np.eye(*moves.shape, k=1) * ~np.triu(moves, 1).any(axis=1, keepdims=True)
        interval = np.concatenate([np.diff(signal.times) for signal in history]).mean()
        return GradesForecaster(transitions=moves / moves.sum(axis=1, keepdims=True), interval=interval)


def are_grades(history: Sequence[Signal]) -> bool:
    """Whether every signal climbs through a few whole numbers, and one of them climbed to a failure."""
    return any(signal.failed and signal.values[-1] > signal.values[0] for signal in history) and all(
        0 <= values[0] <= values[-1] <= MOST_GRADES
        and (np.diff(values) >= 0).all()
        and not (values % 1).any()
        for values in (signal.values for signal in history)
    )
