"""Jobs that are due: waiting for a spare, or ready for a crew."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable
from itertools import count

from twin.simulation.assets import Asset, Slot
from twin.simulation.inventory import Inventory
from twin.simulation.jobs import Job, Queue, RepairJob
from twin.simulation.ledger import Ledger


class Backlog:
    """A component has at most one job, from when it falls due until it is finished or withdrawn."""

    def __init__(self, inventory: Inventory, ledger: Ledger) -> None:
        self._inventory, self._ledger = inventory, ledger
        self.repairs: dict[Slot, RepairJob] = {}
        self.ready: defaultdict[str, Queue] = defaultdict(list)
        self._short: defaultdict[str, Queue] = defaultdict(list)
        self.for_port: defaultdict[Asset, Queue] = defaultdict(list)
        """The jobs that wait for a tow, and all those of a turbine that is held for one."""
        self.on_tow: Callable[[Asset], None] = lambda _: None
        self._held: set[Asset] = set()
        self._tickets = count()
        self._due_today: list[Job] = []

    def post(self, job: Job) -> None:
        """The job falls due."""
        if isinstance(job, RepairJob):
            if self.repairs.setdefault(job.slot, job) is not job:
                return
            job.update()
        job.ticket = next(self._tickets)
        if job.task.planned:
            self._due_today.append(job)
        if job.task.spare:
            _move(job, self._short[job.task.spare])
            job.wait_for("spare")
        else:
            self.make_ready(job)

    def make_ready(self, job: Job) -> None:
        """It lacks nothing but a crew, or a tow. A job that was left unfinished has its old place again."""
        held = job.asset in self._held
        _move(job, self.for_port[job.asset] if held or job.task.tow else self.ready[job.kind])
        if job.task.tow and not held:
            job.wait_for("berth")
            self.on_tow(job.asset)
        else:
            job.wait_for("crew")

    def hold(self, turbine: Asset) -> None:
        """Keep the turbine's jobs from the vessels, as it is to be towed."""
        self._held.add(turbine)
        queues = (*self.ready.values(), self.for_port[turbine])
        for job in [job for queue in queues for _, job in queue if job.asset is turbine]:
            self.make_ready(job)

    def release(self, turbine: Asset) -> None:
        """It is back at the farm."""
        self._held.remove(turbine)
        for _, job in list(self.for_port[turbine]):
            self.make_ready(job)

    def ask_for_tug(self, tow: Job) -> None:
        """A leg of a tow waits for a vessel like any job."""
        _move(tow, self.ready[tow.kind])
        tow.wait_for("crew")

    def cancel(self, job: Job) -> None:
        """The job gives up its place and its spare."""
        _move(job, None)
        if job.has_unit:
            self._inventory.set_aside[job.task.spare] -= 1

    def withdraw(self, job: RepairJob) -> None:
        """A new plan has moved the job."""
        self.cancel(job)
        del self.repairs[job.slot]
        job.wait_for("plan")

    def hasten(self, slot: Slot) -> None:
        """The component has failed, so any job that waits for it becomes corrective, and moves up."""
        if job := self.repairs.get(slot):
            job.update()
            _move(job, job.queue)

    def allot_spares(self) -> None:
        """Set a unit aside for each job that can have one, the most urgent first."""
        inventory = self._inventory
        for spare, queue in self._short.items():
            while queue and (inventory.at_hand or inventory.stock[spare] > inventory.set_aside[spare]):
                job = queue[0][1]
                job.has_unit = not inventory.at_hand
                inventory.set_aside[spare] += job.has_unit
                self.make_ready(job)

    def take(self, job: Job) -> None:
        """A crew has the job."""
        _move(job, None)
        job.taken = True

    def close_day(self, obstacle: Callable[[str], str]) -> None:
        """Log each job that fell due today and had to wait. `obstacle` says what held up a kind of work."""
        for job in self._due_today:
            if not job.taken:
                cause = obstacle(job.kind) if job.queue is self.ready[job.kind] else "spare"
                cause = "crew" if job.queue is self.for_port.get(job.asset, ()) else cause
                self._ledger.record("wait", turbine=job.asset.name, component=job.component, detail=cause)
        self._due_today.clear()


def _move(job: Job, queue: Queue | None) -> None:
    if job.queue is not None:
        del job.queue[bisect_left(job.queue, (job.rank,))]
    job.queue, job.rank = queue, (-job.task.priority, job.task.urgency, job.ticket)
    if queue is not None:
        insort(queue, (job.rank, job))
