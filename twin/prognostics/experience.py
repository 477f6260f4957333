"""What a history covers, so that a forecast beyond it can be flagged."""

from collections.abc import Sequence

from twin.prognostics.protocol import Signal
from twin.prognostics.stored import Stored


class Experience(Stored):
    """The greatest age, and the ranges of all readings and of first readings."""

    oldest: float
    readings: tuple[float, float]
    first_readings: tuple[float, float]

    @classmethod
    def of(cls, history: Sequence[Signal]) -> "Experience":
        """What these units have shown. With none, all is 0."""
        if not history:
            return cls(oldest=0, readings=(0, 0), first_readings=(0, 0))
        firsts = [signal.values[0] for signal in history]
        return cls(
            oldest=max(signal.times[-1] for signal in history),
            readings=(min(one.values.min() for one in history), max(one.values.max() for one in history)),
            first_readings=(min(firsts), max(firsts)),
        )

    def is_exceeded_by(self, age: float, signal: Signal | None) -> bool:
        """Whether the unit is older than any in the history, or its last reading well outside theirs."""
        return age > self.oldest or bool(signal and self._is_outside(signal.values[-1], self.readings))

    def starts_worn(self, signal: Signal) -> bool:
        """Whether the unit reads unlike any new one at age 0, as when its age is counted from a later day."""
        return bool(signal.times[0] == 0 and self._is_outside(signal.values[0], self.first_readings))

    def _is_outside(self, value: float, bounds: tuple[float, float]) -> bool:
        margin = 0.1 * (self.readings[1] - self.readings[0])
        return margin > 0 and not bounds[0] - margin <= value <= bounds[1] + margin
