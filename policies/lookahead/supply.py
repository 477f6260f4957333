"""Between the planner, whose deliveries are punctual or instant, and a supplier whose aren't."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from policies.planning.instance import Instance
from policies.planning.schedule import Schedule, demand
from twin.arrays import Ints
from twin.decisions import Observation, Order
from twin.terms import Stock

_MARGIN = 1.75  # standard deviations: about one delivery in twenty is later


def with_margins(seen: Observation) -> Observation:
    """A repair that has to wait for its spare takes a crew day of its own, so lateness is planned for."""
    margin = round(_MARGIN * seen.lead_time_sd)
    wait = min(seen.expedited_lead_time / seen.freeze, 1) + (seen.expedited_lead_time > 0)
    if not margin and not wait:
        return seen
    extra = wait * float(np.mean(seen.crew.cost)) / 2

    def padded(stock: Stock) -> Stock:
        lead_time = seen.supplier.lead_time_of(stock)
        changes = {
            "lead_time": lead_time and lead_time + margin,
            "arrivals": tuple(each.model_copy(update={"day": each.day + margin}) for each in stock.arrivals),
            "expedited_cost": stock.expedited_cost + extra,
        }
        return stock.model_copy(update=changes)

    return replace(seen, spares={name: padded(stock) for name, stock in seen.spares.items()})


def orders_of(seen: Observation, instance: Instance, schedule: Schedule) -> Sequence[Order]:
    """The regular orders, and in good time an expedited unit for each repair that nothing reaches sooner."""
    rush, days = seen.expedited_lead_time, np.arange(1, instance.horizon + 1)
    orders = []
    for stock, regular, needed in zip(
        seen.spares.values(), schedule.regular, demand(instance, schedule.day), strict=True
    ):
        lead_time = seen.supplier.lead_time_of(stock)
        coming = [(each.day, each.quantity) for each in stock.arrivals] + list(
            zip(days + lead_time, regular, strict=True)
        )
        when, units = np.transpose(coming)
        supply = stock.on_hand + (when <= np.maximum(days, rush + 1)[:, None]) @ units
        rushed = np.diff(np.maximum.accumulate(np.maximum(needed.cumsum() - supply, 0)), prepend=0)
        orders += _listed(stock.name, days, regular, False) + _listed(
            stock.name, np.maximum(days - rush, 1), rushed, True
        )
    return orders


def _listed(spare: str, days: Ints, units: Ints, expedited: bool) -> list[Order]:
    return [Order(spare, int(days[at]), int(units[at]), expedited) for at in np.flatnonzero(units)]
