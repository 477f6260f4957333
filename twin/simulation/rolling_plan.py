"""What has been decided for the coming days, and when the policy is next asked."""

from collections import defaultdict
from collections.abc import Mapping

from twin.decisions import Decisions, Order
from twin.scenario import Scenario
from twin.simulation.assets import Slot
from twin.simulation.backlog import Backlog
from twin.simulation.clock import Clock
from twin.simulation.jobs import RepairJob


class RollingPlan:
    """The frozen part of the latest plan, which hands each repair and order on when its day comes."""

    def __init__(self, scenario: Scenario, clock: Clock, backlog: Backlog) -> None:
        self._planning, self._clock, self._backlog = scenario.planning, clock, backlog
        self._charges_lateness = scenario.energy is None or scenario.energy.price is None
        self._repairs: defaultdict[int, list[tuple[RepairJob, int]]] = defaultdict(list)
        self._orders: defaultdict[int, list[Order]] = defaultdict(list)
        self._repaired_unasked: dict[Slot, int] = {}
        self._next_epoch = 0
        self._surprise = ""

    @property
    def reason_to_plan(self) -> str:
        """Empty if there is none today."""
        return "schedule" if self._clock.day >= self._next_epoch else self._surprise

    def notice(self, slot: Slot, event: str) -> None:
        """Of a "failure" or an "alarm"."""
        planning = self._planning
        if planning.replan_on_failure if event == "failure" else planning.replan_on_alarm:
            self._surprise = self._surprise or event
        if event == "failure":
            self._backlog.hasten(slot)
            if planning.repair_on_failure:
                self._repaired_unasked[slot] = slot.part.number
                # A vessel that was sent for to forestall this failure is still on its way.
                planned = (job for jobs in self._repairs.values() for job, _ in jobs if job.slot is slot)
                self._backlog.post(self.job_for(slot, min((job.called for job in planned), default=None)))

    def adopt(self, decisions: Decisions, slots: Mapping[str, Slot]) -> None:
        """The decisions that fall within the freeze replace all that isn't due yet."""
        today, freeze = self._clock.day, self._planning.freeze
        self._next_epoch, self._surprise = today + freeze, ""
        self._repairs.clear()
        self._orders.clear()
        self._repaired_unasked.clear()
        called = self._withdraw_renamed(decisions, slots)
        for repair in decisions.repairs:
            slot = slots[repair.component]
            if repair.day <= freeze and slot not in self._backlog.repairs:
                job = self.job_for(slot, called.get(slot))
                self._repairs[today + repair.day].append((job, slot.part.number))
        for order in decisions.orders:
            if order.day <= freeze and order.quantity:
                self._orders[today + order.day].append(order)

    def orders_due(self) -> list[Order]:
        """Today's orders."""
        return self._orders.pop(self._clock.day, [])

    def post_repairs_due(self) -> None:
        """A planned repair is dropped if the part that it was meant for has failed and gone to the crew."""
        for job, life in self._repairs.pop(self._clock.day, ()):
            if self._repaired_unasked.get(job.slot, -1) < life:
                self._backlog.post(job)

    def job_for(self, slot: Slot, called: int | None = None) -> RepairJob:
        """A repair that was decided on at the minute `called`, or else now."""
        return RepairJob(slot, self._clock.minute if called is None else called, self._charges_lateness)

    def _withdraw_renamed(self, decisions: Decisions, slots: Mapping[str, Slot]) -> dict[Slot, int]:
        """Returns when each withdrawn job was called, as a vessel that was sent for is still on its way."""
        first_days: dict[Slot, int] = {}
        for repair in decisions.repairs:
            if (slot := slots[repair.component]) in self._backlog.repairs:
                first_days[slot] = min(repair.day, first_days.get(slot, repair.day))
        called = {}
        for slot, day in first_days.items():
            job = self._backlog.repairs[slot]
            if not (job.taken or day == 1 or (slot.failed and self._planning.repair_on_failure)):
                called[slot] = job.called
                self._backlog.withdraw(job)
        return called
