"""The farm as a policy may see it. Nothing handed out leads to a true life or a later reading."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from twin.arrays import Floats
from twin.decisions import Component, Observation, Removal
from twin.errors import InputError
from twin.prognostics import Forecaster, Signal
from twin.prognostics.settings import Prognostics
from twin.scenario import Scenario
from twin.simulation.backlog import Backlog
from twin.simulation.clock import DAY, Clock
from twin.simulation.crew import DayCrew
from twin.simulation.inventory import Inventory
from twin.simulation.jobs import RepairJob
from twin.simulation.outlook import Expectations, from_day
from twin.simulation.parts import Parts
from twin.simulation.turbine import Slot
from twin.streams import Source, Streams
from twin.terms import Arrival, Crew, Stock, Supplier


class Prognosis:
    """Forecasts for one component type. It learns only when a policy first asks for one."""

    def __init__(self, maker: Parts, streams: Streams) -> None:
        self.history = maker.history()
        for signal in self.history:
            signal.times.flags.writeable = signal.values.flags.writeable = False
        self._kind, self._threshold, self._max_life = maker.kind, maker.threshold, maker.terms.max_life
        self._settings: Prognostics = maker.prognostics
        self._streams = streams
        self._past, self._own = tuple(maker.past_removals(self.history)), maker.removals

    @cached_property
    def _forecaster(self) -> Forecaster:
        return self._settings.fit(self.history, self._threshold)

    @property
    def removals(self) -> tuple[Removal, ...]:
        return (*self._past, *self._own)

    def forecast(self, signal: Signal) -> Floats:
        return self.remaining_life(signal, -1, 0, signal.times[-1])

    def remaining_life(self, signal: Signal, turbine: int, life: int, age: float) -> Floats:
        count = self._settings.samples
        if signal.failed:
            return np.zeros(count)
        rng = self._streams.of(Source.FORECAST, self._kind, turbine, life, int(age))
        samples = np.asarray(self._forecaster.remaining_life(signal, count, rng), dtype=np.float64)
        if samples.shape != (count,) or np.isnan(samples).any():
            raise InputError(
                f"components.{self._kind}: the prognostic model should return {count} numbers, and no NaN."
            )
        if unread := age - signal.times[-1]:
            # The model counts from the last reading, and the part is known to have outlived the time since.
            outlived = samples[samples > unread] - unread
            samples = np.resize(outlived, count) if len(outlived) else np.zeros(count)
        return np.minimum(np.maximum(samples, 0.0), self._max_life)


class Observer:
    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        slots: Sequence[Slot],
        inventory: Inventory,
        backlog: Backlog,
        crew: DayCrew,
        expectations: Expectations,
        streams: Streams,
    ) -> None:
        self._scenario, self._clock, self._slots = scenario, clock, slots
        self._inventory, self._backlog, self._expectations = inventory, backlog, expectations
        makers = [slot.maker for slot in slots[0].turbine.slots]
        self._prognoses = {maker.kind: Prognosis(maker, streams) for maker in makers}
        self._costs = {maker.kind: expectations.repair_costs(maker.kind) for maker in makers}
        self._kinds = {maker.kind: expectations.kind(maker.kind) for maker in makers}
        self._crew, self._vessels = crew, {name: expectations.vessel(name) for name in scenario.vessels}
        # Seeded anew, so that it can spawn others and holds no key to the twin's own streams.
        self._rng = np.random.default_rng(streams.of(Source.POLICY).integers(2**63))

    def observe(self, clairvoyant: bool) -> Observation:
        scenario, day, jobs = self._scenario, self._clock.day, self._backlog.repairs
        supplier = scenario.supplier
        undecided = (slot for slot in self._slots if slot not in jobs or not jobs[slot].taken)
        return Observation(
            day=day,
            horizon=scenario.planning.horizon,
            freeze=scenario.planning.freeze,
            components=tuple(self._component(slot, jobs.get(slot), clairvoyant) for slot in undecided),
            spares=self._stocks(),
            shutdown_cost=self._expectations.shutdown_cost(day),
            crew=self._expectations.crew(day),
            supplier=Supplier(
                lead_time=supplier.lead_time,
                capacity=from_day(supplier.capacity, day),
                order_cost=from_day(supplier.order_cost, day),
            ),
            limits=scenario.limits,
            rng=self._rng,
            history={kind: prognosis.history for kind, prognosis in self._prognoses.items()},
            expedited_lead_time=supplier.expedited_lead_time,
            lead_time_sd=supplier.lead_time_sd,
            outlook=self._expectations.outlook(day),
            kinds={
                kind: replace(self._kinds[kind], removals=prognosis.removals, forecast=prognosis.forecast)
                for kind, prognosis in self._prognoses.items()
            },
            vessels={
                name: replace(status, hired_for=self._crew.hired_for(name))
                for name, status in self._vessels.items()
            },
            stated_crew=Crew.model_construct(
                capacity=from_day(scenario.crew.capacity, day), cost=from_day(scenario.crew.cost, day)
            ),
            days_left=max(scenario.farm.lifetime or 0, scenario.days) - day,
            repair_on_failure=scenario.planning.repair_on_failure,
            replan_on_failure=scenario.planning.replan_on_failure,
        )

    def _component(self, slot: Slot, job: RepairJob | None, clairvoyant: bool) -> Component:
        maker, age, out_since = slot.maker, slot.age, slot.out_since
        signal = slot.part.life.until(age, slot.failed)
        if clairvoyant:
            left = 0 if slot.failed else slot.minutes_left // DAY + 1
            forecast = partial(np.full, 1, float(min(left, maker.terms.max_life)))
        else:
            forecast = partial(
                self._prognoses[maker.kind].remaining_life, signal, slot.turbine.number, slot.part.number, age
            )
        return Component(
            name=slot.name,
            turbine=slot.turbine.name,
            kind=maker.kind,
            spare=maker.spare,
            costs=self._costs[maker.kind],
            age=age,
            signal=float(signal.values[-1]),
            down_for=None if out_since is None else self._clock.day - out_since // DAY - 1,
            _read=lambda: signal,
            _forecast=forecast,
            threshold=maker.threshold,
            pending=job is not None,
            pending_for=0 if job is None else self._clock.day - job.called // DAY,
            first_signal=float(signal.values[0]),
        )

    def _stocks(self) -> dict[str, Stock]:
        """Open orders are shown as promised, and an overdue one as coming tomorrow."""
        day = self._clock.day
        due: defaultdict[str, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
        for shipment in self._inventory.on_the_way:
            due[shipment.spare][max(1, shipment.promised_day - day)] += shipment.quantity
        stocks = {}
        for name, terms in self._scenario.spares.items():
            own = terms.supplier_capacity
            arrivals = (
                Arrival.model_construct(day=when, quantity=units) for when, units in sorted(due[name].items())
            )
            now: dict[str, Any] = {
                "on_hand": self._inventory.stock[name],
                "supplier_capacity": None if own is None else from_day(own, day),
            }
            stocks[name] = Stock.model_construct(**(dict(terms) | now), name=name, arrivals=tuple(arrivals))
        return stocks
