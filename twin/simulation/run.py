"""One run of a farm under a policy: observe, decide, carry out, record."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from twin.decisions import Decisions, Observation, Policy
from twin.errors import InputError, PolicyError
from twin.foresight import Clairvoyant
from twin.indicators import indicators
from twin.scenario import Scenario
from twin.simulation.answers import blamed, checked
from twin.simulation.assets import Asset, Slot
from twin.simulation.backlog import Backlog
from twin.simulation.calendar import Calendar
from twin.simulation.clock import DAY, Clock, Phase
from twin.simulation.crew import DayCrew
from twin.simulation.faults import Faults
from twin.simulation.inventory import Inventory
from twin.simulation.ledger import Ledger
from twin.simulation.notes import notes
from twin.simulation.observer import Observer
from twin.simulation.outages import Outages
from twin.simulation.outlook import Expectations
from twin.simulation.parts import PartMaker
from twin.simulation.port import Quay
from twin.simulation.present import PresentParts, Start
from twin.simulation.rolling_plan import RollingPlan
from twin.simulation.site import Site
from twin.simulation.state import RunState
from twin.simulation.trace import Trace
from twin.simulation.vessels import Vessels
from twin.streams import Streams

_SOLVES = {"day": "int64", "method": "str"}
_SOLVES |= dict.fromkeys(("seconds", "objective", "lower_bound", "gap"), "float64")
_SOLVES |= {"time_limit_hit": "bool", "relaxations": "str"}


@dataclass(frozen=True, eq=False)
class Result:
    """What happened in one run."""

    kpis: dict[str, float]
    """The indicators, all derived from `events`."""
    events: pd.DataFrame
    """Everything that happened, with its cost."""
    solves: pd.DataFrame
    """Each optimisation that the policy reported. `gap` is the share of the objective left unproven."""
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
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run the farm under the policy. With the same seed and replication, every policy meets the same chance.

    `trace` keeps signals and forecasts: of so many turbines, or if True of as many as give 100,000 rows.
    `name` is what a PolicyError calls the policy. `progress` is told, at each decision, what share of the
    days has passed.
    """
    if isinstance(policy, type) or not callable(getattr(policy, "decide", None)):
        raise PolicyError(f"{name or policy!r} is no policy. Give an instance of a class with decide(seen).")
    name, clairvoyant = name or type(policy).__name__, isinstance(policy, Clairvoyant)
    run = Simulation(scenario, seed, replication, trace=trace, name=name, clairvoyant=clairvoyant)
    while not run.done:
        seen = run.observe()
        if progress:
            progress(seen.day / scenario.days)
        with blamed(name, seen.day):
            decisions = policy.decide(seen) if seen.components else Decisions()
        run.step(decisions)
    return run.result()


