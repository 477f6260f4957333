"""Crews whose work takes time: they mobilise, wait for their shift and the weather, sail, and work."""

from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from twin.scenario import Scenario
from twin.scenario.crews import Vessel
from twin.simulation.backlog import Backlog
from twin.simulation.clock import DAY, HOUR, Clock, Phase, Process, minutes
from twin.simulation.crew import DayCrew
from twin.simulation.inventory import Inventory
from twin.simulation.jobs import Job, Queue
from twin.simulation.ledger import Ledger
from twin.simulation.site import Site
from twin.weather.access import Windows


class Visit(NamedTuple):
    """When a vessel sets off, arrives, and must leave to be back before its window closes."""

    sails: int
    arrives: int
    leaves: int


@dataclass(eq=False)
class Boat:
    """One vessel of a type."""

    name: str
    sort: str
    terms: Vessel
    windows: Windows
    hired_until: int = -1
    """The last day paid for."""
    charter_ends: int = -1
    """The last day of its least charter."""
    freed: int = -1
    must_leave: int = -1

    def on_hire(self, day: int) -> bool:
        """Whether it can work on this day without being mobilised."""
        return self.terms.retained or self.hired_until >= day - 1

    def next_visit(self, earliest: int, work: int) -> Visit | None:
        """None if no window opens again before the run ends."""
        travel, stay = minutes(self.terms.travel_hours), min(work, minutes(self.terms.shortest_visit_hours))
        moved_on = earliest + minutes(self.terms.transfer_hours)
        if earliest == self.freed and moved_on + max(stay, 1) <= self.must_leave:
            return Visit(earliest, moved_on, self.must_leave)
        in_port = max(earliest, self.freed + travel if self.freed >= 0 else 0)
        for opens, closes in self.windows.after(in_port // HOUR):
            sails = max(in_port, opens * HOUR)
            if sails + 2 * travel + max(stay, 1) <= closes * HOUR:
                return Visit(sails, sails + travel, closes * HOUR - travel)
        return None


class Vessels(DayCrew):
    """A job goes to the vessel that can reach it first, on the day it can sail, and stays with it."""

    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        ledger: Ledger,
        inventory: Inventory,
        backlog: Backlog,
        site: Site,
    ) -> None:
        super().__init__(scenario, clock, ledger, inventory, backlog)
        self._site = site
        self._idle = {
            sort: [
                Boat(f"{sort}-{number}" if terms.count > 1 else sort, sort, terms, site.windows[sort])
                for number in range(terms.count, 0, -1)
            ]
            for sort, terms in scenario.vessels.items()
        }
        self._boats = [boat for boats in self._idle.values() for boat in reversed(boats)]
        self._busy: set[Boat] = set()

    def work(self) -> None:
        self._backlog.allot_spares()
        while self._has_room and (match := self._best_match()):
            job, boat, visit = match
            self._idle[boat.sort].pop()
            self._busy.add(boat)
            self._hire(boat)
            self._begin(job)
            self._clock.process(self._attend(job, boat, visit))

    def close_day(self) -> None:
        for boat in self._boats:
            if boat.terms.retained or boat in self._busy or boat.charter_ends >= self._clock.day:
                self._hire(boat)
        self._stand_by()
        for boats in self._idle.values():
            boats.sort(key=lambda boat: boat.hired_until)
        super().close_day()

    def hired_for(self, vessel: str) -> int:
        day = self._clock.day
        boats = (boat for boat in self._boats if boat.sort == vessel and boat.hired_until >= day)
        return max((max(boat.charter_ends - day, 0) + 1 for boat in boats), default=0)

    def _best_match(self) -> tuple[Job, Boat, Visit] | None:
        offers = []
        for queue in self._backlog.ready.values():
            if not queue:
                continue
            rank, job = queue[0]
            for boats in self._idle.values():
                if boats and (boat := boats[-1]).terms.can_attend(job.kind):
                    visit = boat.next_visit(self._mobilised(boat, queue), job.task.minutes)
                    if visit and visit.sails < self._clock.day * DAY:
                        preference = (
                            rank,
                            visit.arrives,
                            not boat.on_hire(self._clock.day),
                            boat.terms.day_rate,
                        )
                        offers.append((preference, (job, boat, visit)))
        return min(offers, key=lambda offer: offer[0])[1] if offers else None

    def _mobilised(self, boat: Boat, queue: Queue) -> int:
        """A vessel is sent for when the work is decided on, so it can be in time for a planned repair."""
        if boat.on_hire(self._clock.day) or not boat.terms.mobilisation_days:
            return self._clock.minute
        called = min(job.called for _, job in queue)
        return max(self._clock.minute, called + round(boat.terms.mobilisation_days * DAY))

    def _attend(self, job: Job, boat: Boat, visit: Visit | None) -> Process:
        clock, left = self._clock, None
        while visit is not None:
            yield clock.at(visit.arrives, Phase.WORK_BEGINS)
            if left is None:
                left = job.task.minutes
                job.open()
            stint = min(left, visit.leaves - visit.arrives)
            job.asset.crews_at_work += 1
            job.asset.review()
            yield clock.at(clock.minute + stint, Phase.WORK_ENDS)
            job.asset.crews_at_work -= 1
            left -= stint
            boat.freed, boat.must_leave = clock.minute, visit.leaves
            if not left:
                yield from self._hand_back(job, boat)
                return
            job.asset.review()
            visit = boat.next_visit(clock.minute, left)

    def _hand_back(self, job: Job, boat: Boat) -> Process:
        self._hire(boat)
        self._finish(job, boat.name)
        self._busy.remove(boat)
        self._idle[boat.sort].append(boat)
        yield self._clock.at(self._clock.minute, Phase.WORK_BEGINS)
        self.work()

    def _stand_by(self) -> None:
        """Each job that is ready but couldn't begin keeps one idle vessel on hire, the cheapest to keep."""
        uncovered = {kind: len(queue) for kind, queue in self._backlog.ready.items() if queue}
        if not uncovered:
            return
        idle = [boat for boats in self._idle.values() for boat in reversed(boats)]
        idle.sort(key=lambda boat: (-boat.hired_until, boat.terms.day_rate))
        for boat in idle:
            kinds = (kind for kind, jobs in uncovered.items() if jobs and self._has_come(boat, kind))
            for kind in islice(kinds, 1):
                uncovered[kind] -= 1
                self._hire(boat)

    def _has_come(self, boat: Boat, kind: str) -> bool:
        if not boat.terms.can_attend(kind):
            return False
        lead = round(boat.terms.mobilisation_days * DAY)
        return boat.on_hire(self._clock.day) or any(
            job.called + lead < self._clock.minute for _, job in self._backlog.ready[kind]
        )

    def _hire(self, boat: Boat) -> None:
        day = self._clock.day
        if not boat.on_hire(day):
            boat.charter_ends = day + boat.terms.least_charter_days - 1
            cost = boat.terms.mobilisation_cost
            self._ledger.record("mobilisation", vessel=boat.name, cost=cost, account="vessels")
        if boat.hired_until < day:
            boat.hired_until = day
            self._ledger.record("hire", vessel=boat.name, cost=boat.terms.day_rate, account="vessels")

    def _obstacle(self, kind: str) -> str:
        return "crew" if self._site.opens_on(kind, self._clock.day) else "weather"
