"""Reading a real signal as the delay-time model does: sound for a while, and then on its way to failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from twin.arrays import Floats
from twin.degradation.life import Life
from twin.prognostics import Signal

_BAND, _WIDEST_BAND = 4.5, 0.25
"""A sound part stays within so many standard deviations of its level, and a share of the way to failure."""
_MOST_AVERAGED = 8
_MAD = 1.4826
_NEARLY = 0.995


@dataclass(frozen=True)
class Defect:
    """The last stretch of a life: days since the last sound reading, and the share of the way to failure."""

    days: Floats
    progress: Floats

    @property
    def warning(self) -> float:
        """Its length in days."""
        return float(self.days[-1])

    def beyond(self, progress: float) -> "Defect":
        """What is left of it once it has come so far."""
        first = min(int(np.argmax(self.progress > progress)), len(self.days) - 1)
        if not first:
            return self
        rows = slice(first - 1, first + 1)
        since = min(float(np.interp(progress, self.progress[rows], self.days[rows])), 0.999 * self.warning)
        return Defect(np.append(0, self.days[first:] - since), np.append(progress, self.progress[first:]))


@dataclass(frozen=True)
class SignalScale:
    """What one component type's sensors read when a part is sound, and when it fails."""

    sound: float
    between: float
    """The standard deviation of the sound level between parts."""
    failure: float
    stray: float
    """That of a sound part's readings about its own level, slow swings included."""
    noise: float
    """That of one reading about its neighbours."""
    interval: float
    """Days from one reading to the next."""
    whole: bool
    """Whether readings are whole numbers, as grades are."""

    @classmethod
    def of(cls, signals: Sequence[Signal], threshold: float | None) -> "SignalScale | None":
        """None if nothing tells a sound part from one that fails."""
        ends = [one.values[-1] for one in signals if one.failed]
        if not signals or (threshold is None and not ends):
            return None
        levels = np.array([_early_level(one) for one in signals])
        sound, failure = float(np.median(levels)), float(np.median(ends) if threshold is None else threshold)
        young = [one.values[: len(one.values) // 4] for one in signals if len(one.values) >= 12]
        stray = _spread([values - np.median(values) for values in young])
        noise = _spread([np.diff(one.values[: len(one.values) // 2 + 2], 2) for one in signals]) / np.sqrt(6)
        if abs(failure - sound) <= 3 * noise:
            return None
        steps = np.concatenate([np.diff(one.times) for one in signals])
        interval = max(float(np.median(steps)), 1.0) if len(steps) else 1.0
        whole = all((one.values % 1 == 0).all() for one in signals)
        return cls(sound, _spread([levels - sound]), failure, max(stray, noise), noise, interval, whole)

    def level_of(self, signal: Signal) -> float:
        """A part's own sound level. Its first readings don't give that if it was worn by then."""
        sign, own = np.sign(self.failure - self.sound), _early_level(signal)
        room = min(6 * max(self.between, self.stray), abs(self.failure - self.sound) / 2)
        return own if sign * (own - self.sound) <= room else self.sound

    def progress(self, signal: Signal) -> Floats:
        """For each reading, the share of the way from the part's sound level to failure."""
        level = self.level_of(signal)
        return (signal.values - level) / (self.failure - level)

    def is_sound(self, signal: Signal) -> bool:
        """In a large fleet some reading always strays a little, so the one before must bear that out."""
        level, values = self.level_of(signal), self._smoothed(signal.values[-_MOST_AVERAGED - 1 :])
        *before, latest = ((values[-2:] - level) / (self.failure - level) / self._band).tolist()
        return bool(latest <= 1 or (latest <= 2 and min(before, default=1) <= 0.5))

    @property
    def _band(self) -> float:
        return min(_BAND * self.stray / abs(self.failure - self.sound), _WIDEST_BAND) + 1e-9

    def _smoothed(self, values: Floats) -> Floats:
        """The mean of as many of the latest readings as keep a sound part's noise within the band."""
        count = min(
            int((_BAND * self.noise / abs(self.failure - self.sound) / self._band) ** 2), _MOST_AVERAGED
        )
        if count < 2:
            return values
        sums = np.convolve(values, np.ones(count))[: len(values)]
        return np.asarray(sums / np.minimum(np.arange(len(values)) + 1, count))

    def last_sound(self, signal: Signal) -> int | None:
        """Where the last sound reading stands, or else the first; None if the part is sound."""
        if self.is_sound(signal):
            return None
        sound = np.flatnonzero(self._smoothed(self.progress(signal)) <= self._band)
        return int(sound[-1]) if len(sound) else 0

    def defect_in(self, signal: Signal) -> Defect | None:
        """Of a part that ran to failure; None if its readings gave no warning."""
        first = self.last_sound(signal)
        if first is None or first == len(signal.times) - 1:
            return None
        progress = np.minimum(self.progress(signal)[first:], _NEARLY)
        return Defect(signal.times[first:] - signal.times[first], np.append(progress[:-1], 1.0))

    def translated(self, life: Life) -> Signal:
        """A stated life, whose signal has a unit of its own, as these sensors would read it."""
        values, ends = life.values, np.array([self.sound, self.failure])
        logarithmic = values.min() > 0 and ends.min() > 0 and not self.whole
        if logarithmic:
            values, ends = np.log(values), np.log(ends)
        values = ends[0] + (ends[1] - ends[0]) * (values - values[0]) / (values[-1] - values[0] or 1.0)
        return Signal(life.times, np.exp(values) if logarithmic else values, True)

    def readings(
        self,
        level: float,
        since: float,
        until: float,
        onset: float,
        end: float,
        defect: Defect,
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats]:
        """From the age `since` to `until`, and at failure. The defect lasts from `onset` to `end`."""
        times = np.append(np.arange(since, min(end, until), self.interval), end)
        share = (times - onset) / max(end - onset, 1e-9)
        progress = np.interp(share * defect.warning, defect.days, defect.progress, left=0.0)
        height = self.failure - level
        progress += (share < 0) * rng.normal(0, self.noise / abs(height), len(times))
        rise = np.append(np.minimum(progress[:-1], _NEARLY), 1.0) * height
        return times, np.round(level) + np.trunc(rise) if self.whole else level + rise


def _early_level(signal: Signal) -> float:
    return float(median(signal.values[: min(max(len(signal.values) // 8, 1), 20)].tolist()))


def _spread(deviations: Sequence[Floats]) -> float:
    """A standard deviation about 0 that a few wild values don't move."""
    pooled = np.concatenate([np.zeros(0), *deviations])
    return float(_MAD * np.median(np.abs(pooled))) if len(pooled) else 0.0
