"""The farm as a policy may see it. Nothing handed out leads to a true life or a later reading."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from twin.decisions import Component, Observation
from twin.simulation.assets import Slot
from twin.simulation.clock import DAY
from twin.simulation.crew import DayCrew
from twin.simulation.jobs import RepairJob
from twin.simulation.outlook import Expectations, from_day
from twin.simulation.prognosis import BATCH, Batch, Prognosis, signal_of
from twin.simulation.state import RunState
from twin.streams import Source, Streams
from twin.terms import Arrival, Crew, Stock, Supplier


class Observer:
    """Makes the Observation for each decision. `last_day` is that of the farm's life, if one is in sight."""

    def __init__(
        self,
        run: RunState,
        slots: Sequence[Slot],
        crew: DayCrew,
        expectations: Expectations,
        streams: Streams,
        last_day: int | None,
    ) -> None:
        self._scenario, self._clock, _, self._inventory, self._backlog = run
        self._slots, self._crew, self._expectations, self._last_day = slots, crew, expectations, last_day
        self._streams, self._makers = streams, {slot.maker.kind: slot.maker for slot in slots}
        self._prognoses = {
            kind: Prognosis(maker, streams.seed_of(Source.FORECAST, kind))
            for kind, maker in self._makers.items()
        }
        self._costs = {kind: expectations.repair_costs(kind) for kind in self._makers}
        self._kinds = {
            kind: replace(expectations.kind(kind), forecast=one.forecast)
            for kind, one in self._prognoses.items()
        }
        self._vessels = {name: expectations.vessel(name) for name in run.scenario.vessels if slots}
        # Seeded anew, so that it can spawn others and holds no key to the twin's own streams.
        self._rng = np.random.default_rng(streams.of(Source.POLICY).integers(2**63))

    def observe(self, clairvoyant: bool) -> Observation:
        """Components that are in a crew's hands are left out."""
        scenario, day, jobs = self._scenario, self._clock.day, self._backlog.repairs
        supplier = scenario.supplier
        undecided = (slot for slot in self._slots if slot not in jobs or not jobs[slot].taken)
        batches = {kind: self._batches(kind) for kind in self._makers}
        return Observation(
            day=day,
            horizon=scenario.planning.horizon,
            freeze=scenario.planning.freeze,
            components=tuple(
                self._component(slot, jobs.get(slot), batches, clairvoyant) for slot in undecided
            ),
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
                kind: replace(stated, removals=tuple(self._makers[kind].removals))
                for kind, stated in self._kinds.items()
            },
            vessels={
                name: replace(status, hired_for=self._crew.hired_for(name))
                for name, status in self._vessels.items()
            },
            stated_crew=Crew.model_construct(
                capacity=from_day(scenario.crew.capacity, day), cost=from_day(scenario.crew.cost, day)
            ),
            days_left=None if self._last_day is None else max(self._last_day - day, 1),
            repair_on_failure=scenario.planning.repair_on_failure,
            replan_on_failure=scenario.planning.replan_on_failure,
        )

    def _batches(self, kind: str) -> list[Batch]:
        turbines, day = self._scenario.farm.turbines, self._clock.day
        return [
            Batch(
                self._prognoses[kind],
                self._streams.seed_of(Source.FORECAST, kind, "batch", first, day),
                min(turbines - first, BATCH),
            )
            for first in range(0, turbines, BATCH)
        ]

    def _component(
        self, slot: Slot, job: RepairJob | None, batches: Mapping[str, list[Batch]], clairvoyant: bool
    ) -> Component:
        maker, age, out_since, number = slot.maker, slot.age, slot.out_since, slot.asset.number
        readings = slot.part.readings_until(age)
        if clairvoyant:
            left = 0 if slot.failed else slot.minutes_left // DAY + 1
            forecast = partial(np.full, 1, float(min(left, maker.terms.max_life)))
        else:
            batch, place, seed = batches[maker.kind][number // BATCH], number % BATCH, None
            batch.readings[place] = readings
            if batch.needs_seeds:
                seed = self._streams.seed_of(Source.FORECAST, maker.kind, number, slot.part.number, age)
            forecast = partial(batch.remaining_life, place, slot.failed, age, seed)
        # A frozen class sets its fields one call at a time, which would take longer than all the above.
        component = object.__new__(Component)
        vars(component).update(
            name=slot.name,
            turbine=slot.asset.name,
            kind=maker.kind,
            spare=maker.spare,
            costs=self._costs[maker.kind],
            age=age,
            signal=readings.item(1, -1),
            down_for=None if out_since is None else self._clock.day - out_since // DAY - 1,
            _read=partial(signal_of, readings, slot.failed),
            _forecast=forecast,
            threshold=maker.threshold,
            pending=job is not None,
            pending_for=0 if job is None else self._clock.day - job.called // DAY,
            first_signal=readings.item(1, 0),
            entry_age=slot.part.entry,
        )
        return component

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
