"""The paper's crew, whose work takes no time."""

from twin.scenario import Scenario
from twin.simulation.backlog import Backlog
from twin.simulation.clock import Clock
from twin.simulation.inventory import Inventory
from twin.simulation.jobs import Job, RepairJob
from twin.simulation.ledger import Ledger
from twin.terms import on_day


class DayCrew:
    """Keeps the day's capacity, and charges the crew's day and each turbine's shutdown once."""

    def __init__(
        self, scenario: Scenario, clock: Clock, ledger: Ledger, inventory: Inventory, backlog: Backlog
    ) -> None:
        self._scenario, self._clock, self._ledger = scenario, clock, ledger
        self._inventory, self._backlog = inventory, backlog
        self._begun_today = 0
        self._stopped_today: set[str] = set()

    def work(self) -> None:
        """Begin all that can begin now."""
        self._backlog.allot_spares()
        while self._has_room and (firsts := [queue[0] for queue in self._backlog.ready.values() if queue]):
            _, job = min(firsts)
            self._begin(job)
            job.open()
            self._finish(job)

    def close_day(self) -> None:
        """Log the jobs that had to wait, and make ready for tomorrow."""
        self._backlog.close_day(self._obstacle)
        self._begun_today = 0
        self._stopped_today.clear()

    def hired_for(self, vessel: str) -> int:
        """On how many days from tomorrow a vessel of this type could take a job without being mobilised."""
        return 0

    @property
    def _has_room(self) -> bool:
        return self._begun_today < on_day(self._scenario.crew.capacity, self._clock.day)

    def _obstacle(self, kind: str) -> str:
        return "crew"

    def _begin(self, job: Job) -> None:
        day, turbine = self._clock.day, job.asset.name
        self._backlog.take(job)
        if not self._begun_today:
            self._ledger.record("crew_day", cost=on_day(self._scenario.crew.cost, day), account="crew")
        self._begun_today += 1
        if turbine not in self._stopped_today:
            self._stopped_today.add(turbine)
            cost = on_day(self._scenario.farm.shutdown_cost, day)
            self._ledger.record("shutdown", turbine=turbine, cost=cost, account="shutdown")
        if job.task.spare:
            self._inventory.use(job.task.spare, job.has_unit, turbine, job.component)

    def _finish(self, job: Job, vessel: str = "") -> None:
        if isinstance(job, RepairJob) and job.has_unit:
            self._inventory.refurbish(job.task.spare, job.component, job.slot.part.number, job.slot.failed)
        job.finish(self._ledger, vessel)
        if isinstance(job, RepairJob):
            del self._backlog.repairs[job.slot]
        job.asset.review()
