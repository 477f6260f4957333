"""From a unit's readings as they are to the signal that a model can rely on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.conditions import NormalBehaviour, Record
from twin.prognostics.flaws import Renewals, Repeats, Spikes
from twin.prognostics.health import HealthIndex
from twin.prognostics.protocol import Signal
from twin.prognostics.season import Season
from twin.prognostics.signals import end_to_end, rows_of, since
from twin.prognostics.stored import Stored
from twin.prognostics.trust import Doubt


@dataclass(frozen=True)
class Examined:
    """The part that is fitted now."""

    age: float
    """At the unit's last reading, sound or not."""
    signal: Signal | None
    """Its sound readings without their season; None if it has none."""
    readings: Floats | None
    """Their values with the season left in, as a threshold meets them."""
    failed: bool
    """Whether the unit is marked as failed."""
    flaws: frozenset[Doubt]


class Preparation(Stored):
    """The steps that the history showed to be needed. With none, a signal is taken as it is."""

    normal: NormalBehaviour | None = None
    health: HealthIndex | None = None
    repeats: Repeats | None = None
    spikes: Spikes | None = None
    season: Season | None = None
    renewals: Renewals | None = None
    ages_known: bool = True
    """False if the history's ages count from when its records begin, and not from when parts were new."""

    def signal_of(self, record: Record) -> Signal:
        """The record's residuals as channels, under the health index if one could be learned."""
        if self.normal is None:
            raise InputError("this model was fitted to one signal, not to many sensors.")
        residuals = self.normal(record)
        return replace(residuals, values=self.health(residuals).values) if self.health else residuals

    def examine(self, signal: Signal) -> Examined:
        """Every step in turn. A value of NaN is a time at which the unit worked and wasn't read."""
        sound, flaws = self.sound(signal)
        age = float(signal.times[-1])
        if sound is None:
            return Examined(age, None, None, signal.failed, frozenset(flaws))
        steady = self.steady(sound)
        if starts := self.renewals.starts(steady) if self.renewals else []:
            flaws.add(Doubt.RENEWED)
            age -= float(sound.times[starts[-1]])
            sound, steady = since(sound, starts[-1]), since(steady, starts[-1])
        return Examined(age, steady, sound.values, signal.failed, frozenset(flaws))

    def examine_all(self, signals: Sequence[Signal]) -> list[Examined]:
        """The same for many units. One pass over them all clears those in which no step can find a flaw."""
        if self.health or self.season or not signals:
            return [self.examine(signal) for signal in signals]
        _, values, edges = end_to_end(signals)
        steps = np.diff(values, prepend=values[0])
        steps[edges[:-1]] = np.nan
        suspect = np.isnan(values)
        if self.spikes:
            suspect |= self.spikes.are_jumps(steps)
        if self.renewals:
            suspect |= self.renewals.are_drops(steps)
        flawed = np.logical_or.reduceat(suspect, edges[:-1])
        if self.repeats:
            flawed |= np.add.reduceat(steps == 0, edges[:-1], dtype=np.int64) >= self.repeats.longest
        return [
            self.examine(one)
            if may_be
            else Examined(float(one.times[-1]), one, one.values, one.failed, frozenset())
            for one, may_be in zip(signals, flawed.tolist(), strict=True)
        ]

    def sound(self, signal: Signal) -> tuple[Signal | None, set[Doubt]]:
        """The health index or the one sensor, without missing readings, stuck ones and spikes."""
        flaws = set()
        if self.health and signal.channels is None:
            return None, set()
        if self.health:
            flaws = {Doubt.MISSING} if self.health.lacks_sensors(signal) else set()
            signal = self.health(signal)
        unread = np.isnan(signal.values)
        if unread.all():
            return None, set()
        if self.repeats:
            unread |= self.repeats.stuck(signal.values)
        if unread.any():
            flaws = {Doubt.STUCK} if unread[-1] else flaws
            signal = rows_of(signal, ~unread)
        if self.spikes:
            signal, found = self.spikes.removed(signal)
            flaws |= found
        return signal, flaws

    def steady(self, signal: Signal) -> Signal:
        """A sound signal without its season."""
        return self.season.removed(signal) if self.season else signal

    def as_learned(self, signal: Signal) -> Signal:
        """A past life of many sensors, as its health index. Rows with no sensor read take the nearest's."""
        assert self.health
        indexed = self.health(signal)
        read = np.flatnonzero(~np.isnan(indexed.values))
        if not len(read):
            raise InputError("a unit has no reading of any sensor that varies in the others.")
        nearest = read[np.maximum(read.searchsorted(np.arange(len(indexed.times)), side="right") - 1, 0)]
        return self.steady(replace(rows_of(indexed, nearest), times=indexed.times))
