"""An instance as the compiled loops take it.

Holding is folded into the other costs: a unit that arrives on day t is charged for every day from t to the
end of the horizon, and a repair on day t earns that charge back. What is left to decide is only what to buy.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.failure_limit import Row
from policies.planning.instance import Instance
from twin.arrays import Floats, Ints


class FleetCosts(NamedTuple):
    """Tables have a column for each day and one for deferring, or after `on` for each chosen column."""

    cost: Floats
    load: Floats
    shutdown_cost: Floats
    crew_cost: Floats
    room: Ints
    budget: float
    spare: Ints
    turbine: Ints
    first_component: Ints

    def on(self, days: Ints) -> "FleetCosts":
        """With only these columns."""
        return FleetCosts._make([*(table.take(days, axis=-1) for table in self[:5]), *self[5:]])

    def limited_by(self, row: Row) -> "FleetCosts":
        """With this row for the failure limit."""
        return self._replace(load=row.load, budget=row.budget)


class PurchaseCosts(NamedTuple):
    """The supplier's terms, for L spares and T days."""

    regular: Floats
    """(L, T + 1) The cost of a regular unit that arrives on a day, with its holding."""
    expedited: Floats
    """(L, T + 1) The same for an expedited one; 0 for deferring."""
    holding_cost: Floats
    lead_time: Ints
    receipts: Ints
    order_cost: Floats
    capacity: Ints
    spare_capacity: Ints
    bargain: Floats
    """(T) The most that an order saves in fixed cost for each day that it is brought forward."""
    priorities: Ints
    """Each row is an order in which spares may share the supplier's capacity."""
    steady: bool
    """Whether the supplier's terms are the same on every day."""


def fleet_costs(instance: Instance) -> FleetCosts:
    """With no failure limit yet."""
    held = holding_to_the_end(instance)[instance.spare]
    return FleetCosts(
        cost=np.where(instance.usable, instance.cost - held, np.inf),
        load=np.zeros(instance.cost.shape),
        shutdown_cost=np.column_stack([instance.shutdown_cost, np.zeros(len(instance.shutdown_cost))]),
        crew_cost=np.append(instance.crew_cost, 0.0),
        room=instance.room,
        budget=0.0,
        spare=_whole(instance.spare),
        turbine=_whole(instance.turbine),
        first_component=_whole(instance.first_component),
    )


def purchase_costs(instance: Instance) -> PurchaseCosts:
    """With holding folded into the prices."""
    held = holding_to_the_end(instance)
    expedited = instance.expedited_cost[:, None] + held
    expedited[:, -1] = 0.0
    capacity = np.minimum(instance.supplier_capacity, instance.spare_capacity.sum(axis=0))
    by_day = (instance.order_cost[None], capacity[None], instance.spare_capacity)
    keys = (instance.holding_cost, instance.expedited_cost - instance.unit_cost)
    priorities = {tuple(np.lexsort((-second, -first)).tolist()): None for first, second in (keys, keys[::-1])}
    return PurchaseCosts(
        regular=instance.unit_cost[:, None] + held,
        expedited=expedited,
        holding_cost=np.array(instance.holding_cost, dtype=np.float64),
        lead_time=_whole(instance.lead_time),
        receipts=_whole(instance.receipts),
        order_cost=np.array(instance.order_cost, dtype=np.float64),
        capacity=_whole(np.minimum(capacity, len(instance.spare))),
        spare_capacity=_whole(instance.spare_capacity),
        bargain=_bargain(instance.order_cost),
        priorities=np.array(list(priorities), dtype=np.int64),
        steady=not any((table != table[:, :1]).any() for table in by_day),
    )


def holding_to_the_end(instance: Instance) -> Floats:
    """(L, T + 1) The cost of keeping a unit from each day on."""
    return np.outer(instance.holding_cost, np.arange(instance.horizon, -1, -1.0))


def money_scale(instance: Instance) -> float:
    """About how much rides on one component's day. Steps, tolerances and temperatures are shares of it."""
    cost, usable = instance.cost, instance.usable
    mean = np.where(usable, cost, 0.0).sum(axis=1) / usable.sum(axis=1)
    regrets = np.sort(mean - np.where(usable, cost, np.inf).min(axis=1))
    regret = (regrets[len(cost) // 2] + regrets[(len(cost) - 1) // 2]) / 2
    overheads = instance.shutdown_cost.mean() + instance.crew_cost.mean() / len(cost)
    premium = np.abs(instance.expedited_cost - instance.unit_cost).mean() / 4
    return float(regret + overheads + premium) or 1.0


def dearest_plan(fleet: FleetCosts, supply: PurchaseCosts) -> float:
    """More than any choice of days costs, with every spare expedited."""
    alone = fleet.cost + supply.expedited[fleet.spare] + fleet.shutdown_cost[fleet.turbine]
    return float(np.where(np.isfinite(alone), alone, -np.inf).max(axis=1).sum() + fleet.crew_cost.sum())


def _bargain(order_cost: Floats) -> Floats:
    bargain = np.zeros(len(order_cost))
    if np.ptp(order_cost):
        for days in range(1, len(order_cost)):
            bargain[days:] = np.maximum(bargain[days:], (order_cost[days:] - order_cost[:-days]) / days)
    return bargain


def _whole(values: Ints) -> Ints:
    """One layout and type, so that each loop is compiled once."""
    return np.array(values, dtype=np.int64, order="C")
