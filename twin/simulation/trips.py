"""Boats that carry teams of technicians to several assets, and bring them home by the end of the shift."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain

from twin.scenario.crews import Technicians
from twin.simulation.boats import Boat, Visit
from twin.simulation.clock import HOUR, NEVER, Clock, Phase
from twin.simulation.jobs import Job
from twin.simulation.ledger import Ledger


@dataclass(eq=False, slots=True)
class Trip:
    """A boat's time away from port. Technicians board only as it sails, and stay with it until it is back."""

    sails: int
    leaves: int
    """When it must start for home."""
    last_drop: int
    aboard: int = 0
    idle: int = 0


class Trips:
    """Keeps the seats and the technicians' pool. `on_return` is called when a boat is back in port."""

    def __init__(
        self, pool: Technicians | None, clock: Clock, ledger: Ledger, on_return: Callable[[], None]
    ) -> None:
        self._clock, self._ledger, self._on_return = clock, ledger, on_return
        self._pooled, self._ashore = pool is not None, pool.count if pool else NEVER
        self.out: dict[Boat, Trip] = {}

    def next_visit(self, boat: Boat, earliest: int, job: Job) -> Visit | None:
        """None if it has no seats or technicians for the job now. A visit that sails later is only a hope."""
        team, now = job.task.technicians, self._clock.minute
        if team > (seats := boat.terms.seats or math.inf):
            return None
        if (trip := self.out.get(boat)) is None:
            visit = boat.next_visit(earliest, job.minutes_left)
            return visit if visit and (visit.sails > now or self._can_board(boat, team)) else None
        if boat.teams and boat.terms.seats is None:
            return None
        boards = trip.sails == now and trip.aboard + team <= seats and self._can_board(boat, team)
        if not boards and trip.idle < team:
            return None
        # It sets the teams down one after another, and picks them up in the same way.
        arrives, leaves = max(now, trip.last_drop) + boat.transfer, trip.leaves - boat.teams * boat.transfer
        stay = max(min(job.minutes_left, boat.shortest_visit), 1)
        return Visit(now, arrives, leaves) if arrives + stay <= leaves else None

    def set_down(self, boat: Boat, job: Job, visit: Visit) -> None:
        """Give the job a team, on the visit that `next_visit` found."""
        if (trip := self.out.get(boat)) is None:
            trip = self.out[boat] = Trip(visit.sails, visit.leaves, visit.arrives)
        team = job.task.technicians
        if trip.idle >= team:
            trip.idle -= team
        else:
            trip.aboard += team
            self._ashore -= self.from_pool(boat, team)
        trip.last_drop = visit.arrives

    def pick_up(self, boat: Boat, job: Job) -> None:
        """The job's team is back on board, and free for another."""
        self.out[boat].idle += job.task.technicians

    def send_idle_home(self) -> None:
        """A boat with no team at work goes back to port."""
        for boat in [boat for boat in self.out if not boat.teams]:
            boat.free(self._clock.minute)
            home = self._clock.at(boat.in_port, Phase.WORK_ENDS)
            home.callbacks.append(partial(self._come_home, boat, self.out.pop(boat)))

    def shortage(self, boats: Iterable[Iterable[Boat]], job: Job) -> tuple[str, int]:
        """What a job that no boat took lacks, "technicians" or "seats", and until when one could sail."""
        now, lacking, until = self._clock.minute, "", 0
        for boat in chain.from_iterable(boats):
            if not boat.by_trip or boat.in_port <= now < boat.not_before:
                continue
            last = boat.windows.open_until(now) - 2 * boat.travel - boat.shortest_visit
            if last > now and now < boat.charter_ends and boat.on_hire(self._clock.day):
                if not self._can_board(boat, job.task.technicians):
                    lacking, until = lacking or "technicians", max(until, last)
                elif boat in self.out or boat.in_port > now:
                    lacking, until = "seats", max(until, last)
        return lacking, until

    def from_pool(self, boat: Boat, technicians: int) -> int:
        """How many of so many on this boat belong to the pool."""
        return technicians if self._pooled and not boat.terms.own_crew else 0

    def _can_board(self, boat: Boat, team: int) -> bool:
        return boat.terms.own_crew or team <= self._ashore

    def _come_home(self, boat: Boat, trip: Trip, _: object) -> None:
        hours, pooled = (self._clock.minute - trip.sails) / HOUR, self.from_pool(boat, trip.aboard)
        self._ashore += pooled
        self._ledger.record("trip", vessel=boat.name, quantity=hours, technicians=pooled)
        self._on_return()
