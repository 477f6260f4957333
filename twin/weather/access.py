"""When a vessel can be out: its shift, cut by the weather."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Bools, Floats, Ints
from twin.settings import Settings, mistake
from twin.terms import Hours

HourOfDay: TypeAlias = Annotated[int, Field(ge=0, le=24)]
Shift: TypeAlias = tuple[HourOfDay, HourOfDay]


class Access(Settings):
    """The keys of a vessel that decide when it can be out."""

    shift: Shift = (0, 24)
    """When the shift starts and ends, travel included; it may run past midnight (hour of the day)."""
    max_wind: Annotated[float, Field(ge=0)] | None = None
    """Strongest wind in which it travels or works (m/s)."""
    max_wave: Annotated[float, Field(ge=0)] | None = None
    """Highest significant wave in which it travels or works (m)."""
    transit_max_wind: Annotated[float, Field(ge=0)] | None = None
    """Strongest wind in which it travels, where that differs; `max_wind` is then for work (m/s)."""
    transit_max_wave: Annotated[float, Field(ge=0)] | None = None
    """The same for waves (m)."""
    travel_hours: Hours = 0.0
    """From port to a turbine, and as long again back. With a `speed`, it is added to the passage (hours)."""
    shortest_visit_hours: Annotated[float, Field(ge=0.1, le=1e5)] = 1.0
    """Least time on site for which a weather window is worth sailing in (hours)."""

    @property
    def shift_hours(self) -> int:
        """The length of its shift."""
        return (self.shift[1] - self.shift[0]) % 24 or 24

    @model_validator(mode="after")
    def _has_time_to_work(self) -> Self:
        if self.shift[0] == self.shift[1]:
            raise mistake("shift", "ends when it starts. For work around the clock, write [0, 24].")
        needed = 2 * self.travel_hours + self.shortest_visit_hours
        if self.shift_hours < min(needed, 24):
            cause = f"{self.shift_hours} hours, but the round trip and the shortest visit take {needed:g}."
            raise mistake("shift", f"{cause} Lengthen it, or write [0, 24] for a crew that stays out.")
        return self


def hours_in(shift: Shift, hours: int = 24) -> Bools:
    """Which of so many hours from a midnight lie in the shift."""
    return (np.arange(hours) - shift[0]) % 24 < ((shift[1] - shift[0]) % 24 or 24)


def longest_shift(vessel: Access, shifts: Sequence[Shift] | None) -> float:
    """The most hours for which it can be out with one shift of technicians, or with its own crew."""
    opens, closes = _spells(*_on_shift(vessel, shifts, 72))
    return math.inf if (longest := int((closes - opens).max(initial=0))) == 72 else longest


class Windows:
    """The spells that are long enough for a round trip and a visit, in minutes from a midnight.

    It travels within its transit limits, and works within both those and its limits for work, as a team
    must be able to leave. With `shifts`, it carries technicians, and is back before their shift ends.
    """

    def __init__(
        self, vessel: Access, wind: Floats, wave: Floats, shifts: Sequence[Shift] | None = None
    ) -> None:
        self._vessel, self._hours = vessel, len(wind)
        self._on_shift, changes = _on_shift(vessel, shifts, len(wind))
        passable, workable = self._on_shift.copy(), self._on_shift.copy()
        limits = (vessel.max_wind, vessel.transit_max_wind), (vessel.max_wave, vessel.transit_max_wave)
        for (at_work, in_transit), weather in zip(limits, (wind, wave), strict=True):
            if at_work is not None:
                workable &= weather <= at_work
            if (limit := at_work if in_transit is None else in_transit) is not None:
                passable &= weather <= limit
        (starts, ends), (first, last) = _spells(workable & passable, changes), _spells(passable, changes)
        around, travel = first.searchsorted(starts, "right") - 1, round(60 * vessel.travel_hours) / 60
        opens, closes = np.maximum(starts - travel, first[around]), np.minimum(ends + travel, last[around])
        long_enough = closes - opens >= 2 * travel + vessel.shortest_visit_hours - 1e-9
        self._edges = np.column_stack([opens, closes])[long_enough]
        self._opens, self._closes = (60 * self._edges.T).round().astype(int).tolist()

    def next_opening(self, earliest: int, length: int) -> tuple[int, int] | None:
        """The first minute from which a window has so long to run, and when that window closes."""
        closes = self._closes
        for position in range(bisect_right(closes, earliest), len(closes)):
            if (sails := max(earliest, self._opens[position])) + length <= closes[position]:
                return sails, closes[position]
        return None

    def open_until(self, minute: int) -> int:
        """When the window that is open at this minute closes; 0 if none is."""
        position = bisect_right(self._opens, minute) - 1
        return self._closes[position] if position >= 0 and self._closes[position] > minute else 0

    def opens_on(self, day: int, last_day: int | None = None) -> bool:
        """Whether any window lies in this day, counted from 1, or in those up to the last."""
        window = self.next_opening(1440 * (day - 1), 1)
        return window is not None and window[0] < 1440 * (last_day or day)

    def weather_bound(self) -> Bools:
        """The hours of a shift that lie in no window, and the hours off before a shift that has none."""
        begun = np.bincount(np.floor(self._edges[:, 0]).astype(int), minlength=self._hours + 1)
        over = np.bincount(np.ceil(self._edges[:, 1]).astype(int), minlength=self._hours + 1)
        in_window = (begun - over).cumsum()[:-1] > 0
        starts, ends = _spells(self._on_shift)
        if not len(starts):
            return np.zeros(self._hours, dtype=bool)
        so_far = np.concatenate([[0], in_window.cumsum()])
        lost = so_far[ends] == so_far[starts]
        next_shift = np.minimum(starts.searchsorted(np.arange(self._hours)), len(starts) - 1)
        return np.where(self._on_shift, ~in_window, lost[next_shift])

    def hours_on_site(self) -> Floats:
        """For each day, the time in its windows that travel leaves for work."""
        return np.asarray(self._time_within(self._vessel.travel_hours).reshape(-1, 24).sum(axis=1))

    def _time_within(self, margin: float) -> Floats:
        """The share of each hour that lies in a window, once `margin` hours are cut from both its ends."""
        if not self._opens:
            return np.zeros(self._hours)
        edges = self._edges + np.array([margin, -margin])
        lengths = edges[:, 1] - edges[:, 0]
        so_far = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()])
        by_hour: Floats = np.interp(np.arange(self._hours + 1), edges.ravel(), so_far.ravel())
        return np.diff(by_hour).round(6)


def _on_shift(vessel: Access, shifts: Sequence[Shift] | None, hours: int) -> tuple[Bools, Bools]:
    """The hours in which it may be out, and those that begin with a change of technicians."""
    manned, changes = np.full(hours, not shifts), np.zeros(hours, dtype=bool)
    for start, end in shifts or ():
        manned |= hours_in((start, end), hours)
        changes[start % 24 :: 24] = (end - start) % 24 > 0
    return hours_in(vessel.shift, hours) & manned, changes


def _spells(flags: Bools, breaks: Bools | None = None) -> tuple[Ints, Ints]:
    """Where each run of true flags starts and ends. A new one starts at each break."""
    joined = flags[1:] & flags[:-1] if breaks is None else flags[1:] & flags[:-1] & ~breaks[1:]
    apart = np.concatenate([[True], ~joined, [True]])[: len(flags) + 1]
    return np.flatnonzero(flags & apart[:-1]), np.flatnonzero(flags & apart[1:]) + 1
