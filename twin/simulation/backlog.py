"""Jobs that are due: waiting for a spare, or ready for a crew."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Callable
from itertools import count

from twin.simulation.assets import Slot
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
        self._tickets = count()
        self._due_today: list[Job] = []

    def post(self, job: Job) -> None:
        """The job falls due."""
        if isinstance(job, RepairJob):
            if self.repairs.setdefault(job.slot, job) is not job:
                return
            job.task = job.slot.task
        job.ticket = next(self._tickets)
        self._due_today.append(job)
        if job.task.spare:
            _move(job, self._short[job.task.spare])
            job.wait_for("spare")
        else:
            _move(job, self.ready[job.kind])

    def withdraw(self, job: RepairJob) -> None:
        """A new plan has moved the job, so it gives up its place and its spare."""
        _move(job, None)
        self._inventory.set_aside[job.task.spare] -= job.has_unit
        del self.repairs[job.slot]
        job.wait_for("plan")

    def hasten(self, slot: Slot) -> None:
        """The component has failed, so any job that waits for it becomes corrective, and moves up."""
        if job := self.repairs.get(slot):
            job.task = slot.task
            _move(job, job.queue)

    def allot_spares(self) -> None:
        """Set a unit aside for each job that can have one, the most urgent first."""
        inventory = self._inventory
        for spare, queue in self._short.items():
            while queue and (inventory.at_hand or inventory.stock[spare] > inventory.set_aside[spare]):
                job = queue[0][1]
                job.has_unit = not inventory.at_hand
                inventory.set_aside[spare] += job.has_unit
                _move(job, self.ready[job.kind])
                job.wait_for("crew")

    def take(self, job: Job) -> None:
        """A crew has the job."""
        _move(job, None)
        job.taken = True

    def close_day(self, obstacle: Callable[[str], str]) -> None:
        """Log each job that fell due today and had to wait. `obstacle` says what held up a kind of work."""
        for job in self._due_today:
            if not job.taken:
                cause = obstacle(job.kind) if job.queue is self.ready[job.kind] else "spare"
                self._ledger.record("wait", turbine=job.asset.name, component=job.component, detail=cause)
        self._due_today.clear()


def _move(job: Job, queue: Queue | None) -> None:
    if job.queue is not None:
        del job.queue[bisect_left(job.queue, (job.rank,))]
    job.queue, job.rank = queue, (job.task.urgency, job.ticket)
    if queue is not None:
        insort(queue, (job.rank, job))
