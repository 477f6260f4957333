"""One vessel: where it is, and when it could next be at an asset."""

from typing import NamedTuple

from twin.scenario.crews import Vessel
from twin.simulation.clock import NEVER, minutes
from twin.simulation.jobs import Job
from twin.weather.access import Windows


class Visit(NamedTuple):
    """When a vessel sets off, arrives, and must leave to be back before its window closes."""

    sails: int
    arrives: int
    leaves: int


class Boat:
    """One vessel of the type `sort`. One that goes `by_trip` takes on teams each time that it sails."""

    def __init__(self, name: str, sort: str, terms: Vessel, windows: Windows, by_trip: bool) -> None:
        self.name, self.sort, self.terms, self.windows, self.by_trip = name, sort, terms, windows, by_trip
        self.travel, self.transfer = minutes(terms.travel_hours), minutes(terms.transfer_hours)
        self.shortest_visit = minutes(terms.shortest_visit_hours)
        self.chartered = terms.chartered
        self.hired_until = -1
        """The last day paid for."""
        self.least_until = -1
        """The last day of its least charter."""
        self.charter_ends = 0 if self.chartered else NEVER
        """The minute from which it takes no new job."""
        self.released = -NEVER
        """When its last charter was over."""
        self.begun: set[Job] = set()
        """The jobs that its teams began within this charter."""
        self.teams = 0
        """Those that have a job."""
        self.in_port = 0
        self.not_before = 0
        """Until this minute it is known to take no job, whichever it is offered."""
        self._freed = self._must_leave = -1

    def on_hire(self, day: int) -> bool:
        """Whether it can work on this day without being mobilised."""
        return self.chartered or self.terms.retained or self.hired_until >= day - 1

    def has_unfinished(self, kind: str) -> bool:
        """Whether a job of this kind that it began within its charter is still to be done."""
        return any(job.kind == kind and job.minutes_left for job in self.begun)

    def free(self, minute: int, must_leave: int = -1) -> None:
        """Its work at the farm is over. It heads for port, unless it is sent on in this same minute."""
        self._freed, self._must_leave, self.in_port = minute, must_leave, minute + self.travel
        self.not_before = 0

    def next_visit(self, earliest: int, work: int) -> Visit | None:
        """For `work` minutes, or a part of them. None if no window opens again before the run ends."""
        stay = max(min(work, self.shortest_visit), 1)
        if earliest == self._freed and earliest + self.transfer + stay <= self._must_leave:
            return Visit(earliest, earliest + self.transfer, self._must_leave)
        window = self.windows.next_opening(max(earliest, self.in_port), 2 * self.travel + stay)
        return window and Visit(window[0], window[0] + self.travel, window[1] - self.travel)

    def next_tow(self, earliest: int, tow: int, from_port: bool) -> Visit | None:
        """For a tow and the passage the other way, which must both fit in one window."""
        if window := self.windows.next_opening(max(earliest, self.in_port), self.travel + tow):
            begins = window[0] + (0 if from_port else self.travel)
            return Visit(window[0], begins, begins + tow)
        return None
