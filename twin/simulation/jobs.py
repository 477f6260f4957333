"""Work on one asset, and what it costs."""

from functools import partial
from typing import TypeAlias

from twin.decisions import Removal
from twin.simulation.assets import Asset, Slot
from twin.simulation.clock import DAY
from twin.simulation.ledger import Ledger
from twin.simulation.modes import Task

Queue: TypeAlias = list[tuple[tuple[int, int], "Job"]]
"""Waiting jobs, sorted by rank: the most urgent first, and among those the longest due."""


class Job:
    """A task that is due on an asset. `called` is when it was decided on. As it stands, a service."""

    component = ""
    taken = has_unit = False
    queue: Queue | None = None
    ticket, rank = 0, (0, 0)

    def __init__(self, asset: Asset, task: Task, called: int) -> None:
        self.asset, self.task, self.kind, self.called = asset, task, task.kind, called

    def wait_for(self, what: str) -> None:
        """Note what holds it up: a "plan", a "spare" or a "crew"."""

    def open(self) -> None:
        """A crew has arrived for the first time."""

    def finish(self, ledger: Ledger, vessel: str) -> None:
        """Log the finished work, with its cost."""
        name, cost = self.asset.name, self.task.cost
        ledger.record("service", turbine=name, vessel=vessel, detail=self.kind, cost=cost, account="service")


class RepairJob(Job):
    """The renewal of a part. `charges_lateness` is false where lost revenue is charged in its place."""

    def __init__(self, slot: Slot, called: int, charges_lateness: bool) -> None:
        super().__init__(slot.asset, slot.task, called)
        self.slot, self.component, self._charges_lateness = slot, slot.name, charges_lateness

    def wait_for(self, what: str) -> None:
        self.slot.waits_for = what
        if self.slot.out_since is not None:
            self.asset.review()

    def open(self) -> None:
        self.slot.take_out()

    def finish(self, ledger: Ledger, vessel: str) -> None:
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
            entry_age=max(part.head_start // DAY - 1, 0),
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
        record, way = partial(ledger.record, turbine=self.asset.name, component=slot.name), task.account
        record(event, spare=task.spare, vessel=vessel, detail=way, cost=task.cost, account=way)
        record(loss, quantity=days, cost=days * rate, account=account)
