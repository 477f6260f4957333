"""Jobs that are due: waiting for a spare, or ready for a crew."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from itertools import count

from twin.simulation.inventory import Inventory
from twin.simulation.jobs import Job, RepairJob
from twin.simulation.ledger import Ledger
from twin.simulation.turbine import Slot

Rank = tuple[int, int]


class Queue:
    """Failed components first, then planned repairs, then service; within each, the longest due."""

    def __init__(self) -> None:
        self._heap: list[tuple[Rank, int, Job]] = []
        self._ranks: dict[Job, Rank] = {}
        self._entries = count()

    def __len__(self) -> int:
        return len(self._ranks)

    def __iter__(self) -> Iterator[Job]:
        return iter(self._ranks)

    def __contains__(self, job: Job) -> bool:
        return job in self._ranks

    def put(self, job: Job, ticket: int) -> None:
        """Putting a job in again moves it to where its urgency now places it."""
        self._ranks[job] = (job.urgency, ticket)
        heappush(self._heap, (self._ranks[job], next(self._entries), job))

    def remove(self, job: Job) -> int:
        """Returns its ticket. Its entry in the heap is dropped when it comes to the top."""
        ticket = self._ranks.pop(job)[1]
        if len(self._heap) > 2 * len(self._ranks):
            self._heap = sorted(entry for entry in self._heap if self._ranks.get(entry[2]) == entry[0])
        return ticket

    def first(self) -> tuple[Rank, Job]:
        while self._ranks.get(self._heap[0][2]) != self._heap[0][0]:
            heappop(self._heap)
        return self._heap[0][0], self._heap[0][2]


class Backlog:
    """A component has at most one job, from when it falls due until it is finished or withdrawn."""

    def __init__(self, inventory: Inventory, ledger: Ledger) -> None:
        self._inventory, self._ledger = inventory, ledger
        self.repairs: dict[Slot, RepairJob] = {}
        self.ready: defaultdict[str, Queue] = defaultdict(Queue)
        self._short: defaultdict[str, Queue] = defaultdict(Queue)
        self._tickets = count()
        self._due_today: list[Job] = []

    def post(self, job: Job) -> None:
        if not isinstance(job, RepairJob):
            self.ready[job.kind].put(job, next(self._tickets))
        elif self.repairs.setdefault(job.slot, job) is job:
            self._short[job.slot.maker.spare].put(job, next(self._tickets))
            job.slot.wait_for("spare")
        else:
            return
        self._due_today.append(job)

    def withdraw(self, job: RepairJob) -> None:
        self._queue_of(job).remove(job)
        self._inventory.set_aside[job.slot.maker.spare] -= job.has_unit
        del self.repairs[job.slot]
        job.slot.wait_for("plan")

    def hasten(self, slot: Slot) -> None:
        """The component has failed, so any job that waits for it moves up."""
        if (job := self.repairs.get(slot)) and not job.taken:
            queue = self._queue_of(job)
            queue.put(job, queue.remove(job))

    def allot_spares(self) -> None:
        inventory = self._inventory
        for spare, queue in self._short.items():
            while queue and (inventory.at_hand or inventory.stock[spare] > inventory.set_aside[spare]):
                _, job = queue.first()
                assert isinstance(job, RepairJob)
                job.has_unit = not inventory.at_hand
                inventory.set_aside[spare] += job.has_unit
                self.ready[job.kind].put(job, queue.remove(job))
                job.slot.wait_for("crew")

    def take(self, job: Job) -> None:
        self.ready[job.kind].remove(job)
        job.taken = True

    def close_day(self, obstacle: Callable[[str], str]) -> None:
        """Log each job that fell due today and had to wait. `obstacle` says what held up a kind of work."""
        for job in self._due_today:
            if not job.taken:
                cause = obstacle(job.kind) if job in self.ready[job.kind] else "spare"
                self._ledger.record("wait", turbine=job.turbine.name, component=job.component, detail=cause)
        self._due_today.clear()

    def _queue_of(self, job: RepairJob) -> Queue:
        return self.ready[job.kind] if job in self.ready[job.kind] else self._short[job.slot.maker.spare]
