"""A plan as arrays: what a method finds, what it costs, and whether it can be carried out."""

from dataclasses import dataclass

import numpy as np

from policies.planning.instance import Instance
from policies.planning.plan import PlanningError
from twin.arrays import Floats, Ints


@dataclass(frozen=True)
class Schedule:
    """Expedited units aren't listed: they are whatever is still missing on the day it is needed."""

    day: Ints
    """(J) Each component's column in the instance's tables."""
    regular: Ints
    """(L, T) Regular units by the day of the order."""


@dataclass(frozen=True)
class MethodResult:
    """What a method returns."""

    schedule: Schedule
    lower_bound: float | None = None
    time_limit_hit: bool = False


def chosen(table: Floats, day: Ints) -> Floats:
    """Each component's entry on its own day."""
    return table[np.arange(len(day)), day]


def worked_days(instance: Instance, day: Ints) -> tuple[int, ...]:
    """The columns with a repair, in order."""
    return tuple(np.unique(day[day < instance.horizon]).tolist())


def demand(instance: Instance, day: Ints) -> Ints:
    """(L, T) Spares that the repairs take."""
    spares, columns = len(instance.spares), instance.horizon + 1
    counts = np.bincount(instance.spare * columns + day, minlength=spares * columns)
    return counts.reshape(spares, columns)[:, :-1]


def stock_flows(instance: Instance, schedule: Schedule) -> tuple[Ints, Ints]:
    """(L, T) Expedited units, and closing stock."""
    change = instance.receipts - demand(instance, schedule.day)
    for row, lead_time in enumerate(instance.lead_time):
        if lead_time < instance.horizon:
            change[row, lead_time:] += schedule.regular[row, : instance.horizon - lead_time]
    balance = change.cumsum(axis=1)
    rushed = np.maximum.accumulate(np.maximum(-balance, 0), axis=1)
    return np.diff(rushed, axis=1, prepend=0), balance + rushed


def cost_parts(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """The objective, by what it is spent on."""
    expedited, stock = stock_flows(instance, schedule)
    repaired = schedule.day < instance.horizon
    own = chosen(instance.cost, schedule.day)
    stopped = np.zeros(instance.shutdown_cost.shape, dtype=np.bool_)
    stopped[instance.turbine[repaired], schedule.day[repaired]] = True
    parts = {
        "repairs": own[repaired].sum(),
        "deferred": own[~repaired].sum(),
        "shutdowns": instance.shutdown_cost[stopped].sum(),
        "crew": instance.crew_cost[stopped.any(axis=0)].sum(),
        "holding": (instance.holding_cost * stock.sum(axis=1)).sum(),
        "regular": (instance.unit_cost * schedule.regular.sum(axis=1)).sum(),
        "expedited": (instance.expedited_cost * expedited.sum(axis=1)).sum(),
        "ordering": instance.order_cost[schedule.regular.any(axis=0)].sum(),
    }
    return {name: float(value) for name, value in parts.items()}


def total_cost(instance: Instance, schedule: Schedule) -> float:
    """The objective."""
    return sum(cost_parts(instance, schedule).values())


def verify(instance: Instance, schedule: Schedule) -> None:
    """Refuse a schedule that breaks a hard rule, whatever its method claimed."""
    rules = {
        "the allowed days": instance.usable[np.arange(len(schedule.day)), schedule.day],
        "the crew's capacity": demand(instance, schedule.day).sum(axis=0) <= instance.crew_capacity,
        "the supplier's capacity": schedule.regular.sum(axis=0) <= instance.supplier_capacity,
        "a spare's capacity": (schedule.regular >= 0) & (schedule.regular <= instance.spare_capacity),
    }
    for rule, kept in rules.items():
        if not kept.all():
            raise PlanningError(
                f"the solver returned a plan that breaks {rule}. Try another method or solver."
            )
