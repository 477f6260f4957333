"""Time on the farm, in whole minutes, so that no comparison of times suffers from rounding."""

from collections.abc import Generator
from enum import IntEnum
from typing import Any, TypeAlias

import simpy
from simpy.events import EventPriority

HOUR = 60
DAY = 24 * HOUR

Process: TypeAlias = Generator[simpy.Event, Any, None]


class Phase(IntEnum):
    """The order of things that happen in the same minute. SimPy's own priorities, 0 and 1, come first."""

    WORK_ENDS = 2
    DAY_ENDS = 3
    FAILURE = 4
    DELIVERY = 5
    MORNING = 6
    WORK_BEGINS = 7


class Clock(simpy.Environment):
    """Day d runs from minute (d − 1)·DAY to minute d·DAY."""

    day = 0

    @property
    def minute(self) -> int:
        return int(self.now)

    def at(self, minute: int, phase: Phase) -> simpy.Event:
        """An event for a process to wait on."""
        return _Moment(self, minute, phase)


class _Moment(simpy.Event):
    """A timeout with a priority, which SimPy's own lacks."""

    def __init__(self, clock: Clock, minute: int, phase: Phase) -> None:
        super().__init__(clock)
        self._ok, self._value = True, None
        clock.schedule(self, EventPriority(phase), minute - clock.minute)


def minutes(hours: float) -> int:
    """To the nearest whole one."""
    return round(hours * HOUR)
