"""Prices for what the turbines share: each spare, the crew's capacity and the failure limit.

For given crew days there are only a few of them, whatever the size of the fleet. At any prices, the turbines'
cheapest splits less what the shared things earn is a lower estimate of the plan's cost; Shor's r-algorithm,
a subgradient method that shrinks space across each ridge it meets, finds the prices that make it highest.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.search.earnings import Market, earnings, open_market, spread_over_days
from policies.planning.search.groupings import cheapest_splits
from policies.planning.search.lanes import WIDTH, Lanes, every, get, put, total, vectors
from policies.planning.search.packs import Packs
from twin.arrays import Floats, Ints
from twin.compiled import in_place, inlined, subroutine

_SHRINK = 1 / 3 - 1
_NEGLIGIBLE = 1e-14
_POINT, _SLOPE, _SEEN, _BEFORE, _HEADING, _RIDGES = range(6)


class Ascent(NamedTuple):
    """Working space for pricing so many crew days."""

    vectors: Lanes
    """The point, its slope, three more of their size, and then the ridges met so far."""
    point: Lanes
    """The first of `vectors`, with a row for each priced thing and a column for each crew day."""
    slope: Lanes
    """The second, likewise."""
    price: Floats
    column: Lanes


def ascent_for(packs: Packs, spares: int, days: int, most_calls: int) -> Ascent:
    """With room for `most_calls` estimates."""
    size = (spares + 2) * days
    space = vectors(_RIDGES + most_calls, -(-size // WIDTH))
    space[:_RIDGES] = 0
    point, slope = (space[row].reshape(-1)[:size].reshape(-1, days) for row in (_POINT, _SLOPE))
    return Ascent(space, point, slope, np.zeros((spares + 2, len(packs.room))), vectors(packs.cost.shape[1]))


@in_place
def best_prices(
    packs: Packs,
    market: Market,
    ascent: Ascent,
    days: Ints,
    best_price: Floats,
    best_column: Lanes,
    spread: Floats,
    stride: float,
    tolerance: float,
    enough: float,
) -> tuple[float, float]:
    """Climb from `best_price` on these days, leaving the result there. Stops once it reaches `enough`.

    Returns the estimate, and what the spares earn at `spread`, which extends their prices to every day.
    """
    space, rows = ascent.vectors, len(best_price)
    open_market(market, days)
    for chunk in range(space.shape[1]):
        put(space, (_HEADING, chunk), every(0.0))
    for row in range(rows):
        for at in range(len(days)):
            ascent.point[row, at] = best_price[row, days[at] if row < rows - 1 else 0]
    best, promised, ridges, strides, idle = -np.inf, 0.0, _RIDGES, 0, 0
    for call in range(len(space) - _RIDGES):
        value = _estimate(packs, market, ascent, days)
        if value > best:
            best, best_price[-1, 0] = value, ascent.price[-1, 0]
            for row in range(rows - 1):
                for at in range(len(days)):
                    best_price[row, days[at]] = ascent.price[row, days[at]]
            for slot in range(len(best_column)):
                put(best_column, (slot,), get(ascent.column, (slot,)))
        if best >= enough:
            break
        climbing = _dot(space, _HEADING, _SLOPE)
        if climbing <= 0:
            ridges, climbing = _turn(space, ridges, call == 0)
            idle = idle + 1 if call and promised < tolerance else 0
            if not climbing or idle == 3:
                break
            stride *= 0.95 if strides == 1 else 1.0
            strides, promised = 0, 0.0
        strides += 1
        stride *= 1.5 if strides > 2 else 1.0
        promised += stride * climbing
        _combine(space, _POINT, _POINT, _HEADING, stride)
    return best, spread_over_days(market, days, best_price, spread)


@subroutine
def _turn(space: Lanes, ridges: int, first: bool) -> tuple[int, float]:
    """Shrink space across the ridge just met, and head uphill. Returns the ridges' end, and the slope."""
    _combine(space, _SEEN, _SLOPE, _SLOPE, 0.0)
    for ridge in range(_RIDGES, ridges):
        _combine(space, _SEEN, _SEEN, ridge, _SHRINK * _dot(space, ridge, _SEEN))
    _combine(space, ridges, _SEEN, _BEFORE, -1.0)
    across = _dot(space, ridges, ridges)
    if not first and across > _NEGLIGIBLE:
        _scale(space, ridges, ridges, across**-0.5)
        _combine(space, _SEEN, _SEEN, ridges, _SHRINK * _dot(space, ridges, _SEEN))
        ridges += 1
    length = _dot(space, _SEEN, _SEEN)
    if length < _NEGLIGIBLE:
        return ridges, 0.0
    _scale(space, _BEFORE, _SEEN, 1.0)
    _scale(space, _HEADING, _SEEN, length**-0.5)
    for ridge in range(ridges - 1, _RIDGES - 1, -1):
        _combine(space, _HEADING, _HEADING, ridge, _SHRINK * _dot(space, ridge, _HEADING))
    return ridges, length**0.5


@inlined
def _dot(space: Lanes, first: int, second: int) -> float:
    products = every(0.0)
    for chunk in range(space.shape[1]):
        products = products + get(space, (first, chunk)) * get(space, (second, chunk))
    return total(products)


@inlined
def _combine(space: Lanes, result: int, first: int, second: int, factor: float) -> None:
    for chunk in range(space.shape[1]):
        put(space, (result, chunk), get(space, (first, chunk)) + get(space, (second, chunk)) * factor)


@inlined
def _scale(space: Lanes, result: int, source: int, factor: float) -> None:
    for chunk in range(space.shape[1]):
        put(space, (result, chunk), get(space, (source, chunk)) * factor)


@subroutine
def _estimate(packs: Packs, market: Market, ascent: Ascent, days: Ints) -> float:
    """The estimate at the nearest sensible prices to the point. Fills in those, the slope, and the split.

    Sensible spare prices never rise with time (stock can be kept) nor exceed the cost of expediting.
    """
    space, point, slope, price, column = ascent
    spares, expedited = len(point) - 2, market.expedited
    for chunk in range(space.shape[1]):
        put(space, (_SLOPE, chunk), every(0.0))
    for row in range(spares + 1):
        floor = 0.0
        for at in range(len(days) - 1, -1, -1):
            sensible = point[row, at] if point[row, at] > floor else floor
            if row < spares:
                floor = sensible = min(sensible, expedited[row, days[at]])
            price[row, days[at]] = sensible
    price[-1, 0] = point[-1, 0] if point[-1, 0] > 0 else 0.0
    value = cheapest_splits(packs, days, price, column, slope) - earnings(market, days, price, slope)

    for row in range(spares + 1):
        for at in range(len(days)):
            wish, now = slope[row, at], price[row, days[at]]
            highest = expedited[row, days[at]] if row < spares else np.inf
            if highest == 0 or (wish > 0 and point[row, at] >= now == highest):
                slope[row, at] = 0.0
            elif wish < 0 and (point[row, at] < now or point[row, at] == now == 0):
                slope[row, at] = 0.0
                if row < spares and at + 1 < len(days):
                    slope[row, at + 1] += wish  # the next day's price is what holds this one up
    if slope[-1, 0] < 0 and point[-1, 0] <= 0:
        slope[-1, 0] = 0.0
    return value
