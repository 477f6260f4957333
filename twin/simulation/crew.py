"""The paper's crew, whose work takes no time."""

from collections.abc import Callable

from twin.simulation.assets import Asset
from twin.simulation.clock import Phase
from twin.simulation.jobs import Job, RepairJob
from twin.simulation.state import RunState
from twin.terms import on_day


class DayCrew:
    """Keeps the day's capacity, and charges the crew's day and each turbine's shutdown once."""

    def __init__(self, run: RunState) -> None:
        self._scenario, self._clock, self._ledger, self._inventory, self._backlog = run
        self._begun_today = 0
        self._stopped_today: set[Asset] = set()
        self._rounds: set[int] = set()
        self.on_renewal: Callable[[Asset, str], None] = lambda asset, component: None

    def work(self) -> None:
        """Begin all that can begin now."""
        self._backlog.allot_spares()
        while self._has_room and (firsts := [queue[0] for queue in self._backlog.ready.values() if queue]):
            _, job = min(firsts)
            self.begin(job)
            job.start()
            self.finish(job)

    def work_soon(self) -> None:
        """Once all else in this minute has happened."""
        self.work_at(self._clock.minute)

    def work_at(self, minute: int) -> None:
        """Look for work then, however often this is asked."""
        if minute not in self._rounds:
            self._rounds.add(minute)
            self._clock.at(minute, Phase.WORK_BEGINS).callbacks.append(self._make_round)

    def begin(self, job: Job) -> None:
        """Take the job. The first time, it uses its spare and counts towards the day."""
        again = job.taken
        self._backlog.take(job)
        if job.task.planned and not again:
            self._count(job.asset)
        if job.task.spare and not again:
            self._inventory.use(job.task.spare, job.has_unit, job.asset.name, job.component, job.kind)

    def finish(self, job: Job, vessel: str = "") -> None:
        """Charge the job, and give the asset back."""
        if isinstance(job, RepairJob):
            del self._backlog.repairs[job.slot]
            if job.has_unit:
                self._inventory.refurbish(
                    job.task.spare, job.component, job.slot.part.number, job.slot.failed
                )
        job.finish(self._ledger, vessel)
        job.asset.jobs.remove(job)
        if job.task.renews:
            self.on_renewal(job.asset, job.task.component)
        job.asset.review()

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

    def _make_round(self, _: object) -> None:
        self._rounds.remove(self._clock.minute)
        self.work()

    def _obstacle(self, kind: str) -> str:
        return "crew"

    def _count(self, asset: Asset) -> None:
        day = self._clock.day
        if not self._begun_today:
            self._ledger.record("crew_day", cost=on_day(self._scenario.crew.cost, day), account="crew")
        self._begun_today += 1
        if asset not in self._stopped_today and asset.spec.role == "turbine":
            self._stopped_today.add(asset)
            cost = on_day(self._scenario.farm.shutdown_cost, day)
            self._ledger.record("shutdown", turbine=asset.name, cost=cost, account="shutdown")
