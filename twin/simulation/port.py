"""Towing a turbine to port, working on it at the quay, and towing it back."""

import math

import simpy

from twin.simulation.assets import Asset
from twin.simulation.boats import Visit
from twin.simulation.clock import DAY, HOUR, Phase, Process, minutes
from twin.simulation.jobs import Job, Tow
from twin.simulation.state import RunState
from twin.simulation.vessels import Vessels


class Quay:
    """A turbine keeps its berth from when a tug is asked for until it is moored at the farm again.

    All its waiting jobs are done at the quay, one after another, by the port's own people in any weather.
    """

    def __init__(self, run: RunState, vessels: Vessels) -> None:
        self._port, self._clock, self._ledger = run.scenario.port, run.clock, run.ledger
        self._backlog, self._vessels = run.backlog, vessels
        self._berths = simpy.Resource(run.clock, self._port.berths)
        self._called: set[Asset] = set()
        run.backlog.on_tow = self._call

    def _call(self, turbine: Asset) -> None:
        if turbine not in self._called:
            self._called.add(turbine)
            self._clock.process(self._bring_in(turbine))

    def _bring_in(self, turbine: Asset) -> Process:
        clock, backlog = self._clock, self._backlog
        with self._berths.request() as berth:
            yield berth
            backlog.hold(turbine)
            while turbine.teams:
                yield clock.at(clock.minute + HOUR, Phase.WORK_BEGINS)
            # The job may have lapsed meanwhile, with the renewal of its component.
            if job := next((job for _, job in backlog.for_port[turbine] if job.task.tow), None):
                yield from self._round_trip(Tow(job))
        self._called.remove(turbine)
        backlog.release(turbine)
        self._vessels.work_soon()

    def _round_trip(self, tow: Tow) -> Process:
        port, clock, waiting = self._port, self._clock, self._backlog.for_port[tow.asset]
        yield self._leg(tow, port.unmoor_hours, from_port=False)
        moored = clock.minute
        tow.wait_for("passage")
        while waiting:
            yield from self._work_at_quay(waiting[0][1])
        days = (clock.minute - moored) / DAY
        cost = math.ceil(days) * port.day_rate
        self._ledger.record(
            "berth", turbine=tow.asset.name, task=tow.kind, quantity=days, cost=cost, account="port"
        )
        tow.called = moored
        yield self._leg(tow, port.reconnect_hours, from_port=True)
        tow.asset.jobs.remove(tow)
        tow.asset.review()

    def _leg(self, tow: Tow, mooring_hours: float, from_port: bool) -> simpy.Event:
        done = tow.next_leg(minutes(self._port.tow_hours + mooring_hours), from_port)
        self._backlog.ask_for_tug(tow)
        self._vessels.work_soon()
        return done

    def _work_at_quay(self, job: Job) -> Process:
        start, end = self._port.shift
        length = ((end - start) % 24 or 24) * HOUR
        self._vessels.begin(job)
        while True:
            now = self._clock.minute
            opens = now - (now - start * HOUR) % DAY
            opens += DAY if opens + length <= now else 0
            yield from self._vessels.work_on(job, Visit(now, max(now, opens), opens + length))
            if not job.minutes_left:
                self._vessels.finish(job)
                return
