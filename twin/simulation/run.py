"""One run of a farm under a policy: observe, decide, carry out, record."""

from dataclasses import dataclass

import pandas as pd

from twin.decisions import Decisions, Policy
from twin.errors import PolicyError
from twin.foresight import Clairvoyant
from twin.indicators import indicators
from twin.offshore.outlook import Prospects
from twin.offshore.settings import Service
from twin.offshore.site import Site
from twin.scenario import Scenario
from twin.simulation.answers import ask
from twin.simulation.backlog import Backlog
from twin.simulation.clock import DAY, Clock, Phase, Process
from twin.simulation.crew import DayCrew
from twin.simulation.inventory import Inventory
from twin.simulation.jobs import ServiceJob
from twin.simulation.ledger import Ledger
from twin.simulation.notes import notes
from twin.simulation.observer import Observer
from twin.simulation.outages import Outages
from twin.simulation.parts import Parts
from twin.simulation.schedule import Schedule
from twin.simulation.solves import solves_frame
from twin.simulation.trace import Trace
from twin.simulation.turbine import Slot, Turbine
from twin.simulation.vessels import Vessels
from twin.streams import Streams


@dataclass(frozen=True, eq=False)
class Result:
    """What happened in one run."""

    kpis: dict[str, float]
    """The indicators, all derived from `events`."""
    events: pd.DataFrame
    """Everything that happened, with its cost."""
    solves: pd.DataFrame
    """Each optimisation that the policy reported."""
    trace: pd.DataFrame | None = None
    """Signals and forecasts by day, if asked for."""
    reference: bool = False
    """Whether the policy was shown the true lives."""

    @property
    def notes(self) -> list[str]:
        """Sentences on what a reader of the indicators should know, such as why nothing was repaired."""
        return list(self.events.loc[self.events["event"] == "note", "detail"])


def simulate(
    scenario: Scenario,
    policy: Policy,
    seed: int = 1,
    replication: int = 0,
    *,
    trace: bool | int = False,
    name: str | None = None,
) -> Result:
    """Run the farm under the policy. With the same seed and replication, every policy meets the same chance.

    `trace` keeps signals and forecasts: of so many turbines, or if True of as many as give 100,000 rows.
    `name` is what a PolicyError calls the policy.
    """
    if isinstance(policy, type) or not callable(getattr(policy, "decide", None)):
        raise PolicyError(f"{name or policy!r} is no policy. Give an instance of a class with decide(seen).")
    return _Run(scenario, policy, name or type(policy).__name__, Streams(seed, replication), trace).result()


