"""What a visit and a repair cost in cash, and how long they take."""

import math
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats, Ints
from twin.decisions import ComponentKind, Observation, Removal, VesselStatus
from twin.terms import Crew, Stock, over_days

_LEAST_OPEN = 0.05
_LONGEST_VISIT = 120


@dataclass(frozen=True)
class VisitCosts:
    """The visits of one crew, with its vessel or crane if it has one."""

    vessel: str | None
    kinds: tuple[str, ...]
    """The components that it repairs."""
    notice: int
    """Days from the call to its being ready."""
    charter: int
    """Days for which it stays in any case."""
    cost: Floats
    """Of a visit with 0, 1, 2, ... repairs, up to as many as a visit can hold."""
    delay: Ints
    """Days from the visit's start to the start of each repair."""
    hours_a_day: float = 24.0
    open_share: float = 1.0
    """Of days, as far as the weather goes."""

    @property
    def fixed(self) -> float:
        """The part of a visit's cost that its repairs share."""
        return float(self.cost[1]) - self.each if len(self.cost) > 1 else 0.0

    @property
    def each(self) -> float:
        """What one more repair adds."""
        return float(min(self.cost[2] - self.cost[1], self.cost[1])) if len(self.cost) > 2 else 0.0


@dataclass(frozen=True)
class RepairPrices:
    """One kind of repair, apart from its visit and the turbine's shutdown."""

    preventive: float
    """With its spare, and the revenue lost during the work."""
    failure: float
    """What a failure adds to that."""
    spare: float
    """The spare's part in `preventive`: a new one, or on average what the workshop and its scrap cost."""
    early: float
    late: float
    work_days: float
    """From the start of a corrective repair to its end."""


def kinds_of(seen: Observation) -> dict[str, ComponentKind]:
    """`seen.kinds`. An Observation that a program made without them is filled in from its components."""
    shutdown, kinds = float(np.mean(seen.shutdown_cost)), {}
    for part in seen.components:
        if part.kind in seen.kinds:
            kinds[part.kind] = seen.kinds[part.kind]
        elif part.kind not in kinds:
            past = tuple(Removal(one.times[-1], one.failed) for one in seen.history.get(part.kind, ()))
            kinds[part.kind] = ComponentKind(part.costs, past, shutdown_cost=shutdown)
    return kinds


def stated_crew(seen: Observation) -> Crew:
    """The crew's capacity and daily cost, without the vessels'."""
    return seen.stated_crew or seen.crew


def visits_of(
    seen: Observation, kinds: dict[str, ComponentKind], lives: dict[str, float]
) -> list[VisitCosts]:
    """Each kind goes to the cheapest vessel that serves it. `lives` weighs the kinds' hours of work."""
    crew, most = stated_crew(seen), len(seen.components) + 8
    capacity, cost = (
        over_days(each, max(seen.horizon, np.size(each))) for each in (crew.capacity, crew.cost)
    )
    open_days = capacity > 0 if capacity.any() else capacity == 0
    day_cost = float(cost[open_days].mean())
    if not seen.vessels:
        room = min(round(capacity[open_days].mean()), most)
        return [
            VisitCosts(
                None,
                tuple(kinds),
                0,
                1,
                np.where(np.arange(room + 1), day_cost, 0.0),
                np.zeros(room, np.int64),
            )
        ]
    served: dict[str, list[str]] = {}
    for kind in kinds:
        able = {name: one.terms for name, one in seen.vessels.items() if one.terms.can_attend(kind)}
        hire = {
            name: one.mobilisation_cost + one.day_rate * max(one.least_charter_days, 1)
            for name, one in able.items()
        }
        served.setdefault(min(able, key=lambda name: 0 if able[name].retained else hire[name]), []).append(
            kind
        )
    visits = []
    for name, its in served.items():
        hours = np.average(
            [kinds[kind].preventive_hours for kind in its], weights=[1 / lives[kind] for kind in its]
        )
        status = seen.vessels[name]
        visits.append(
            _by_vessel(name, tuple(its), status, float(hours), float(capacity.mean()), day_cost, most)
        )
    return visits


def _by_vessel(
    name: str,
    kinds: tuple[str, ...],
    status: VesselStatus,
    hours: float,
    capacity: float,
    day_cost: float,
    most: int,
) -> VisitCosts:
    terms, open_share = status.terms, max(status.open_share, _LEAST_OPEN)
    daily = max(status.hours_on_site, 0.5)
    job_days, wait = (hours + terms.transfer_hours) / daily, 1 / open_share - 1
    between = max(job_days / terms.count, 1 / max(capacity, 1e-9))
    jobs = np.arange(1, min(most, int(_LONGEST_VISIT / between) + 1) + 1) if capacity else np.empty(0)
    boats = np.minimum(jobs, terms.count)
    days = np.maximum(np.maximum(jobs * job_days / boats, (jobs - 1) / max(capacity, 1e-9)), 1 / open_share)
    hire = boats * (terms.mobilisation_cost + terms.day_rate * np.maximum(days, terms.least_charter_days))
    cost = hire * (not terms.retained) + day_cost * np.clip(jobs * between * open_share, 1, jobs)
    return VisitCosts(
        vessel=name,
        kinds=kinds,
        notice=0 if terms.retained else math.ceil(terms.mobilisation_days),
        charter=1 if terms.retained else max(terms.least_charter_days, 1),
        cost=np.maximum.accumulate(np.append(0.0, cost)),
        delay=(wait + 0.5 + (jobs - 1) * between - 0.5 * (jobs > 1)).astype(np.int64),
        hours_a_day=daily,
        open_share=open_share,
    )


def prices_of(kind: ComponentKind, stock: Stock, visits: VisitCosts) -> RepairPrices:
    """A spare is bought sooner or later, so a repair pays for one whether or not it is on the shelf."""
    costs, new = kind.costs, min(stock.unit_cost, stock.expedited_cost)
    spare, after_failure = new, new
    if workshop := stock.refurbishment:
        spare = workshop.cost + workshop.scrap_share * (new - workshop.cost)
        after_failure = workshop.cost + workshop.scrap_share_after_failure * (new - workshop.cost)
    planned, unplanned = (
        _elapsed(hours, visits.hours_a_day) for hours in (kind.preventive_hours, kind.corrective_hours)
    )
    stopped = kind.lost_revenue * planned
    longer = (
        visits.each * (kind.corrective_hours / kind.preventive_hours - 1) if kind.preventive_hours else 0.0
    )
    failure = costs.corrective_cost - costs.preventive_cost + after_failure - spare + longer
    return RepairPrices(
        preventive=costs.preventive_cost + spare + stopped,
        failure=failure + costs.late_cost * unplanned - stopped,
        spare=spare,
        early=costs.early_cost,
        late=costs.late_cost,
        work_days=unplanned,
    )


def _elapsed(hours: float, hours_a_day: float) -> float:
    """In days, with the nights between shifts."""
    nights = max(math.ceil(hours / hours_a_day) - 1, 0)
    return nights + (hours - nights * hours_a_day) / 24
