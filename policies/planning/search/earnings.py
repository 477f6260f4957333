"""What stock and orders earn when spares have prices."""

from typing import NamedTuple

import numpy as np

from policies.planning.search.costs import PurchaseCosts
from policies.planning.search.lanes import Lanes
from twin.arrays import Floats, Ints
from twin.compiled import inlined, subroutine


class Market(NamedTuple):
    """The supplier's terms, and working space."""

    regular: Floats
    expedited: Floats
    lead_time: Ints
    order_cost: Floats
    capacity: Ints
    spare_capacity: Ints
    steady: bool
    receipts: Ints
    """Rows of (spare, day, units), by spare and then by day."""
    first_served: Ints
    """(T + 1) For each day, the position of the first crew day that a delivery then can serve."""
    offers: Floats
    """(2, L) Each spare's margin in one day's order, and its units."""
    every_day: Ints
    worth: Floats
    """(T) What a unit of the supplier's capacity earns."""
    unsold: Lanes


def market_for(supply: PurchaseCosts) -> Market:
    """The terms that prices bear on."""
    spares, horizon = supply.receipts.shape
    arriving = supply.receipts.nonzero()
    return Market(
        supply.regular,
        supply.expedited,
        supply.lead_time,
        supply.order_cost,
        supply.capacity,
        supply.spare_capacity,
        supply.steady,
        np.array([*arriving, supply.receipts[arriving]], dtype=np.int64).T.copy(),
        np.empty(horizon + 1, np.int64),
        np.empty((2, spares)),
        np.arange(horizon),
        np.empty(horizon),
        np.zeros((spares, horizon), np.float32),
    )


@subroutine
def open_market(market: Market, days: Ints) -> None:
    """From now on, spares are sold on these days."""
    at = 0
    for day in range(len(market.first_served)):
        at += at < len(days) and days[at] < day
        market.first_served[day] = at


@subroutine
def earnings(market: Market, days: Ints, price: Floats, demand: Lanes) -> float:
    """What the receipts and the most profitable regular orders earn. Takes their units off `demand`."""
    first_served, lead_time, offers = market.first_served, market.lead_time, market.offers
    horizon, earned = len(market.order_cost), 0.0
    selling = first_served[horizon]
    for receipt in range(len(market.receipts)):
        spare, at = market.receipts[receipt, 0], first_served[market.receipts[receipt, 1]]
        if at < selling:
            earned += market.receipts[receipt, 2] * price[spare, days[at]]
            demand[spare, at] -= market.receipts[receipt, 2]
    day = horizon - 1
    while day >= 0:
        next_change = -1
        for spare in range(len(lead_time)):
            arrival = min(day + lead_time[spare], horizon)
            at = first_served[arrival]
            offers[0, spare] = (
                price[spare, days[at]] - market.regular[spare, arrival] if at < selling else 0.0
            )
            offers[1, spare] = 0.0
            if at:
                next_change = max(next_change, days[at - 1] - lead_time[spare])
        left, profit = market.capacity[day], -market.order_cost[day]
        while left:
            best = 0
            for spare in range(1, len(lead_time)):
                if offers[0, spare] > offers[0, best]:
                    best = spare
            if offers[0, best] <= 0:
                break
            units = min(left, market.spare_capacity[best, day])
            profit += units * offers[0, best]
            offers[0, best], offers[1, best], left = 0.0, units, left - units
        if profit > 0:
            earned += profit
            for spare in range(len(lead_time)):
                if offers[1, spare]:
                    demand[spare, first_served[day + lead_time[spare]]] -= offers[1, spare]
        # On steady terms, an earlier order for the same crew days only costs more holding.
        day = day - 1 if profit > 0 or not market.steady else next_change
    return earned


@inlined
def spread_over_days(market: Market, days: Ints, price: Floats, spread: Floats) -> float:
    """Fill in spare prices for every day, and return what they earn.

    Between crew days they are as high as they can be without anything earning more.
    """
    first_served, lead_time, worth = market.first_served, market.lead_time, market.worth
    horizon = len(worth)
    for spare in range(len(lead_time)):
        for day in range(horizon):
            at = first_served[day]
            spread[spare, day] = price[spare, days[at]] if at < first_served[horizon] else 0.0
    for day in range(horizon):
        worth[day] = market.order_cost[day] / market.capacity[day] if market.capacity[day] else np.inf
        for spare in range(len(lead_time)):
            arrival = day + lead_time[spare]
            if arrival < horizon and market.spare_capacity[spare, day] >= market.capacity[day]:
                worth[day] = max(worth[day], spread[spare, arrival] - market.regular[spare, arrival])
    receipt = 0
    for spare in range(len(lead_time)):
        ceiling = np.inf
        for day in range(horizon):
            ceiling, ordered = min(ceiling, market.expedited[spare, day]), day - lead_time[spare]
            if receipt < len(market.receipts) and market.receipts[receipt, 0] == spare:
                arrives = market.receipts[receipt, 1] == day
                ceiling, receipt = 0.0 if arrives else ceiling, receipt + arrives
            if ordered >= 0 and market.spare_capacity[spare, ordered]:
                ceiling = min(ceiling, market.regular[spare, day] + worth[ordered])
            spread[spare, day] = ceiling = max(ceiling, spread[spare, day])
    open_market(market, market.every_day)
    return earnings(market, market.every_day, spread, market.unsold)