class Simulation:
    """A run that its caller steps from one decision to the next. It begins at the decision before day 1.

    The arguments are those of `simulate`. With `clairvoyant`, observations hold the true remaining lives.
    `start` is a real farm's state to begin from, in place of the one in `farm.state_file`.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 1,
        replication: int = 0,
        *,
        trace: bool | int = False,
        name: str = "caller",
        clairvoyant: bool = False,
        start: Start | None = None,
    ) -> None:
        start = start or Start.of(scenario)
        self.scenario, self._name, self._clairvoyant = scenario, name, clairvoyant
        streams = Streams(seed, replication)
        self._clock = clock = Clock()
        self._ledger = ledger = Ledger(clock)
        self._site = Site(scenario, streams, start.state if start else None)
        self._inventory = Inventory(scenario, clock, ledger, streams)
        self._backlog = Backlog(self._inventory, ledger)
        self._plan = RollingPlan(scenario, clock, self._backlog)
        run = RunState(scenario, clock, ledger, self._inventory, self._backlog)
        outages = Outages(clock, ledger, self._site)
        self._crew = Vessels(run, outages) if scenario.vessels else DayCrew(run)
        if isinstance(self._crew, Vessels):
            Quay(run, self._crew)
        assets = self._build_assets(outages, streams, start)
        self._slots = {slot.name: slot for asset in assets for slot in asset.slots}
        self._calendar = Calendar(run, self._site, assets)
        Faults(run, self._crew).start(assets, streams)
        expectations = Expectations(scenario, self._site, streams)
        slots = list(self._slots.values())
        if start:
            self._take_over(start)
        last_day = scenario.farm.lifetime if start else max(scenario.farm.lifetime or 0, scenario.days)
        self._observer = Observer(run, slots, self._crew, expectations, streams, last_day)
        self._trace = Trace(assets[: scenario.farm.turbines], trace, scenario.days) if trace else None
        self._solves: list[tuple[object, ...]] = []
        self._read_signals()
        self._seen: Observation | None = self._observer.observe(clairvoyant)

    @property
    def done(self) -> bool:
        """Whether the run has ended, so that no decision is left."""
        return self._seen is None

    def observe(self) -> Observation:
        """What may be known at the decision that is due. It stays the same until the next step."""
        if self._seen is None:
            raise InputError("The run has ended. Read result(), or start a new Simulation.")
        return self._seen

    def step(self, decisions: Decisions) -> float:
        """Carry out the decisions until the next are due, and return the cost since the last step.

        Decisions that make no sense raise a PolicyError, and leave the run as it was.
        """
        seen = self.observe()
        with blamed(self._name, seen.day):
            decisions = checked(decisions, self._slots, self.scenario.spares)
        self._adopt(decisions, seen)
        self._seen = self._run_to_decision()
        return self._ledger.bill()

    def final_observation(self) -> Observation:
        """The farm at the end of the run, for a learner that values the state in which it was cut off."""
        return self._observer.observe(self._clairvoyant)

    def events(self) -> pd.DataFrame:
        """The log so far."""
        return self._ledger.frame(self.scenario.start)

    def result(self) -> Result:
        """The indicators and the log of a run that is done."""
        if not self.done:
            raise InputError(f"The run is at day {self._clock.day} of {self.scenario.days}. Step until done.")
        events = self.events()
        solves = pd.DataFrame(self._solves, columns=list(_SOLVES)).astype(_SOLVES)
        trace = self._trace.frame() if self._trace else None
        return Result(indicators(events, self.scenario), events, solves, trace, self._clairvoyant)

    def _take_over(self, start: Start) -> None:
        """A real farm's open orders and failed parts. Those failures are logged on day 1."""
        for spare, arrivals in start.state.arrivals.items():
            for arrival in arrivals if spare in self.scenario.spares else ():
                self._inventory.expect(spare, arrival)
        self._clock.day = 1
        for slot in self._slots.values():
            part = start.learned(slot.maker.kind, self.scenario).part(slot.asset.name)
            if part.down_for is not None:
                slot.take_out()
                slot.failed, slot.out_since = True, -(part.down_for + 1) * DAY
                slot.asset.review()
                self._report(slot, "failure")
        self._clock.day = 0

    def _adopt(self, decisions: Decisions, seen: Observation) -> None:
        self._ledger.record("plan", detail=self._plan.reason_to_plan)
        self._plan.adopt(decisions, self._slots)
        self._inventory.at_hand = decisions.spares_at_hand
        if decisions.spares_at_hand:
            self._ledger.record("spares_at_hand")
        for sentence in decisions.relaxations:
            self._ledger.record("relaxation", detail=sentence)
        for sentence in decisions.notes:
            self._ledger.record("note", detail=sentence)
        if solve := decisions.solve:
            bound = math.nan if solve.lower_bound is None else solve.lower_bound
            gap = max(solve.objective - bound, 0.0) / max(abs(solve.objective), 1e-12)
            row = (seen.day, solve.method, solve.seconds, solve.objective, bound, gap, solve.time_limit_hit)
            self._solves.append((*row, "; ".join(decisions.relaxations)))
        if self._trace:
            self._trace.note_forecasts(seen)

    def _run_to_decision(self) -> Observation | None:
        """None at the end of the run. No decision is due while every component is in a crew's hands."""
        for day in range(self._clock.day + 1, self.scenario.days + 1):
            self._live_through(day)
            if day < self.scenario.days and self._slots and self._plan.reason_to_plan:
                self._inventory.lapse()
                if (seen := self._observer.observe(self._clairvoyant)).components:
                    return seen
        self._settle()
        return None

    def _live_through(self, day: int) -> None:
        """Parts fail and deliveries arrive, then the crew repairs, then holding is charged."""
        clock = self._clock
        clock.day = day
        self._inventory.buy(self._plan.orders_due())
        clock.run(clock.at(clock.minute, Phase.MORNING))
        self._plan.post_repairs_due()
        self._crew.work()
        clock.run(clock.at(day * DAY, Phase.DAY_ENDS))
        self._crew.close_day()
        self._inventory.close_day()
        self._calendar.close_day()
        self._read_signals()

    def _read_signals(self) -> None:
        if self._trace:
            self._trace.read(self._clock.day)

    def _report(self, slot: Slot, event: str) -> None:
        detail = slot.part.fails_by.name if event == "failure" else ""
        self._ledger.record(
            event, turbine=slot.asset.name, component=slot.name, task=slot.maker.kind, detail=detail
        )
        self._plan.notice(slot, event)
        # A failure at midnight is met by the morning's round, after the deliveries.
        if self.scenario.planning.repair_on_failure and self._clock.minute % DAY:
            self._crew.work()

    def _settle(self) -> None:
        """Charge each component that is out as if repaired on the last day, or neglect would be free."""
        last = self._clock.minute - (0 if self.scenario.vessels else DAY)
        for slot in self._slots.values():
            if slot.out_since is not None:
                self._plan.job_for(slot).charge(self._ledger, "unrepaired", last)
        repaired = any(slot.part.number for slot in self._slots.values())
        down = sum(slot.out_since is not None for slot in self._slots.values())
        for sentence in notes(self.scenario, self._site, self._backlog, repaired, down):
            self._ledger.record("note", detail=sentence)

    def _build_assets(self, outages: Outages, streams: Streams, start: Start | None) -> list[Asset]:
        scenario = self.scenario
        specs = start.renamed(scenario.assets(), scenario) if start else scenario.assets()
        names = [spec.name for spec in specs]
        makers = [
            PresentParts(kind, scenario, streams, start, names)
            if start
            else PartMaker(kind, scenario, streams)
            for kind in scenario.components
        ]
        assets = {
            spec.name: Asset(number, spec, makers, outages, scenario.farm.age_while_down, self._report)
            for number, spec in enumerate(specs)
        }
        for turbine in list(assets.values())[: scenario.farm.turbines]:
            link = turbine
            while link.spec.feeds:
                link = assets[link.spec.feeds]
                link.behind.append(turbine)
        return list(assets.values())
