"""How each turbine splits its components among the crew's days, when everything shared has a price.

A table of prices has a column for each day, a row for each spare, one for the crew, and last the price of
the failure limit.
"""

import numpy as np

from policies.planning.search.lanes import Lanes, every, get, lesser, put, total, where
from policies.planning.search.packs import (
    BEST,
    BEST_DAY,
    BEST_STEP,
    GROUPS,
    KEPT,
    OUTSIDE,
    PRICED,
    REST,
    SECOND,
    SLOTS,
    STEPS,
    SUM,
    USES,
    VALUE,
    Packs,
)
from twin.arrays import Floats, Ints
from twin.compiled import in_place, inlined

LIMIT_STRIDE = 4.0  # a whole failure is worth several components' days, so its price moves in longer steps


@inlined
def cheapest_splits(packs: Packs, days: Ints, price: Floats, column: Lanes, demand: Lanes) -> float:
    """The fleet's cost on these days, with shutdowns and the crew.

    Fills in each slot's `column` of `days`, and adds to `demand` what the repairs use of each priced thing.
    """
    cost: float = packs.least - LIMIT_STRIDE * price[-1, 0] * packs.budget
    for at in range(len(days)):
        cost += packs.crew_cost[days[at]] - price[-2, days[at]] * packs.room[days[at]]
        demand[-2, at] -= packs.room[days[at]]
    demand[-1, 0] -= LIMIT_STRIDE * packs.budget
    for pack in range(len(packs.spans)):
        _best_days(packs, pack, days, price)
        cost += total(_best_split(packs, pack, len(days)))
        _read_split(packs, pack, column)
        first_slot, load = packs.spans[pack, SLOTS, 0], every(0.0)
        for use in range(packs.spans[pack, USES, 0], packs.spans[pack, USES, 1]):
            slot, spare = first_slot + packs.uses[use, 0], packs.uses[use, 1]
            for at in range(len(days)):
                here = where(get(column, (slot,)) == at, get(packs.takes, (use,)), every(0.0))
                load = load + here * get(packs.load, (days[at], slot))
                demand[spare, at] += total(here)
                demand[-2, at] += total(here)
        demand[-1, 0] += LIMIT_STRIDE * total(load)
    return cost


@in_place
def neighbour_costs(packs: Packs, days: Ints, price: Floats, base: float, needed: int, costs: Floats) -> None:
    """costs[a, t]: `base` and the fleet's cost, once days[a] is closed and day t is opened.

    The last row closes none, and the last column opens none. The days must have room for `needed` repairs.
    """
    work, (rows, columns) = packs.work, costs.shape
    base += packs.least - LIMIT_STRIDE * price[-1, 0] * packs.budget
    for at in range(rows - 1):
        base += packs.crew_cost[days[at]] - price[-2, days[at]] * packs.room[days[at]]
        needed -= packs.room[days[at]]
    for row in range(rows):
        closed = days[row] if row < rows - 1 else columns - 1
        for day in range(columns):
            lost, gained = packs.room[closed] * (row < rows - 1), packs.room[day] * (day < columns - 1)
            change = packs.crew_cost[day] - packs.crew_cost[closed]
            change += price[-2, closed] * lost - price[-2, day] * gained
            costs[row, day] = base + change if gained - lost >= needed else np.inf
        for at in range(rows - 1):
            costs[row, days[at]] = np.inf
    for pack in range(len(packs.spans)):
        _best_days(packs, pack, days, price)
        for row in range(rows):
            _rest_of_each_group(packs, pack, row if row < rows - 1 else len(days), REST + row)
        for day in range(columns):
            groups = _sum_groups(packs, pack, day, price)
            for row in range(rows):
                least = get(work, (REST + row, 0))
                for group in range(1, groups):
                    least = lesser(get(work, (SUM, group)) + get(work, (REST + row, group)), least)
                costs[row, day] += total(least)


@inlined
def _sum_groups(packs: Packs, pack: int, day: int, price: Floats) -> int:
    """Each group's cost on the day. Returns the number of groups."""
    work, spans, uses = packs.work, packs.spans, packs.uses
    first_slot, first_group = spans[pack, SLOTS, 0], spans[pack, GROUPS, 0]
    limit_price, crew_price = LIMIT_STRIDE * price[-1, 0], price[-2, day]
    for slot in range(first_slot, spans[pack, SLOTS, 1]):
        cost = get(packs.cost, (day, slot))
        if limit_price:
            cost = cost + get(packs.load, (day, slot)) * limit_price
        put(work, (PRICED, slot - first_slot), cost)
    for use in range(spans[pack, USES, 0], spans[pack, USES, 1]):
        member, paid = uses[use, 0], get(packs.takes, (use,)) * (price[uses[use, 1], day] + crew_price)
        put(work, (PRICED, member), get(work, (PRICED, member)) + paid)
    put(work, (SUM, 0), get(packs.shutdown_cost, (day, pack)))
    groups: int = spans[pack, GROUPS, 1] - first_group
    for group in range(1, groups):
        others, member = packs.groups[first_group + group, 0], packs.groups[first_group + group, 1]
        put(work, (SUM, group), get(work, (SUM, others)) + get(work, (PRICED, member)))
    return groups


