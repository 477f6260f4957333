"""One part's life, and what a degradation model must supply."""

from dataclasses import dataclass
from typing import Protocol, cast

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal
from twin.settings import Settings
from twin.streams import Streams


@dataclass(frozen=True)
class Life:
    """The whole truth about one part, in days. A part with no sensor has no readings."""

    length: float
    times: Floats
    values: Floats

    def with_noise(self, spread: float, rng: np.random.Generator) -> "Life":
        """As read by a sensor whose log error has this standard deviation. The failure doesn't move."""
        return Life(self.length, self.times, self.values * rng.lognormal(0, spread, len(self.values)))

    def until(self, age: float, failed: bool) -> Signal:
        """Copies, because a view would lead back to the later readings through its `base`."""
        if not len(self.times):
            times = np.array([0.0, age] if age else [0.0])
            return Signal(times, np.zeros(len(times)), failed)
        count = self.times.searchsorted(age, side="right")
        return Signal(self.times[:count].copy(), self.values[:count].copy(), failed)

    def reading_at(self, age: float) -> float:
        """The latest reading by then; 0 with no sensor."""
        return float(self.values[self.times.searchsorted(age, side="right") - 1]) if len(self.times) else 0.0

    def first_reaching(self, level: float) -> float | None:
        """The age at the first reading at or past `level`, in the direction in which the signal wears."""
        if not len(self.times):
            return None
        past = self.values >= level if self.values[-1] >= self.values[0] else self.values <= level
        return float(self.times[past.argmax()]) if past.any() else None


class Population(Protocol):
    """Where one component type's parts come from, in one replication."""

    @property
    def failure_level(self) -> float | None:
        """The signal's level at failure, if it has a known one."""

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """A part for the fleet, which wears `speed` times as fast as the training units."""

    def past_life(self, number: int, rng: np.random.Generator) -> tuple[Life, bool] | None:
        """A training unit and whether it ran to failure; None when there are no more."""


class WearModel(Settings):
    """A model that is its own Population. It adds `life`, and `failure_level` if it has a signal."""

    def population(self, name: str, training: int, streams: Streams) -> Population:
        """The same in every replication."""
        return cast(Population, self)

    @property
    def failure_level(self) -> float | None:
        """The reading at which a part fails; None if there is no such level."""
        return None

    def past_life(self, number: int, rng: np.random.Generator) -> tuple[Life, bool]:
        """A training unit, which wears at the usual speed and runs to failure."""
        return cast(Population, self).life(rng, 1.0), True
