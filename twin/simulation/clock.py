"""Time on the farm, in whole minutes, so that no comparison of times suffers from rounding."""

from collections.abc import Generator
from enum import IntEnum
from typing import Any, TypeAlias, cast

import simpy
from simpy.events import EventPriority

HOUR = 60
DAY = 24 * HOUR
NEVER = 2**62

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

    day = minute = 0

    def step(self) -> None:
        """SimPy's, with the time also kept in a plain attribute, as it is read millions of times."""
        self.minute = cast(int, self.peek())
        super().step()

    def at(self, minute: int, phase: Phase) -> simpy.Event:
        """An event for a process to wait on: a timeout with a priority, which SimPy's own lacks."""
        moment = simpy.Event(self)
        moment._ok, moment._value = True, None
        self.schedule(moment, cast("EventPriority", phase), minute - self.minute)
        return moment


def minutes(hours: float) -> int:
    """To the nearest whole one."""
    return round(hours * HOUR)
