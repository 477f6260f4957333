"""Work on one asset, and what it costs."""

from dataclasses import replace
from functools import partial
from typing import TypeAlias

import simpy

from twin.decisions import Removal
from twin.simulation.assets import Asset, Slot
from twin.simulation.clock import DAY
from twin.simulation.ledger import Ledger
from twin.simulation.modes import FailureMode, Task

Queue: TypeAlias = list[tuple[tuple[int, int, int], "Job"]]
"""Waiting jobs, sorted by rank: the most urgent first, and among those the longest due."""


class Job:
    """A task that is due on an asset. `called` is when it was decided on. As it stands, a service."""

    component = ""
    taken = has_unit = at_work = False
    queue: Queue | None = None
    ticket, rank = 0, (0, 0, 0)
    waits_for = "crew"
    output = output_before = 1.0
    """The share of output that it leaves the asset: now, and before the work begins."""

    def __init__(self, asset: Asset, task: Task, called: int) -> None:
        self.asset, self.task, self.kind, self.called = asset, task, task.kind, called
        self.minutes_left, self.since = task.minutes, asset.clock.minute

    def wait_for(self, what: str) -> None:
        """Note what holds it up: a "plan", a "spare", a "berth", a "crew", or its crew's "passage"."""
        self.waits_for = what
        if self.output < 1:
            self.asset.review()

    def start(self) -> None:
        """A team is on it."""
        if self not in self.asset.jobs:
            self.asset.jobs.append(self)
        self.at_work, self.output = True, min(self.output_before, self.task.output_at_work)
        self.asset.review()

    def stop(self, minutes: int) -> None:
        """The team leaves after so many minutes of work."""
        self.at_work = False
        self.minutes_left -= minutes
        if self.minutes_left:
            self.output = self.output if self.task.stopped_between_visits else self.output_before
            self.wait_for("crew")
            self.asset.review()

    def finish(self, ledger: Ledger, vessel: str) -> None:
        """Log the finished work, with its cost."""
        task = self.task
        ledger.record(
            "service" if task.planned else "fault_repair",
            turbine=self.asset.name,
            spare=task.spare,
            vessel=vessel,
            task=self.kind,
            detail=self.kind,
            cost=task.cost,
            account=task.account,
        )


class FaultJob(Job):
    """The repair of a failure class, which holds its asset back from the moment of the fault."""

    def __init__(self, asset: Asset, mode: FailureMode, called: int) -> None:
        super().__init__(asset, mode.task, called)
        self.output = self.output_before = mode.output


class Tow(Job):
    """A turbine's time away for a job, in which a tug has two legs to make."""

    from_port = False
    arrived: simpy.Event

    def __init__(self, job: Job) -> None:
        task = replace(job.task, spare="", planned=False, output_at_work=0.0, stopped_between_visits=True)
        super().__init__(job.asset, task, job.called)
        # It is to blame for all the standstill while the turbine is away.
        self.ticket, self.since = job.ticket, -1

    def next_leg(self, minutes: int, from_port: bool) -> simpy.Event:
        """Returns the event of its arrival."""
        self.minutes_left, self.from_port, self.arrived = minutes, from_port, self.asset.clock.event()
        return self.arrived


class RepairJob(Job):
    """The renewal of a part. `charges_lateness` is false where lost revenue is charged in its place."""

    def __init__(self, slot: Slot, called: int, charges_lateness: bool) -> None:
        super().__init__(slot.asset, slot.task, called)
        self.slot, self.component, self._charges_lateness = slot, slot.name, charges_lateness

    def wait_for(self, what: str) -> None:
        """Note what holds the repair up, as downtime is logged by its cause."""
        self.slot.waits_for = what
        if self.slot.out_since is not None:
            self.asset.review()

    def update(self) -> None:
        """Its task is corrective if the part has failed by now."""
        self.task = self.slot.task
        self.minutes_left = self.task.minutes

    def start(self) -> None:
        """Take the old part out."""
        self.slot.take_out()
        super().start()

    def finish(self, ledger: Ledger, vessel: str) -> None:
        """Charge the repair, add the old part to the life table, and fit a new one."""
        self.charge(ledger, "repair", self.asset.clock.minute, vessel)
        self.slot.maker.removals.append(self._removal())
        self.slot.fit(self.slot.part.number + 1)

    def _removal(self) -> Removal:
        slot, part, clock = self.slot, self.slot.part, self.asset.clock
        assert slot.out_since is not None
        return Removal(
            age=slot.age,
            failed=slot.failed,
            sudden=slot.failed and part.fails_by.name == "sudden",
            first_signal=part.life.reading_at(0),
            signal=part.life.reading_at(slot.age),
            entry_age=part.entry,
            day=clock.day,
            downtime=(clock.minute - slot.out_since) / DAY,
        )

    def charge(self, ledger: Ledger, event: str, finished: int, vessel: str = "") -> None:
        """The paper's α: a fixed cost, and one for each day too early or too late."""
        slot, terms, task = self.slot, self.slot.maker.terms, self.task
        assert slot.out_since is not None
        if slot.failed:
            loss, account = "downtime", "late"
            days, rate = (finished - slot.out_since) / DAY, terms.late_cost * self._charges_lateness
        else:
            loss, account, days, rate = "lost_life", "early", slot.minutes_left / DAY, terms.early_cost
        record, way = (
            partial(ledger.record, turbine=self.asset.name, component=slot.name, task=self.kind),
            task.account,
        )
        record(event, spare=task.spare, vessel=vessel, detail=way, cost=task.cost, account=way)
        record(loss, quantity=days, cost=days * rate, account=account)
