"""What to buy for given repairs, quickly enough to ask at every move of the annealing.

Every unit that stock doesn't cover starts out expedited. Going back through the days, each order takes the
units that are waiting, as late as the supplier's capacity allows, if they save more than its fixed cost.
An order is doubtful when its units might more cheaply join an earlier one; each doubt is tried both ways.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.search.costs import PurchaseCosts
from twin.arrays import Ints
from twin.compiled import in_place, inlined

_FRONT, _BACK, _WAITING, _TAKEN = 0, 1, 2, 3
_DOUBTED, _PLACED, _BY_SPARE = 0, 1, 2


class Shortfall(NamedTuple):
    """The units that no regular order covers yet, on one set of crew days. It is working space."""

    supply: PurchaseCosts
    days: Ints
    covered: Ints
    """(L, days) Receipts up to each day."""
    need: Ints
    left: Ints
    queues: Ints
    """Rows: the first and last column that an order can serve, the units between, and those it takes."""
    by_day: Ints
    """Rows: whether the day's order is doubtful, whether to place it anyway, then each spare's units."""


def shortfall_for(supply: PurchaseCosts, columns: Ints) -> Shortfall:
    """An empty one, for these columns of the instance."""
    spares, horizon = supply.receipts.shape
    days = columns[columns < horizon]
    covered = supply.receipts.cumsum(axis=1).take(days, axis=1)
    queues, by_day = np.zeros((4, spares), np.int64), np.zeros((_BY_SPARE + spares, horizon), np.int64)
    return Shortfall(supply, days, covered, np.zeros_like(covered), np.zeros_like(covered), queues, by_day)


def orders_for(supply: PurchaseCosts, demand: Ints) -> Ints:
    """(L, T) Regular units by the day of the order, for an (L, T) demand."""
    days = np.flatnonzero(demand.any(axis=0))
    shortfall = shortfall_for(supply, days)
    purchase_cost(shortfall, demand.take(days, axis=1), True)
    return shortfall.by_day[_BY_SPARE:]


@in_place
def purchase_cost(shortfall: Shortfall, demand: Ints, record: bool) -> float:
    """The cost of the units that `demand` needs. With `record`, a new `shortfall` keeps the orders."""
    all_expedited = _expedite_all(shortfall, demand)
    supply, by_day, horizon = shortfall.supply, shortfall.by_day, len(shortfall.supply.order_cost)
    for day in range(horizon):
        by_day[_PLACED, day] = by_day[_DOUBTED, day] = 0
    best, best_priority = -1.0, 0
    priority, trial, last_pass = 0, horizon, False
    while True:
        saved, crowded = _order_backwards(shortfall, priority, last_pass)
        if last_pass:
            break
        if saved > best:
            best, best_priority = saved, priority
        elif 0 <= trial < horizon:
            by_day[_PLACED, trial] = 0
        trial -= 1
        while trial >= 0 and not by_day[_DOUBTED, trial]:
            trial -= 1
        if trial >= 0:
            by_day[_PLACED, trial] = 1
        elif crowded and priority + 1 < len(supply.priorities):
            priority += 1
        elif record:
            priority, last_pass = best_priority, True
        else:
            break
    return all_expedited - best


@inlined
def _expedite_all(shortfall: Shortfall, demand: Ints) -> float:
    """Fill in the net requirements, and return their cost with no regular order."""
    supply, need, cost = shortfall.supply, shortfall.need, 0.0
    for spare in range(len(need)):
        wanted = bought = 0
        for column in range(len(shortfall.days)):
            wanted += demand[spare, column]
            need[spare, column] = max(wanted - shortfall.covered[spare, column] - bought, 0)
            bought += need[spare, column]
            cost += need[spare, column] * supply.expedited[spare, shortfall.days[column]]
    return cost


@inlined
def _order_backwards(shortfall: Shortfall, priority: int, record: bool) -> tuple[float, bool]:
    """One pass through the days: what its orders save, and whether day 1's order left units waiting."""
    supply, days, _, need, left, queues, by_day = shortfall
    for spare in range(len(need)):
        queues[_FRONT, spare] = queues[_BACK, spare] = len(days)
        queues[_WAITING, spare] = 0
        for column in range(len(days)):
            left[spare, column] = need[spare, column]
    saved, day, crowded = 0.0, len(supply.order_cost) - 1, False
    while day >= 0:
        waiting, holding, next_need = _queue_up(shortfall, day)
        room, gain = _size_order(shortfall, day, priority)
        place = gain > 0
        can_join = room > 0 and next_need >= 0 and holding * (day - next_need) < supply.order_cost[day]
        if place and (can_join or holding < supply.bargain[day]):
            by_day[_DOUBTED, day] = 1
            place = by_day[_PLACED, day] > 0
        if place:
            saved += gain
            crowded |= day == 0 and waiting > supply.capacity[day]
            _place_order(shortfall, day, record)
        day = day - 1 if waiting and (place or not supply.steady) else next_need
    return saved, crowded


@inlined
def _queue_up(shortfall: Shortfall, day: int) -> tuple[int, float, int]:
    """The units that an order on `day` could serve, their holding a day, and the next day to serve more."""
    supply, days, _, _, left, queues, _ = shortfall
    waiting, holding, next_need = 0, 0.0, -1
    for spare in range(len(left)):
        front, back, arrival = queues[_FRONT, spare], queues[_BACK, spare], day + supply.lead_time[spare]
        while front and (days[front - 1] >= arrival or not left[spare, front - 1]):
            front -= 1
            queues[_WAITING, spare] += left[spare, front]
        while back > front and (
            not left[spare, back - 1]
            or supply.expedited[spare, days[back - 1]] <= supply.regular[spare, arrival]
        ):
            back -= 1
            queues[_WAITING, spare] -= left[spare, back]
        queues[_FRONT, spare], queues[_BACK, spare] = front, back
        waiting += queues[_WAITING, spare]
        holding += queues[_WAITING, spare] * supply.holding_cost[spare]
        if front:
            next_need = max(next_need, days[front - 1] - supply.lead_time[spare])
    return waiting, holding, next_need


@inlined
def _size_order(shortfall: Shortfall, day: int, priority: int) -> tuple[int, float]:
    """Share the day's capacity among the waiting units. Returns what is left of it, and the order's gain."""
    supply, days, _, _, left, queues, _ = shortfall
    room, gain = supply.capacity[day], -supply.order_cost[day]
    for rank in range(len(left)):
        spare = supply.priorities[priority, rank]
        units = queues[_TAKEN, spare] = min(room, supply.spare_capacity[spare, day], queues[_WAITING, spare])
        room, column, arrival = room - units, queues[_FRONT, spare], day + supply.lead_time[spare]
        while units:
            taken = min(units, left[spare, column])
            gain += taken * (supply.expedited[spare, days[column]] - supply.regular[spare, arrival])
            units, column = units - taken, column + 1
    return room, gain


@inlined
def _place_order(shortfall: Shortfall, day: int, record: bool) -> None:
    left, queues = shortfall.left, shortfall.queues
    for spare in range(len(left)):
        units, column = queues[_TAKEN, spare], queues[_FRONT, spare]
        queues[_WAITING, spare] -= units
        if record:
            shortfall.by_day[_BY_SPARE + spare, day] = units
        while units:
            taken = min(units, left[spare, column])
            left[spare, column] -= taken
            units, column = units - taken, column + 1
