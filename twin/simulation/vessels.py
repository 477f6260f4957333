"""Crews whose work takes time: they wait for their shift and the weather, sail, and work."""

from twin.simulation.boats import Boat, Visit
from twin.simulation.clock import DAY, HOUR, Phase, Process
from twin.simulation.crew import DayCrew
from twin.simulation.hiring import Hiring
from twin.simulation.jobs import Job, Queue, Tow
from twin.simulation.outages import Outages
from twin.simulation.state import RunState
from twin.simulation.trips import Trips


class Vessels(DayCrew):
    """Gives each ready job, the most urgent first, to the vessel that can reach it first today.

    A vessel with one team of its own keeps a job until it is done. One with seats, or with technicians from
    the pool, takes its jobs anew on each trip, so that urgent work goes before what was left unfinished.
    """

    def __init__(self, run: RunState, outages: Outages) -> None:
        super().__init__(run)
        self._outages, self._site = outages, outages.site
        self._hiring = hiring = Hiring(run, self._site, self.work_soon)
        self._trips = Trips(run.scenario.technicians, run.clock, run.ledger, self.work_soon)
        self._at_hand = {
            kind: [hiring.at_hand[sort] for sort in self._site.vessels if sort in sorts]
            for kind, sorts in self._site.served_by.items()
        }
        self._by_trip = any(boat.by_trip for boat in hiring.boats)

    def work(self) -> None:
        """Allot the spares, and send out every job that a vessel can still take today."""
        ready = self._backlog.ready.values()
        self._backlog.allot_spares()
        while self._send_one(sorted([queue[0] for queue in ready if queue])):
            pass
        if self._by_trip:
            self._trips.send_idle_home()
            for kind, queue in self._backlog.ready.items():
                if queue and any(self._at_hand[kind]):
                    self._outages.note_shortage(kind, *self._trips.shortage(self._at_hand[kind], queue[0][1]))
        self._hiring.call(self._outages.output_lost)

    def close_day(self) -> None:
        """Close the day for the hired vessels, and then for the crew."""
        self._hiring.close_day()
        super().close_day()

    def hired_for(self, vessel: str) -> int:
        """The days for which the vessel is still on hire."""
        return self._hiring.hired_for(vessel)

    def work_on(self, job: Job, visit: Visit, vessel: str = "", technicians: int = 0) -> Process:
        """One team's time on the job, from its arrival until it is done or must leave."""
        clock = self._clock
        yield clock.at(visit.arrives, Phase.WORK_BEGINS)
        job.start()
        worked = min(job.minutes_left, visit.leaves - visit.arrives)
        yield clock.at(visit.arrives + worked, Phase.WORK_ENDS)
        self._ledger.record(
            "work",
            turbine=job.asset.name,
            vessel=vessel,
            task=job.kind,
            quantity=worked / HOUR,
            technicians=technicians,
        )
        job.stop(worked)

    def _send_one(self, firsts: Queue) -> bool:
        """Whether any of the queues' first jobs found a vessel."""
        for _, job in firsts:
            if (job.taken or not job.task.planned or self._has_room) and (offer := self._best_offer(job)):
                self._send(job, *offer)
                return True
        return False

    def _best_offer(self, job: Job) -> tuple[Boat, Visit] | None:
        """A boat that is out already is filled before another sails."""
        best, day, now = None, self._clock.day, self._clock.minute
        for boats in self._at_hand[job.kind]:
            # Of like vessels with their own teams, the one that worked last is asked, so that few are hired.
            for boat in boats[::-1] if boats and (boats[0].by_trip or boats[0].chartered) else boats[-1:]:
                if boat.not_before <= now and (visit := self._visit_today(boat, job)):
                    rank = (
                        boat not in self._trips.out,
                        visit.arrives,
                        not boat.on_hire(day),
                        boat.terms.day_rate,
                    )
                    if best is None or rank < best[0]:
                        best = rank, boat, visit
        return best and best[1:]

    def _visit_today(self, boat: Boat, job: Job) -> Visit | None:
        earliest = self._hiring.ready_at(boat, job.queue or [])
        if boat.by_trip:
            visit = self._trips.next_visit(boat, earliest, job)
        elif isinstance(job, Tow):
            visit = boat.next_tow(earliest, job.minutes_left, job.from_port)
        else:
            visit = boat.next_visit(earliest, job.minutes_left)
        now, midnight = self._clock.minute, self._clock.day * DAY
        if visit is None:
            return None
        if visit.sails >= midnight or (boat.by_trip and visit.sails > now):
            self._rest(boat, visit)
            return None
        return visit if visit.arrives < boat.charter_ends or boat.has_unfinished(job.kind) else None

    def _rest(self, boat: Boat, visit: Visit) -> None:
        """It can't make that visit yet. Note how long it stays in port for any job, and look again then."""
        now, midnight = self._clock.minute, self._clock.day * DAY
        soonest = min((boat.next_visit(now, 0) or visit).sails, visit.sails, midnight)
        if boat.by_trip or soonest == midnight:
            boat.not_before = soonest
        if boat.by_trip and (wake := soonest if soonest > now else visit.sails) < midnight:
            self.work_at(wake)

    def _send(self, job: Job, boat: Boat, visit: Visit) -> None:
        self._hiring.pay(boat)
        self.begin(job)
        boat.teams += 1
        job.asset.teams += 1
        if boat.by_trip:
            self._trips.set_down(boat, job, visit)
            self._clock.process(self._attend_for_a_trip(job, boat, visit))
        else:
            self._hiring.at_hand[boat.sort].remove(boat)
            self._clock.process(self._attend(job, boat, visit))

    def _attend(self, job: Job, boat: Boat, visit: Visit | None) -> Process:
        while visit is not None:
            yield from self.work_on(job, visit, boat.name)
            boat.free(self._clock.minute, visit.leaves)
            if not job.minutes_left:
                if isinstance(job, Tow) and not job.from_port:
                    boat.in_port = self._clock.minute
                self._hiring.at_hand[boat.sort].append(boat)
                self._leave(job, boat)
                return
            visit = boat.next_visit(self._clock.minute, job.minutes_left)

    def _attend_for_a_trip(self, job: Job, boat: Boat, visit: Visit) -> Process:
        job.wait_for("passage")
        if boat.chartered and self._clock.minute < boat.charter_ends:
            boat.begun.add(job)
        yield from self.work_on(job, visit, boat.name, self._trips.from_pool(boat, job.task.technicians))
        self._trips.pick_up(boat, job)
        self._leave(job, boat)

    def _leave(self, job: Job, boat: Boat) -> None:
        self._hiring.pay(boat)
        boat.teams -= 1
        job.asset.teams -= 1
        if job.minutes_left:
            self._backlog.make_ready(job)
        elif isinstance(job, Tow):
            job.arrived.succeed()
        else:
            self.finish(job, boat.name)
        self.work_soon()

    def _obstacle(self, kind: str) -> str:
        return "crew" if self._site.opens_on(kind, self._clock.day) else "weather"
