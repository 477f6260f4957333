"""When a vessel can be out: its shift, cut by the weather."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Bools, Floats, Ints
from twin.settings import Settings, mistake
from twin.terms import Hours

HourOfDay: TypeAlias = Annotated[int, Field(ge=0, le=24)]


class Access(Settings):
    """The keys of a vessel that decide when it can be out."""

    shift: tuple[HourOfDay, HourOfDay] = (0, 24)
    """When the shift starts and ends, travel included; it may run past midnight (hour of the day)."""
    max_wind: Annotated[float, Field(ge=0)] | None = None
    """Strongest wind in which it travels or works (m/s)."""
    max_wave: Annotated[float, Field(ge=0)] | None = None
    """Highest significant wave in which it travels or works (m)."""
    travel_hours: Hours = 0.0
    """From port to a turbine, and as long again back (hours)."""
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


class Windows:
    """The spells, in whole hours from a midnight, that are long enough for a round trip and a visit."""

    def __init__(self, vessel: Access, wind: Floats, wave: Floats) -> None:
        self._vessel, self._hours = vessel, len(wind)
        self._on_shift = (np.arange(len(wind)) - vessel.shift[0]) % 24 < vessel.shift_hours
        workable = self._on_shift.copy()
        for limit, weather in ((vessel.max_wind, wind), (vessel.max_wave, wave)):
            if limit is not None:
                workable &= weather <= limit
        opens, closes = _spells(workable)
        long_enough = closes - opens >= 2 * vessel.travel_hours + vessel.shortest_visit_hours - 1e-9
        self._opens: list[int] = opens[long_enough].tolist()
        self._closes: list[int] = closes[long_enough].tolist()

    def after(self, hour: int) -> Iterator[tuple[int, int]]:
        """When each window that is not over by then opens and closes."""
        for position in range(bisect_right(self._closes, hour), len(self._closes)):
            yield self._opens[position], self._closes[position]

    def opens_on(self, day: int) -> bool:
        """Whether any window lies in this day, counted from 1."""
        return next(self.after(24 * (day - 1)), (24 * day, 0))[0] < 24 * day

    def weather_bound(self) -> Bools:
        """The hours of a shift that lie in no window, and the hours off before a shift that has none."""
        in_window = self._time_within(0.0) > 0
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
        edges = np.column_stack([np.add(self._opens, margin), np.subtract(self._closes, margin)])
        lengths = edges[:, 1] - edges[:, 0]
        so_far = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()])
        by_hour: Floats = np.interp(np.arange(self._hours + 1), edges.ravel(), so_far.ravel())
        return np.diff(by_hour).round(6)


def _spells(flags: Bools) -> tuple[Ints, Ints]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[::2], edges[1::2]
