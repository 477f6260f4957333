"""Lone spikes, a stuck sensor and a part replaced under its old name, told from what is usual in a fleet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.arrays import Bools, Floats, Ints
from twin.prognostics.protocol import Signal
from twin.prognostics.stored import Spread, Stored
from twin.prognostics.trust import Doubt

FAR = 8
"""Standard deviations of the noise beyond which a jump is no noise."""
_WORN, _NEW = 0.5, 0.25
"""Shares of the way from a new part's level to failure."""


def noise_of(values: Floats) -> Floats:
    """The standard deviation of a reading, for each column, from second differences without the largest."""
    bends = np.abs(np.diff(values, 2, axis=0))
    if not len(bends):
        return np.zeros(values.shape[1:])
    known = np.isfinite(bends)
    ranked = np.sort(np.where(known, bends, np.inf), axis=0)
    high = np.take_along_axis(ranked, (0.8 * known.sum(axis=0, keepdims=True)).astype(int), axis=0)[0]
    # 80% of a normal variable lies within 1.28 standard deviations.
    return np.asarray(np.where(known.any(axis=0), high, 0) / 1.28 / np.sqrt(6))


def without_spikes(values: Floats, noise: float) -> Floats:
    """One or two readings that stand far off from those around them take their median. The last stays."""
    if len(values) < 5 or np.abs(np.diff(values)).max() <= FAR * noise:
        return values
    padded = np.concatenate([values[[3, 2]], values, values[[-1, -1]]])
    ranked = np.sort(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    # Where the signal is steep or rough, three neighbours that agree lie further apart than the noise.
    agreement = (ranked[:, 2:] - ranked[:, :3]).min(axis=1)
    return np.where(np.abs(values - ranked[:, 2]) > FAR * np.maximum(noise, agreement), ranked[:, 2], values)


def run_lengths(values: Floats) -> Ints:
    """The lengths of the runs of equal readings."""
    return np.diff(np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]])))


def longest_usual_run(columns: Sequence[Floats]) -> int:
    """The most equal readings in a row that a working sensor gives, judged from one column for each unit."""
    return int(2.5 * np.median([run_lengths(values)[1:].max(initial=1) for values in columns]))


def stuck(values: Floats, longest: int) -> Bools:
    """The readings that repeat the one before, in a run longer than is usual."""
    lengths = run_lengths(values)
    found = np.repeat(lengths > longest, lengths)
    found[np.cumsum(lengths) - lengths] = False
    return found


class Repeats(Stored):
    """How long a working sensor keeps to one reading."""

    longest: int
    flat_start: bool
    """Whether units read exactly the same until wear begins."""

    @classmethod
    def of(cls, history: Sequence[Signal]) -> "Repeats | None":
        """None for coarse readings such as grades, which repeat most of the time."""
        columns = [signal.values for signal in history if len(signal.values) > 4]
        lengths = [run_lengths(values) for values in columns]
        moving = [runs[1:].mean() for runs in lengths if len(runs) > 1]
        if not moving or np.median(moving) > 3:
            return None
        longest = longest_usual_run(columns)
        return cls(longest=longest, flat_start=bool(np.median([runs[0] for runs in lengths]) > longest))

    def stuck(self, values: Floats) -> Bools:
        """The readings that a stuck sensor gave."""
        found = stuck(values, self.longest)
        if self.flat_start:
            found[: run_lengths(values)[0]] = False
        return found


class Spikes(Stored):
    """How far a true reading can lie from the one before it."""

    noise: Spread
    last_step: Spread
    """The last reading has none after it to refute it, so it is set aside only beyond this."""

    @classmethod
    def of(cls, history: Sequence[Signal]) -> "Spikes | None":
        """None if the records are too short to tell."""
        columns = [signal.values for signal in history if len(signal.values) > 4]
        if not columns:
            return None
        span = float(np.median([np.ptp(np.quantile(values, [0.1, 0.9])) for values in columns]))
        noise = max(float(np.median([noise_of(values) for values in columns])), 0.01 * span)
        smooth = [without_spikes(values, noise) for values in columns]
        spiky = np.mean([(before != after).any() for before, after in zip(columns, smooth, strict=True)])
        steps = np.quantile([np.abs(np.diff(values)).max() for values in smooth], 0.75)
        reach = np.quantile([np.ptp(values) for values in smooth], 0.75)
        return cls(noise=noise, last_step=max(3 * steps if spiky > 0.2 else 5 * reach, FAR * noise))

    def are_jumps(self, steps: Floats) -> Bools:
        """The changes between readings that are large enough to be a spike's."""
        return np.abs(steps) > min(FAR * self.noise, self.last_step or np.inf)

    def removed(self, signal: Signal) -> tuple[Signal, set[Doubt]]:
        """The signal with each spike at the level of its neighbours, and what was found."""
        values, found = without_spikes(signal.values, self.noise), set()
        if values is not signal.values and (values != signal.values).any():
            found.add(Doubt.SPIKES)
        if len(values) > 2 and 0 < self.last_step < abs(values[-1] - values[-2]):
            last = without_spikes(np.append(values, [values[-3]] * 2), self.noise)[:-2]
            values = np.append(last[:-1], last[-2])
            found.add(Doubt.LAST_SPIKE)
        return (replace(signal, values=values) if found else signal), found


class Renewals(Stored):
    """The way that a signal goes from new to failed, by which a return to new is known."""

    height: float
    """Negative if the signal falls with wear."""

    @classmethod
    def of(cls, history: Sequence[Signal], threshold: float | None) -> "Renewals | None":
        """None if wear doesn't stand out from the noise, or nothing says how far it goes."""
        long = [signal for signal in history if len(signal.values) > 4]
        if not long or (threshold is None and not any(signal.failed for signal in long)):
            return None
        worn = [signal.values - _start(signal.values) for signal in [s for s in long if s.failed] or long]
        if threshold is None:
            height = np.median([values[np.abs(values).argmax()] for values in worn])
        else:
            height = threshold - np.median([_start(signal.values) for signal in long])
        noise = np.median([noise_of(signal.values) for signal in long])
        return cls(height=height) if abs(height) > FAR * noise else None

    def progress(self, values: Floats) -> Floats:
        """0 at the unit's first readings, and about 1 at failure."""
        return (values - _start(values)) / self.height

    def are_drops(self, steps: Floats) -> Bools:
        """The changes between readings that are large enough to be a replacement's."""
        return steps / self.height < _NEW - _WORN

    def starts(self, signal: Signal) -> list[int]:
        """The positions at which a worn signal falls at once to the level of a new part, and stays there."""
        found: list[int] = []
        for row in np.flatnonzero(self.are_drops(np.diff(signal.values))) + 1:
            first = found[-1] if found else 0
            if row - first < 5:
                continue
            worn = self.progress(signal.values[first:])
            before, after = worn[: row - first], worn[row - first :][: max((row - first) // 10, 3)]
            # A signal that was as low just before only fluctuates; one that fails just after wasn't new.
            was_worn = before[-1] > _WORN and before[-3:].min() > _NEW
            lasts = not signal.failed or len(worn) - len(before) > len(after)
            if was_worn and lasts and after[0] < _NEW and -_WORN < np.median(after) < _NEW > after.mean():
                found.append(int(row))
        return found


def _start(values: Floats) -> float:
    return float(np.sort(values[:5])[len(values[:5]) // 2])