@inlined
def _best_days(packs: Packs, pack: int, days: Ints, price: Floats) -> None:
    """Each group's best of the days, its cost there, and its cost on the second best."""
    work = packs.work
    for group in range(packs.spans[pack, GROUPS, 1] - packs.spans[pack, GROUPS, 0]):
        put(work, (BEST, group), every(np.inf))
        put(work, (SECOND, group), every(np.inf))
        put(work, (BEST_DAY, group), every(0.0))
    for at in range(len(days)):
        for group in range(1, _sum_groups(packs, pack, days[at], price)):
            cost, best = get(work, (SUM, group)), get(work, (BEST, group))
            put(work, (SECOND, group), lesser(where(cost < best, best, cost), get(work, (SECOND, group))))
            put(work, (BEST_DAY, group), where(cost < best, every(at), get(work, (BEST_DAY, group))))
            put(work, (BEST, group), lesser(cost, best))


@inlined
def _best_split(packs: Packs, pack: int, closed: int) -> Lanes:
    """Each turbine's cost without the day at position `closed`, by the dynamic programme."""
    work, steps, whole = packs.work, packs.steps, 0
    put(work, (VALUE, 0), every(0.0))
    for step in range(packs.spans[pack, STEPS, 0], packs.spans[pack, STEPS, 1]):
        group = steps[step, 1]
        kept = where(
            get(work, (BEST_DAY, group)) == closed, get(work, (SECOND, group)), get(work, (BEST, group))
        )
        put(work, (KEPT, group), kept)
        cost, choice = kept + get(work, (VALUE, steps[step, 2])), every(step)
        if steps[step, 0] == whole:
            choice = where(cost < get(work, (VALUE, whole)), choice, get(work, (BEST_STEP, whole)))
            cost = lesser(cost, get(work, (VALUE, whole)))
        whole = steps[step, 0]
        put(work, (VALUE, whole), cost)
        put(work, (BEST_STEP, whole), choice)
    return get(work, (VALUE, whole))


@inlined
def _read_split(packs: Packs, pack: int, column: Lanes) -> None:
    """Follow the best steps back, and hand each chosen group's day down to its members."""
    work, steps, spans = packs.work, packs.steps, packs.spans
    first_group, last_step = spans[pack, GROUPS, 0], spans[pack, STEPS, 1] - 1
    for group in range(spans[pack, GROUPS, 1] - first_group):
        put(work, (KEPT, group), every(0.0))
    for slot in range(spans[pack, SLOTS, 0], spans[pack, SLOTS, 1]):
        put(column, (slot,), every(0.0))
    put(work, (BEST_STEP, 0), every(-1.0))
    wanted = get(work, (BEST_STEP, steps[last_step, 0]))
    for step in range(last_step, spans[pack, STEPS, 0] - 1, -1):
        group, taken = steps[step, 1], wanted == step
        put(work, (KEPT, group), where(taken, get(work, (BEST_DAY, group)), get(work, (KEPT, group))))
        wanted = where(taken, get(work, (BEST_STEP, steps[step, 2])), wanted)
    # Chosen groups share no member, so at most one term of each sum is not 0.
    for group in range(spans[pack, GROUPS, 1] - first_group - 1, 0, -1):
        others, day = packs.groups[first_group + group, 0], get(work, (KEPT, group))
        slot = spans[pack, SLOTS, 0] + packs.groups[first_group + group, 1]
        put(column, (slot,), get(column, (slot,)) + day)
        put(work, (KEPT, others), get(work, (KEPT, others)) + day)


@inlined
def _rest_of_each_group(packs: Packs, pack: int, closed: int, row: int) -> None:
    """For each group, the least cost of the turbine's other components; for the empty one, that of all."""
    work, steps, spans = packs.work, packs.steps, packs.spans
    last_step = spans[pack, STEPS, 1] - 1
    for group in range(spans[pack, GROUPS, 1] - spans[pack, GROUPS, 0]):
        put(work, (row, group), every(np.inf))
        put(work, (OUTSIDE, group), every(np.inf))
    put(work, (row, 0), _best_split(packs, pack, closed))
    put(work, (OUTSIDE, steps[last_step, 0]), every(0.0))
    for step in range(last_step, spans[pack, STEPS, 0] - 1, -1):
        group, left, outside = steps[step, 1], steps[step, 2], get(work, (OUTSIDE, steps[step, 0]))
        put(work, (OUTSIDE, left), lesser(outside + get(work, (KEPT, group)), get(work, (OUTSIDE, left))))
        put(work, (row, group), lesser(outside + get(work, (VALUE, left)), get(work, (row, group))))
