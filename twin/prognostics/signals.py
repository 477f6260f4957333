"""From a table of readings to signals, and what every model asks of signals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from twin.arrays import Bools, Floats, Ints, sorting
from twin.prognostics.protocol import Signal

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")


def readings_of(frame: "pd.DataFrame") -> dict[str, Signal]:
    """Each unit of a `unit,time,value` table as it stands: working, unless a `failed` column says not."""
    codes, names = frame["unit"].factorize()
    # Copies, as a user's model may change a signal in place.
    times, values = (frame[column].to_numpy(dtype=np.float64, copy=True) for column in ("time", "value"))
    failed = frame["failed"].to_numpy(dtype=bool) if "failed" in frame else np.zeros(len(frame), dtype=bool)
    order = sorting(codes, times)
    times, values, edges = times[order], values[order], np.bincount(codes).cumsum().tolist()
    broken = np.bincount(codes[failed], minlength=len(names)).astype(bool).tolist()
    return {
        str(name): Signal(times[first:after], values[first:after], has_failed)
        for name, (first, after), has_failed in zip(
            names.tolist(), pairwise([0, *edges]), broken, strict=True
        )
    }


def signals_of(frame: "pd.DataFrame", threshold: float | None = None) -> dict[str, Signal]:
    """Each unit's past life.

    A unit failed where it first reached the threshold, and otherwise at its last reading if a `failed`
    column says so. With neither a threshold nor such a column, all failed at their last readings.
    """
    signals = as_marked(frame, threshold)
    if threshold is None:
        return signals
    sign = direction(list(signals.values()), threshold)
    return {name: until_threshold(signal, threshold, sign) for name, signal in signals.items()}


def as_marked(frame: "pd.DataFrame", threshold: float | None) -> dict[str, Signal]:
    """Each past unit's whole record. With neither a threshold nor a `failed` column, all ended in failure."""
    signals = readings_of(frame)
    if threshold is not None or "failed" in frame:
        return signals
    return {name: replace(signal, failed=True) for name, signal in signals.items()}


def lifetime(age: float, failed: bool = False, entry: float = 0.0) -> Signal:
    """A unit with no sensor, of which only the age is known."""
    return Signal(np.array([entry, age], dtype=np.float64), np.zeros(2), failed, entry)


def with_late_entry(history: Mapping[str, Signal]) -> dict[str, Signal]:
    """Each unit as watched from its first reading, so that it had to survive until then to be here.

    Records of nearly one length that all end in failure were cut back from it, and are left as they are.
    """
    cut = np.array([(one.times[0], np.ptp(one.times)) for one in history.values() if one.failed])
    if len(cut) > 1 and cut[:, 1].std() < 0.25 * min(cut[:, 1].mean(), cut[:, 0].std()):
        return dict(history)
    return {name: replace(one, entry=float(one.times[0])) for name, one in history.items()}


def direction(history: Sequence[Signal], threshold: float | None) -> int:
    """1 if wear raises the signal, and -1 if it lowers it. Survivors may not have begun to move."""
    if threshold is None:
        history = [signal for signal in history if signal.failed] or history
    ends = threshold if threshold is not None else np.array([signal.values[-1] for signal in history])
    return 1 if np.median(ends - np.array([signal.values[0] for signal in history])) >= 0 else -1


def until_threshold(signal: Signal, threshold: float, sign: int) -> Signal:
    """The signal up to the moment, interpolated between readings, when it first reached the threshold."""
    reached = sign * signal.values >= sign * threshold
    first = int(reached.argmax())
    if not reached[first]:
        return signal
    times, values = signal.times[: first + 1].copy(), signal.values[: first + 1].copy()
    if first:
        beyond = (values[-1] - threshold) / (values[-1] - values[-2])
        times[-1], values[-1] = times[-1] - beyond * (times[-1] - times[-2]), threshold
    return Signal(times, values, True, signal.entry)


def as_seen_at(signal: Signal, age: float) -> Signal:
    """What was known at an age: the readings until then, and never the one at failure."""
    count = int(np.clip(np.searchsorted(signal.times, age, side="right"), 1, max(len(signal.times) - 1, 1)))
    return replace(rows_of(signal, slice(count)), failed=False)


def rows_of(signal: Signal, rows: slice | Ints | Bools) -> Signal:
    """Some of the readings."""
    channels = None if signal.channels is None else signal.channels[rows]
    return Signal(signal.times[rows], signal.values[rows], signal.failed, signal.entry, channels)


def since(signal: Signal, row: int) -> Signal:
    """The readings from one on, as those of a part that was new then."""
    return replace(rows_of(signal, slice(row, None)), times=signal.times[row:] - signal.times[row], entry=0.0)


def condensed(times: Floats, values: Floats, most: int) -> tuple[Floats, Floats, Floats]:
    """Mean time, mean value and count of at most `most` runs of readings, the latest runs the shortest."""
    if len(times) <= most:
        return times, values, np.ones(len(times))
    starts, counts = runs(len(times), most)
    return np.add.reduceat(times, starts) / counts, np.add.reduceat(values, starts) / counts, counts


def end_to_end(signals: Sequence[Signal]) -> tuple[Floats, Floats, Ints]:
    """All the signals' times and values, and the edges: signal n lies from `edges[n]` to `edges[n + 1]`."""
    edges = np.cumsum([0, *(len(signal.times) for signal in signals)])
    return np.concatenate([s.times for s in signals]), np.concatenate([s.values for s in signals]), edges


def each_condensed(
    times: Floats, values: Floats, edges: Ints, most: int
) -> tuple[Floats, Floats, Floats, Ints]:
    """`condensed` for signals that lie end to end, with their new edges."""
    lengths = np.diff(edges)
    counts = np.concatenate([runs(length, most)[1] for length in lengths.tolist()])
    starts = (counts.cumsum() - counts).astype(np.int64)
    times, values = (np.add.reduceat(part, starts) / counts for part in (times, values))
    return times, values, counts, np.append(0, np.minimum(lengths, most).cumsum())


@lru_cache(maxsize=4096)
def runs(length: int, most: int) -> tuple[Ints, Floats]:
    """The starts and sizes of at most `most` runs that cover `length` positions, ending in a run of one."""
    most = min(most, length)
    steps = np.arange(most + 1)
    from_end = steps + np.floor((length - most) * (np.maximum(steps - 1, 0) / max(most - 1, 1)) ** 2).astype(
        np.int64
    )
    edges = length - from_end[::-1]
    return edges[:-1], np.diff(edges).astype(np.float64)


def spread_out(length: int, most: int) -> Ints:
    """At most `most` evenly spaced positions, the first and the last among them."""
    return np.linspace(0, length - 1, min(length, most)).round().astype(np.int64)


def some(items: Sequence[T], most: int) -> list[T]:
    """At most `most` of the items, evenly spaced."""
    return [items[position] for position in spread_out(len(items), most)]
