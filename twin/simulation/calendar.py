"""What comes by the calendar: services, standing costs, and the close of each month's books."""

from collections.abc import Sequence
from datetime import timedelta

from twin.scenario.tasks import Service
from twin.simulation.assets import Asset
from twin.simulation.clock import DAY, Phase, Process
from twin.simulation.jobs import Job
from twin.simulation.modes import PERIODIC, Task, task_of
from twin.simulation.site import Site
from twin.simulation.state import RunState


class Calendar:
    """Outages are logged up to each month's end, so that the log can be summed by month."""

    def __init__(self, run: RunState, site: Site, assets: Sequence[Asset]) -> None:
        self._scenario, self._clock, self._ledger, _, self._backlog = run
        self._site, self._assets, self._closed = site, assets, 0
        for name, service in run.scenario.services.items():
            task = task_of(name, service, PERIODIC, "service")
            served = [asset for asset in assets if service.every_days and service.is_on(asset.spec)]
            for position, asset in enumerate(served):
                first = service.first_day + position * service.spread_days // len(served)
                run.clock.process(self._call_for_service(asset, task, service, first))

    def close_day(self) -> None:
        """Monitoring is paid a year ahead, and salaries and fixed costs at the end of each month."""
        scenario, day = self._scenario, self._clock.day
        if day % 365 == 1:
            self._pay_for_monitoring(min(365, scenario.days - day + 1) / 365)
        if day == scenario.days or (self._site.start + timedelta(day)).day == 1:
            self._close_month(day)

    def _close_month(self, day: int) -> None:
        scenario, record, site = self._scenario, self._ledger.record, self._site
        since, years, self._closed = self._closed * DAY, (day - self._closed) / 365, day
        for asset in self._assets:
            asset.log_outage()
        if scenario.energy:
            energy = sum(count * site.energy(model, since, day * DAY) for model, count in site.models.items())
            record("potential", energy=energy)
        if pool := scenario.technicians:
            record(
                "salaries", cost=years * pool.salary * pool.count * len(pool.shifts), account="technicians"
            )
        for name, yearly in scenario.fixed_costs.items():
            record("fixed_cost", detail=name, cost=years * yearly, account="fixed")

    def _pay_for_monitoring(self, years: float) -> None:
        for kind, terms in self._scenario.components.items():
            if terms.monitored and terms.monitoring_cost:
                cost = years * terms.monitoring_cost * self._scenario.farm.turbines
                self._ledger.record("monitoring", task=kind, detail=kind, cost=cost, account="monitoring")

    def _call_for_service(self, asset: Asset, task: Task, service: Service, first: int) -> Process:
        """A service that is still waiting when the next falls due stands for both."""
        job = None
        for day in range(first, self._scenario.days + 1, service.every_days):
            yield self._clock.at((day - 1) * DAY, Phase.DELIVERY)
            if job is None or job.taken:
                # A vessel on call is sent for when the service falls due; any other is booked well ahead.
                on_call = any(self._site.vessels[one].charter_days for one in self._site.served_by[task.kind])
                self._backlog.post(job := Job(asset, task, called=self._clock.minute if on_call else 0))
