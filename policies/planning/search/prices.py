"""Prices for what the turbines share: each spare, the crew's capacity and the failure limit.

For given crew days there are only a few of them, whatever the size of the fleet. At any prices, the turbines'
cheapest splits less what the shared things earn is a lower estimate of the plan's cost; Shor's r-algorithm,
a subgradient method that shrinks space across each ridge it meets, finds the prices that make it highest.

A point holds a row of prices for each spare, a row for the crew, and last the price of the failure limit.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.compiled import compiled
from policies.planning.search.costs import FleetCosts, PurchaseCosts
from policies.planning.search.groupings import Partitions, cheapest_splits
from twin.arrays import Floats, Ints

LIMIT_STRIDE = 4.0  # a whole failure is worth several components' days, so its price moves in longer steps
_SHRINK = 1 / 3 - 1


class PricingProblem(NamedTuple):
    """The fleet on one set of crew days. `column_of` gives the first of them that a delivery can serve."""

    fleet: FleetCosts
    supply: PurchaseCosts
    partitions: Partitions
    order: Ints
    days: Ints
    column_of: Ints


@compiled
def supply_earnings(supply: PurchaseCosts, price: Floats, column_of: Ints, supplied: Floats) -> float:
    """What the receipts and the most profitable regular orders earn. Counts their units in `supplied`."""
    receipts, lead_time = supply.receipts, supply.lead_time
    spares, horizon = receipts.shape
    margin, units = np.empty(spares), np.empty(spares)
    total = 0.0
    for day in range(horizon):
        widest = 0.0
        for spare in range(spares):
            if receipts[spare, day] and column_of[day] >= 0:
                total += receipts[spare, day] * price[spare, column_of[day]]
                supplied[spare, column_of[day]] += receipts[spare, day]
            arrival = day + lead_time[spare]
            margin[spare] = units[spare] = 0.0
            if arrival < horizon and column_of[arrival] >= 0:
                margin[spare] = price[spare, column_of[arrival]] - supply.regular[spare, arrival]
                widest = max(widest, margin[spare])
        left, profit = supply.capacity[day], -supply.order_cost[day]
        if profit + widest * left <= 0:
            continue
        while left:
            best = 0
            for spare in range(1, spares):
                if margin[spare] > margin[best]:
                    best = spare
            if margin[best] <= 0:
                break
            taken = min(left, supply.spare_capacity[best, day])
            profit += taken * margin[best]
            units[best], margin[best], left = taken, 0.0, left - taken
        if profit > 0:
            total += profit
            for spare in range(spares):
                if units[spare]:
                    supplied[spare, column_of[day + lead_time[spare]]] += units[spare]
    return total


@compiled
def _estimate(problem: PricingProblem, point: Floats, price: Floats, slope: Floats, column: Ints) -> float:
    """The estimate at the nearest sensible prices to `point`. Fills in those, the way uphill, and the split.

    Sensible spare prices never rise with time (stock can be kept) nor exceed the cost of expediting.
    """
    fleet, supply, partitions, order, days, column_of = problem
    spares, columns = point.shape[0] - 2, len(days)
    cost, load, spare_of, expedited = fleet.cost, fleet.load, fleet.spare, supply.expedited
    for row in range(spares + 2):
        floor = 0.0
        for day in range(columns - 1, -1, -1):
            slope[row, day] = 0.0
            price[row, day] = max(point[row, day], floor)
            if row < spares:
                price[row, day] = floor = min(price[row, day], expedited[row, days[day]])
    limit_price = LIMIT_STRIDE * price[-1, 0]
    priced = np.empty(cost.shape)
    for j in range(len(cost)):
        for day in range(columns):
            spare_price = price[spare_of[j], day]
            priced[j, day] = cost[j, day] + spare_price + price[spares, day] + limit_price * load[j, day]
    value: float = cheapest_splits(fleet, partitions, order, priced, column) - limit_price * fleet.budget
    value -= supply_earnings(supply, price, column_of, slope)

    for day in range(columns):
        value += fleet.crew_cost[day] - price[spares, day] * fleet.room[day]
        slope[spares, day] = -fleet.room[day]
        for row in range(spares):
            slope[row, day] = -slope[row, day]
    slope[-1, 0] = -LIMIT_STRIDE * fleet.budget
    for j in range(len(cost)):
        slope[spare_of[j], column[j]] += 1.0
        slope[spares, column[j]] += 1.0
        slope[-1, 0] += LIMIT_STRIDE * load[j, column[j]]

    for row in range(spares + 2):
        for day in range(columns):
            wish, outside = slope[row, day], point[row, day] - price[row, day]
            if row < spares and expedited[row, days[day]] == 0:
                slope[row, day] = 0.0
            elif outside <= 0 and wish < 0 and (outside < 0 or price[row, day] == 0):
                slope[row, day] = 0.0
                if row < spares and day + 1 < columns:
                    slope[row, day + 1] += wish  # the next day's price is what holds this one up
            elif outside >= 0 and wish > 0 and row < spares and price[row, day] == expedited[row, days[day]]:
                slope[row, day] = 0.0
    return value


@compiled
def _shrink(vector: Floats, ridges: Floats, start: int, stop: int, step: int) -> None:
    for ridge in range(start, stop, step):
        along = 0.0
        for i in range(len(vector)):
            along += ridges[ridge, i] * vector[i]
        for i in range(len(vector)):
            vector[i] += _SHRINK * along * ridges[ridge, i]


@compiled
def best_prices(
    problem: PricingProblem,
    best_price: Floats,
    best_column: Ints,
    stride: float,
    tolerance: float,
    enough: float,
    most_calls: int,
) -> float:
    """Climb from `best_price`, leaving the result there. Stops early once the estimate reaches `enough`."""
    point, price, slope = best_price.copy(), best_price.copy(), best_price.copy()
    position, uphill, column = point.ravel(), slope.ravel(), best_column.copy()
    size = len(position)
    ridges = np.empty((most_calls, size))
    before, seen, heading = np.zeros(size), np.zeros(size), np.zeros(size)
    best, promised = -np.inf, 0.0
    zero = 0 * size  # a literal would have Numba compile _shrink once for each call
    turns = strides = idle = zero
    for call in range(most_calls):
        value = _estimate(problem, point, price, slope, column)
        if value > best:
            best = value
            for row in range(price.shape[0]):
                for day in range(price.shape[1]):
                    best_price[row, day] = price[row, day]
            for j in range(len(column)):
                best_column[j] = column[j]
        if best >= enough:
            break
        climbing = 0.0
        for i in range(size):
            climbing += heading[i] * uphill[i]
            seen[i] = uphill[i]
        if climbing <= 0:
            _shrink(seen, ridges, zero, turns, zero + 1)
            across = length = 0.0
            for i in range(size):
                across += (seen[i] - before[i]) ** 2
            if call and across > 1e-20:
                for i in range(size):
                    ridges[turns, i] = (seen[i] - before[i]) / np.sqrt(across)
                turns += 1
                _shrink(seen, ridges, turns - 1, turns, zero + 1)
            for i in range(size):
                length += seen[i] ** 2
            idle = idle + 1 if call and promised < tolerance else 0
            if length < 1e-20 or idle == 3:
                break
            stride *= 0.95 if strides == 1 else 1.0
            for i in range(size):
                before[i], heading[i] = seen[i], seen[i] / np.sqrt(length)
            _shrink(heading, ridges, turns - 1, zero - 1, zero - 1)
            strides, promised, climbing = 0, 0.0, np.sqrt(length)
        strides += 1
        stride *= 1.5 if strides > 2 else 1.0
        promised += stride * climbing
        for i in range(size):
            position[i] += stride * heading[i]
    return best


@compiled
def spread_over_days(supply: PurchaseCosts, price: Floats, column_of: Ints) -> Floats:
    """Spare prices for every day: between crew days, as high as they can be without anything earning more."""
    spares, horizon = supply.receipts.shape
    spread, worth = np.zeros((spares, horizon + 1)), np.full(horizon, np.inf)
    for day in range(horizon):
        if column_of[day] >= 0:
            for spare in range(spares):
                spread[spare, day] = price[spare, column_of[day]]
    for day in range(horizon):
        if supply.capacity[day]:
            worth[day] = supply.order_cost[day] / supply.capacity[day]
        for spare in range(spares):
            arrival = day + supply.lead_time[spare]
            if arrival < horizon and supply.spare_capacity[spare, day] >= supply.capacity[day]:
                worth[day] = max(worth[day], spread[spare, arrival] - supply.regular[spare, arrival])
    for spare in range(spares):
        ceiling = np.inf
        for day in range(horizon):
            ordered = day - supply.lead_time[spare]
            ceiling = 0.0 if supply.receipts[spare, day] else min(ceiling, supply.expedited[spare, day])
            if ordered >= 0 and supply.spare_capacity[spare, ordered]:
                ceiling = min(ceiling, supply.regular[spare, day] + worth[ordered])
            spread[spare, day] = ceiling = max(ceiling, spread[spare, day])
    return spread
