"""Time on the farm, in whole minutes, so that no comparison of times suffers from rounding."""

from collections.abc import Generator
from enum import IntEnum
from operator import attrgetter
from typing import Any, TypeAlias, cast

import simpy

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

    day = 0
    minute: int = cast(int, property(attrgetter("_now")))
    """SimPy's `now`, at less cost, as it is read millions of times."""

    def at(self, minute: int, phase: Phase) -> simpy.Event:
        """An event for a process to wait on: a timeout with a priority, which SimPy's own lacks."""
        moment = simpy.Event(self)
        moment._ok, moment._value = True, None
        self.schedule(moment, phase, minute - self.minute)  # type: ignore[arg-type]
        return moment


def minutes(hours: float) -> int:
    """To the nearest whole one."""
    return round(hours * HOUR)
