"""When each vessel is on hire, and what that costs."""

import math
from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice

from twin.scenario.crews import Vessel, is_dated
from twin.simulation.boats import Boat
from twin.simulation.clock import DAY, Phase, Process
from twin.simulation.jobs import Queue
from twin.simulation.site import Site
from twin.simulation.state import RunState


class Hiring:
    """A vessel is retained, hired by the day while it has work, called for a fixed charter, or booked.

    `at_hand` has, for each type, the vessels that could be given a job. `on_arrival` hears of each charter.
    """

    def __init__(self, run: RunState, site: Site, on_arrival: Callable[[], None]) -> None:
        self._scenario, self._clock, self._ledger, _, self._backlog = run
        self._on_arrival, self._serving = on_arrival, site.served_by
        boats = [
            Boat(name, sort, terms, site.windows[sort], bool(terms.seats or run.scenario.shifts_of(sort)))
            for sort, terms in site.vessels.items()
            for name in terms.names(sort)
        ]
        self._by_the_day = [boat for boat in boats if not boat.chartered]
        self._on_demand = not all(boat.terms.retained for boat in self._by_the_day)
        self.at_hand = {
            sort: [boat for boat in reversed(self._by_the_day) if boat.sort == sort] for sort in site.vessels
        }
        self.boats = boats
        self._on_call = [
            (terms, [boat for boat in boats if boat.sort == sort], self._kinds_served(sort))
            for sort, terms in site.vessels.items()
            if terms.charter_days
        ]
        self._called: set[Boat] = set()
        for boat in boats:
            if boat.terms.booked:
                run.clock.process(self._keep_bookings(boat))

    def ready_at(self, boat: Boat, queue: Queue) -> int:
        """A vessel is sent for when the work is decided on, so it can be in time for a planned repair."""
        if not boat.terms.mobilisation_days or boat.on_hire(self._clock.day):
            return self._clock.minute
        return max(self._clock.minute, min(job.called for _, job in queue) + _mobilisation(boat.terms))

    def pay(self, boat: Boat) -> None:
        """For today, and for mobilising it if it was off hire. A charter pays for itself."""
        day = self._clock.day
        if boat.hired_until < day and not boat.chartered:
            if not boat.on_hire(day):
                boat.least_until = day + boat.terms.least_charter_days - 1
                self._charge("mobilisation", boat, boat.terms.mobilisation_cost)
            boat.hired_until = day
            self._charge("hire", boat, boat.terms.day_rate)

    def call(self, output_lost: float) -> None:
        """Send for each vessel on call whose number of open jobs, or level of lost output, is reached."""
        ready = self._backlog.ready
        for terms, boats, kinds in self._on_call:
            if not any(map(ready.get, kinds)) or self._called.issuperset(boats):
                continue
            calls = sorted([job.called for kind in kinds for _, job in ready.get(kind, ())])
            by_output = terms.call_at_lost_output and output_lost >= terms.call_at_lost_output - 1e-9
            enough = 1 if by_output else terms.call_at_jobs or (0 if terms.call_at_lost_output else 1)
            # Each vessel that is coming, or is here with no job, stands for that many of the jobs.
            wanted = enough * (1 + sum(boat in self._called and not boat.teams for boat in boats))
            if 0 < wanted <= len(calls):
                boat = next(boat for boat in boats if boat not in self._called)
                self._called.add(boat)
                since = self._clock.minute if by_output else max(calls[wanted - 1], boat.released)
                self._clock.process(self._answer_call(boat, since + _mobilisation(terms)))

    def close_day(self) -> None:
        """Pay for the vessels that are retained, at work, within their least charter or standing by."""
        day = self._clock.day
        for boat in self._by_the_day:
            if boat.terms.retained or boat.teams or boat.least_until >= day:
                self.pay(boat)
        if self._on_demand:
            self._stand_by()
            for boats in self.at_hand.values():
                boats.sort(key=lambda boat: boat.hired_until)

    def hired_for(self, sort: str) -> int:
        """On how many days from tomorrow a vessel of this type could take a job without being mobilised."""
        day, now, days = self._clock.day, self._clock.minute, [0]
        for boat in self.boats:
            if boat.sort == sort and boat.chartered:
                days.append(math.ceil((boat.charter_ends - now) / DAY))
            elif boat.sort == sort and boat.hired_until >= day:
                days.append(max(boat.least_until - day, 0) + 1)
        return max(days)

    def _answer_call(self, boat: Boat, arrives: int) -> Process:
        yield self._clock.at(max(arrives, self._clock.minute), Phase.DELIVERY)
        yield from self._charter(boat, self._clock.minute + (boat.terms.charter_days or 0) * DAY)
        self._called.remove(boat)
        self._on_arrival()

    def _keep_bookings(self, boat: Boat) -> Process:
        for first, end in sorted(_bookings(boat.terms, self._scenario.first_date, self._scenario.days)):
            if end * DAY > self._clock.minute:
                yield self._clock.at(max(first * DAY, self._clock.minute), Phase.DELIVERY)
                yield from self._charter(boat, end * DAY)

    def _charter(self, boat: Boat, ends: int) -> Process:
        """It is kept, and paid, beyond the end for as long as a job that it has begun isn't finished."""
        clock, boat.charter_ends = self._clock, ends
        self._charge("mobilisation", boat, boat.terms.mobilisation_cost)
        self.at_hand[boat.sort].append(boat)
        self._on_arrival()
        while clock.minute < ends or boat.teams or boat.begun:
            self._charge("hire", boat, boat.terms.day_rate)
            yield clock.at(clock.minute + DAY, Phase.DELIVERY)
            boat.begun = {job for job in boat.begun if job.minutes_left}
        self.at_hand[boat.sort].remove(boat)
        boat.released = clock.minute

    def _stand_by(self) -> None:
        """Each job that is ready but couldn't begin keeps one idle vessel on hire, the cheapest to keep."""
        uncovered = {kind: len(queue) for kind, queue in self._backlog.ready.items() if queue}
        if not uncovered:
            return
        idle = [boat for boats in self.at_hand.values() for boat in reversed(boats) if not boat.teams]
        idle.sort(key=lambda boat: (not boat.chartered, -boat.hired_until, boat.terms.day_rate))
        for boat in idle:
            kinds = (kind for kind, jobs in uncovered.items() if jobs and self._has_come(boat, kind))
            for kind in islice(kinds, 1):
                queue = self._backlog.ready[kind]
                teams = (boat.terms.seats or 1) // max(queue[0][1].task.technicians, 1)
                uncovered[kind] = max(uncovered[kind] - max(teams, 1), 0)
                self.pay(boat)

    def _has_come(self, boat: Boat, kind: str) -> bool:
        if boat.sort not in self._serving[kind]:
            return False
        latest = self._clock.minute - _mobilisation(boat.terms)
        return boat.on_hire(self._clock.day) or any(
            job.called < latest for _, job in self._backlog.ready[kind]
        )

    def _kinds_served(self, sort: str) -> list[str]:
        return [kind for kind, sorts in self._serving.items() if sort in sorts]

    def _charge(self, event: str, boat: Boat, cost: float) -> None:
        self._ledger.record(event, vessel=boat.name, cost=cost, account="vessels")


def _mobilisation(terms: Vessel) -> int:
    return round(terms.mobilisation_days * DAY)


def _bookings(terms: Vessel, start: date, days: int) -> Iterator[tuple[int, int]]:
    """The days after `start` on which each booking begins and has ended, in no order."""
    for first, last in terms.booked:
        every_year = (f"{year}-" for year in range(start.year - 1, start.year + days // 365 + 2))
        for year in [""] if is_dated(first) else every_year:
            begins, ends = date.fromisoformat(year + first), date.fromisoformat(year + last)
            ends = ends if ends >= begins else ends.replace(year=ends.year + 1)
            yield (begins - start).days, (ends - start).days + 1
