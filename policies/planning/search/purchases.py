"""What to buy for given repairs, quickly enough to ask at every move of the annealing.

Every unit that stock doesn't cover starts out expedited. Going back through the days, each order takes the
units that are waiting, as late as the supplier's capacity allows, if they save more than its fixed cost.
An order is doubtful when its units might more cheaply join an earlier one; each doubt is tried both ways.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.compiled import compiled
from policies.planning.search.terrain import Market
from twin.arrays import Ints

_DOUBTED, _PLACED, _BY_SPARE = 0, 1, 2
_FRONT, _BACK, _WAITING, _TAKEN = 0, 1, 2, 3


class Desk(NamedTuple):
    """Working space for one set of crew days."""

    days: Ints
    covered: Ints
    """(L, days) Receipts up to each day."""
    need: Ints
    left: Ints
    queues: Ints
    by_day: Ints
    """Rows: whether the day's order is doubtful, whether to place it anyway, then each spare's units."""

    @property
    def regular(self) -> Ints:
        return self.by_day[_BY_SPARE:]


def desk_for(market: Market, columns: Ints) -> Desk:
    spares, horizon = market.receipts.shape
    days = columns[columns < horizon]
    covered = market.receipts.cumsum(axis=1).take(days, axis=1)
    queues, by_day = (
        np.zeros((4, spares), dtype=np.int64),
        np.zeros((_BY_SPARE + spares, horizon), dtype=np.int64),
    )
    return Desk(days, covered, np.zeros_like(covered), np.zeros_like(covered), queues, by_day)


@compiled
def purchase_cost(market: Market, desk: Desk, demand: Ints, record: bool) -> float:
    """The cost of the units that `demand` needs. With `record`, a fresh desk is left holding the orders."""
    regular, expedited, holding_cost, lead_time, _, order_cost, capacity, spare_capacity = market[:8]
    bargain, priorities, steady = market.bargain, market.priorities, market.steady
    days, covered, need, left, queues, by_day = desk
    spares, horizon, columns = len(need), len(order_cost), len(days)

    all_expedited = 0.0
    for spare in range(spares):
        wanted = bought = 0
        for column in range(columns):
            wanted += demand[spare, column]
            need[spare, column] = max(wanted - covered[spare, column] - bought, 0)
            bought += need[spare, column]
            all_expedited += need[spare, column] * expedited[spare, days[column]]
    for day in range(horizon):
        by_day[_PLACED, day] = by_day[_DOUBTED, day] = 0

    best, best_priority = -1.0, 0
    priority, trial, last_pass = 0, horizon, False
    while True:
        for spare in range(spares):
            queues[_FRONT, spare] = queues[_BACK, spare] = columns
            queues[_WAITING, spare] = 0
            for column in range(columns):
                left[spare, column] = need[spare, column]
        saved, day, crowded = 0.0, horizon - 1, False
        while day >= 0:
            waiting, holding, next_need = 0, 0.0, -1
            for spare in range(spares):
                front, back, arrival = queues[_FRONT, spare], queues[_BACK, spare], day + lead_time[spare]
                while front and (days[front - 1] >= arrival or not left[spare, front - 1]):
                    front -= 1
                    queues[_WAITING, spare] += left[spare, front]
                while back > front and (
                    not left[spare, back - 1] or expedited[spare, days[back - 1]] <= regular[spare, arrival]
                ):
                    back -= 1
                    queues[_WAITING, spare] -= left[spare, back]
                queues[_FRONT, spare], queues[_BACK, spare] = front, back
                waiting += queues[_WAITING, spare]
                holding += queues[_WAITING, spare] * holding_cost[spare]
                if front:
                    next_need = max(next_need, days[front - 1] - lead_time[spare])

            room, gain = capacity[day], -order_cost[day]
            for rank in range(spares):
                spare = priorities[priority, rank]
                units = queues[_TAKEN, spare] = min(room, spare_capacity[spare, day], queues[_WAITING, spare])
                room, column = room - units, queues[_FRONT, spare]
                while units:
                    taken = min(units, left[spare, column])
                    gain += taken * (expedited[spare, days[column]] - regular[spare, day + lead_time[spare]])
                    units, column = units - taken, column + 1
            place = gain > 0
            can_join = room > 0 and next_need >= 0 and holding * (day - next_need) < order_cost[day]
            if place and (can_join or holding < bargain[day]):
                by_day[_DOUBTED, day] = 1
                place = by_day[_PLACED, day] > 0
            if place:
                saved += gain
                crowded |= day == 0 and waiting > capacity[day]
                for spare in range(spares):
                    units, column = queues[_TAKEN, spare], queues[_FRONT, spare]
                    queues[_WAITING, spare] -= units
                    if last_pass:
                        by_day[_BY_SPARE + spare, day] = units
                    while units:
                        taken = min(units, left[spare, column])
                        left[spare, column] -= taken
                        units, column = units - taken, column + 1
            day = day - 1 if waiting and (place or not steady) else next_need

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
        elif crowded and priority + 1 < len(priorities):
            priority += 1
        elif record:
            priority, last_pass = best_priority, True
        else:
            break
    cost: float = all_expedited - best
    return cost


def orders_for(market: Market, demand: Ints) -> Ints:
    """(L, T) Regular units by the day of the order, for an (L, T) demand."""
    days = np.flatnonzero(demand.any(axis=0))
    desk = desk_for(market, days)
    purchase_cost(market, desk, demand.take(days, axis=1), True)
    return desk.regular
