"""What a prognostic model is: histories in, then readings in and remaining-life samples out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from twin.arrays import Floats


@dataclass(frozen=True)
class Signal:
    """One unit's readings, by its age in rising order."""

    times: Floats
    values: Floats
    failed: bool = False
    """Whether the unit failed at its last reading; otherwise it was still working."""
    entry: float = 0.0
    """The age from which a failure would have been recorded: above 0 if records began in mid-life."""
    channels: Floats | None = None
    """Where `values` is a health index of many sensors, a column for each thing that they show."""


class Forecaster(Protocol):
    """A fitted model."""

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the signal's last reading to failure."""


class PrognosticModel(Protocol):
    """A way to learn from past units. With no threshold, failure has no known level."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> Forecaster:
        """Learn from past units, failed or still working, that fail at the reading `threshold`."""
