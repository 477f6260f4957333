"""Spares in a sampled future: when a unit can be had, and the base-stock rule that orders more."""

import math

from policies.lookahead.records import NEVER, FarmTables, Future, Struct
from twin.compiled import inlined, subroutine


@inlined
def uniform(key: int, place: int) -> float:
    """A random number that depends on the future and the place alone, so that all choices meet the same."""
    bits = (key + place) * 0x1E3779B97F4A7C15
    bits = (bits ^ ((bits >> 31) & 0x1FFFFFFFF)) * 0x3F58476D1CE4E5B9
    bits = (bits ^ ((bits >> 29) & 0x7FFFFFFFF)) * 0x14D049BB133111EB
    return ((bits >> 11) & 0x1FFFFFFFFFFFFF) * 2.0**-53


@inlined
def unit_day(farm: FarmTables, future: Future, spare: int, rank: int) -> int:
    """When a repair could have its unit without expediting, if so many others come before it."""
    shelf, terms = future.shelves[spare], farm.spares[spare]
    day = future.arrivals[spare, shelf.units - 1 - rank] if rank < shelf.units else NEVER
    if terms.capacity:
        queue = shelf.ordered + max(rank - shelf.units, 0)
        day = min(day, future.clock[0].order_day + queue // terms.capacity + terms.lead_time)
    return int(day)


@inlined
def receive(future: Future, spare: int, day: int) -> None:
    """Expect one more unit."""
    shelf = future.shelves[spare]
    place = shelf.units
    if place < future.arrivals.shape[1]:
        while place and future.arrivals[spare, place - 1] < day:
            future.arrivals[spare, place] = future.arrivals[spare, place - 1]
            place -= 1
        future.arrivals[spare, place] = day
        shelf.units += 1


@subroutine
def order(farm: FarmTables, future: Future, spare: int, day: int, rushed: int) -> None:
    """One unit. Its price is charged when it is used, so only the fee or the premium counts here."""
    terms, clock = farm.spares[spare], future.clock[0]
    place = min(day - clock.now, len(future.fee_paid) - 1)
    if rushed:
        future.costs[spare] += terms.premium
    else:
        future.shelves[spare].ordered += 1
        if future.fee_paid[place] != day:
            future.fee_paid[place] = day
            future.costs[spare] += farm.order_fee
    if clock.now == 0:
        future.orders[spare, place, rushed] += 1
    receive(future, spare, day + (terms.rush_time if rushed else terms.lead_time))


@subroutine
def use_unit(farm: FarmTables, future: Future, spare: int, day: int) -> None:
    """Take the unit that has been there longest, or order one just in time."""
    shelf, terms = future.shelves[spare], farm.spares[spare]
    if not shelf.units or future.arrivals[spare, shelf.units - 1] > day:
        rushed = int(unit_day(farm, future, spare, 0) > day)
        ahead = terms.rush_time if rushed else terms.lead_time + shelf.ordered // terms.capacity
        order(farm, future, spare, max(day - ahead, future.clock[0].order_day), rushed)
    shelf.units -= 1
    future.costs[spare] += terms.holding * max(day - future.arrivals[spare, shelf.units], 0)


@inlined
def unused(units: float, demand: float) -> float:
    """The chance that a Poisson demand falls short of so many units, by a logistic curve."""
    score = (units - 0.5 - demand) / math.sqrt(demand + 0.02)
    return 1 / (1 + math.exp(min(-1.7 * score, 50.0)))


@inlined
def _levels(terms: Struct, shelf: Struct, days_left: float) -> tuple[float, float]:
    """The base-stock level, and the most units that the rest of the farm's life calls for."""
    useful = days_left - terms.payback
    if useful <= terms.lead_time:
        return 0.0, 0.0
    share = min(useful / terms.window, 1.0)
    later = terms.rate * max(useful - terms.window, 0.0)
    level = max(share * shelf.demand + terms.safety * math.sqrt(max(share * shelf.variance, 0.0)), 0.0)
    most = (
        share * shelf.demand + later + terms.last_safety * math.sqrt(max(share * shelf.variance, 0.0) + later)
    )
    return shelf.waiting + level, shelf.waiting + max(most, 0.0)


@subroutine
def restock(farm: FarmTables, future: Future, days_left: float) -> None:
    """If any spare is below its level, top up them all, with a batch that spreads the order's fee."""
    clock, short = future.clock[0], False
    for spare in range(len(farm.spares)):
        shelf = future.shelves[spare]
        shelf.level = min(_levels(farm.spares[spare], shelf, days_left))
        short |= shelf.level >= shelf.units + 0.5
    for spare in range(len(farm.spares)):
        shelf, terms = future.shelves[spare], farm.spares[spare]
        most = _levels(terms, shelf, days_left)[1]
        units = max(int(min(shelf.level + short * terms.batch, most) + 0.5) - shelf.units, 0)
        if clock.now == 0:
            units += shelf.extra
        units = min(units, terms.capacity * farm.step - shelf.ordered)
        for _ in range(units):
            day = max(clock.now + 1 + terms.postpone - (units - 1) // terms.capacity, clock.now + 1)
            day = min(day + shelf.ordered // terms.capacity, clock.now + farm.step)
            order(farm, future, spare, day, int(terms.premium < 0))


@subroutine
def settle_stock(farm: FarmTables, future: Future, day: int, days_left: float) -> None:
    """At the end of a future: holding so far, holding of a surplus, and a share of what is never used."""
    for spare in range(len(farm.spares)):
        shelf, terms = future.shelves[spare], farm.spares[spare]
        consumed = terms.rate * (terms.scrap + terms.scrap_failed) / 2
        demand = consumed * max(days_left - day - terms.payback, 0.0)
        cycle = min(terms.cycle, max(days_left - day, 0.0))
        future.costs[spare] += terms.holding * cycle * shelf.level
        for rank in range(shelf.units):
            idle = max(day + 1 - future.arrivals[spare, shelf.units - 1 - rank], 0)
            # Each unit saves one in a later batch, with its share of that batch's fee and holding.
            surplus = max(rank + 0.5 - shelf.level, 0.0) / max(consumed, 1e-12)
            idle += min(surplus, max(days_left - day, 0.0), day + terms.cycle) - cycle
            lost = unused(rank + 1.0 - shelf.waiting, demand) if day < days_left else 1.0
            future.costs[spare] += terms.holding * idle + terms.price * lost * min(day / days_left, 1.0)
