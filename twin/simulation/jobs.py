"""The two kinds of work, and what each costs."""

from abc import ABC, abstractmethod

from twin.decisions import Removal
from twin.scenario.tasks import Service
from twin.simulation.clock import DAY, minutes
from twin.simulation.ledger import Ledger
from twin.simulation.turbine import Slot, Turbine


class Job(ABC):
    """`kind` is the name of a component type or a service. `called` is when the job was decided on."""

    component = ""

    def __init__(self, turbine: Turbine, kind: str, called: int) -> None:
        self.turbine, self.kind, self.called = turbine, kind, called
        self.taken = False

    @property
    @abstractmethod
    def urgency(self) -> int:
        """Lower goes first."""

    @property
    @abstractmethod
    def minutes(self) -> int:
        """Work on site, were it to begin now."""

    @abstractmethod
    def open(self) -> None:
        """A crew has arrived for the first time."""

    @abstractmethod
    def finish(self, ledger: Ledger, vessel: str) -> None: ...


class RepairJob(Job):
    """`charges_lateness` is false where lost revenue is charged in its place."""

    def __init__(self, slot: Slot, called: int, charges_lateness: bool) -> None:
        super().__init__(slot.turbine, slot.maker.kind, called)
        self.slot, self.component, self._charges_lateness = slot, slot.name, charges_lateness
        self.has_unit = False

    @property
    def urgency(self) -> int:
        return 0 if self.slot.failed else 1

    @property
    def minutes(self) -> int:
        terms = self.slot.maker.terms
        corrective = self.slot.failed and terms.corrective_hours is not None
        return minutes((terms.corrective_hours or 0.0) if corrective else terms.preventive_hours)

    def open(self) -> None:
        self.slot.take_out()

    def finish(self, ledger: Ledger, vessel: str) -> None:
        self.charge(ledger, "repair", self.turbine.clock.minute, vessel)
        self.slot.maker.removals.append(self._removal())
        self.slot.fit(self.slot.part.number + 1)

    def _removal(self) -> Removal:
        slot, part, clock = self.slot, self.slot.part, self.turbine.clock
        assert slot.out_since is not None
        return Removal(
            age=slot.age,
            failed=slot.failed,
            sudden=slot.failed and part.fails_by == "sudden",
            first_signal=part.life.reading_at(0),
            signal=part.life.reading_at(slot.age),
            entry_age=max(part.head_start // DAY - 1, 0),
            day=clock.day,
            downtime=(clock.minute - slot.out_since) / DAY,
        )

    def charge(self, ledger: Ledger, event: str, finished: int, vessel: str = "") -> None:
        """The paper's α: a fixed cost, and one for each day too early or too late."""
        slot, terms = self.slot, self.slot.maker.terms
        assert slot.out_since is not None
        if slot.failed:
            way, fixed, loss, account = "corrective", terms.corrective_cost, "downtime", "late"
            days, rate = (finished - slot.out_since) / DAY, terms.late_cost * self._charges_lateness
        else:
            way, fixed, loss, account = "preventive", terms.preventive_cost, "lost_life", "early"
            days, rate = slot.minutes_left / DAY, terms.early_cost
        turbine, name, spare = self.turbine.name, slot.name, slot.maker.spare
        ledger.record(
            event,
            turbine=turbine,
            component=name,
            spare=spare,
            vessel=vessel,
            detail=way,
            cost=fixed,
            account=way,
        )
        ledger.record(loss, turbine=turbine, component=name, quantity=days, cost=days * rate, account=account)


class ServiceJob(Job):
    def __init__(self, turbine: Turbine, name: str, service: Service, called: int) -> None:
        super().__init__(turbine, name, called)
        self._service = service

    @property
    def urgency(self) -> int:
        return 2

    @property
    def minutes(self) -> int:
        return minutes(self._service.hours)

    def open(self) -> None:
        """Nothing is dismantled, so the turbine runs between visits."""

    def finish(self, ledger: Ledger, vessel: str) -> None:
        name, cost = self.turbine.name, self._service.cost
        ledger.record("service", turbine=name, vessel=vessel, detail=self.kind, cost=cost, account="service")