class _Run:
    def __init__(
        self, scenario: Scenario, policy: Policy, name: str, streams: Streams, trace: bool | int
    ) -> None:
        self.scenario, self.policy, self.name = scenario, policy, name
        self.clock = clock = Clock()
        self.ledger = ledger = Ledger(clock)
        self.site = Site(scenario, streams)
        self.inventory = Inventory(scenario, clock, ledger, streams)
        self.backlog = Backlog(self.inventory, ledger)
        self.schedule = Schedule(scenario, clock, self.backlog)
        yard = (scenario, clock, ledger, self.inventory, self.backlog)
        self.crew = Vessels(*yard, self.site) if scenario.vessels else DayCrew(*yard)
        self.turbines = self._build_turbines(streams)
        self.slots = {slot.name: slot for turbine in self.turbines for slot in turbine.slots}
        prospects = Prospects(scenario, self.site, streams)
        slots = list(self.slots.values())
        self.observer = Observer(
            scenario, clock, slots, self.inventory, self.backlog, self.crew, prospects, streams
        )
        self.trace = Trace(self.turbines, trace, scenario.days) if trace else None
        self.solved: list[tuple[int, Decisions]] = []

    def result(self) -> Result:
        for name, service in self.scenario.services.items():
            for turbine in self.turbines:
                self.clock.process(self._call_for_service(turbine, name, service))
        self._read_signals()
        for day in range(1, self.scenario.days + 1):
            if reason := self.schedule.reason_to_plan:
                self._plan(reason)
            self._live_through(day)
        self._settle()
        events = self.ledger.frame(self.scenario.start)
        return Result(
            kpis=indicators(events, self.scenario),
            events=events,
            solves=solves_frame(self.solved),
            trace=self.trace.frame() if self.trace else None,
            reference=isinstance(self.policy, Clairvoyant),
        )

    def _plan(self, reason: str) -> None:
        self.inventory.lapse()
        seen = self.observer.observe(isinstance(self.policy, Clairvoyant))
        if not seen.components:
            return
        decisions = ask(self.policy, self.name, seen, self.slots)
        self.schedule.adopt(decisions, self.slots)
        self.inventory.at_hand = decisions.spares_at_hand
        self.ledger.record("plan", detail=reason)
        for sentence in decisions.relaxations:
            self.ledger.record("relaxation", detail=sentence)
        if decisions.solve:
            self.solved.append(
                (seen.day, Decisions(relaxations=decisions.relaxations, solve=decisions.solve))
            )
        if self.trace:
            self.trace.note_forecasts(seen)

    def _live_through(self, day: int) -> None:
        """Parts fail and deliveries arrive, then the crew repairs, then holding is charged."""
        clock = self.clock
        clock.day = day
        self.inventory.buy(self.schedule.orders_due())
        clock.run(clock.at(clock.minute, Phase.MORNING))
        self.schedule.post_repairs_due()
        self.crew.work()
        clock.run(clock.at(day * DAY, Phase.DAY_ENDS))
        self.crew.close_day()
        self.inventory.close_day()
        if day % 365 == 1:
            self._pay_for_monitoring(min(365, self.scenario.days - day + 1) / 365)
        self._read_signals()

    def _pay_for_monitoring(self, years: float) -> None:
        for kind, terms in self.scenario.components.items():
            if terms.monitored and terms.monitoring_cost:
                cost = years * terms.monitoring_cost * len(self.turbines)
                self.ledger.record("monitoring", detail=kind, cost=cost, account="monitoring")

    def _read_signals(self) -> None:
        if self.trace:
            self.trace.read(self.clock.day)

    def _report(self, slot: Slot, event: str) -> None:
        detail = slot.part.fails_by if event == "failure" else ""
        self.ledger.record(event, turbine=slot.turbine.name, component=slot.name, detail=detail)
        self.schedule.notice(slot, event)
        # A failure at midnight is met by the morning's round, after the deliveries.
        if self.scenario.planning.repair_on_failure and self.clock.minute % DAY:
            self.crew.work()

    def _call_for_service(self, turbine: Turbine, name: str, service: Service) -> Process:
        """A service that is still waiting when the next falls due stands for both."""
        first = service.first_day + turbine.number * service.spread_days // len(self.turbines)
        job = None
        for day in range(first, self.scenario.days + 1, service.every_days):
            yield self.clock.at((day - 1) * DAY, Phase.DELIVERY)
            if job is None or job.taken:
                self.backlog.post(job := ServiceJob(turbine, name, service, called=0))

    def _settle(self) -> None:
        """Charge each component that is out as if repaired on the last day, or neglect would be free."""
        last = self.clock.minute - (0 if self.scenario.vessels else DAY)
        for turbine in self.turbines:
            turbine.log_outage()
            for slot in turbine.slots:
                if slot.out_since is not None:
                    self.schedule.job_for(slot).charge(self.ledger, "unrepaired", last)
        if self.scenario.energy:
            self.ledger.record(
                "potential", energy=self.site.energy(0, 24 * self.scenario.days) * len(self.turbines)
            )
        repaired = any(slot.part.number for slot in self.slots.values())
        for sentence in notes(self.scenario, self.site, self.backlog, repaired):
            self.ledger.record("note", detail=sentence)

    def _build_turbines(self, streams: Streams) -> list[Turbine]:
        farm = self.scenario.farm
        makers = [Parts(kind, self.scenario, streams) for kind in self.scenario.components]
        outages = Outages(self.clock, self.ledger, self.site)
        digits = max(2, len(str(farm.turbines)))
        return [
            Turbine(number, f"T{number + 1:0{digits}}", makers, outages, farm.age_while_down, self._report)
            for number in range(farm.turbines)
        ]
