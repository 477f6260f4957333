"""The fleet's costs laid out with a turbine in each lane, and the ways to split a turbine's components.

A pack is up to `WIDTH` turbines with equally many components, and a slot is one component of each.
A split is a partition into groups, each repaired on its own best day. Up to four components, every group is
tried. Beyond that, only runs of components that are neighbours when sorted by the day they prefer.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from policies.planning.search.costs import FleetCosts
from policies.planning.search.lanes import WIDTH, Lanes, vectors
from twin.arrays import Floats, Ints

EVERY_GROUP_UP_TO = 4
SLOTS, USES, GROUPS, STEPS = range(4)
"""The columns of `Packs.spans`."""
PRICED, SUM, BEST, SECOND, BEST_DAY, KEPT, VALUE, BEST_STEP, OUTSIDE, REST = range(10)
"""The rows of `Packs.work`. From REST on there is one for each crew day."""


class Packs(NamedTuple):
    """An empty lane costs nothing and takes no spare."""

    cost: Lanes
    """(T + 1, slots) Less each component's least, so that single precision is enough."""
    load: Lanes
    shutdown_cost: Lanes
    """(T + 1, packs)"""
    takes: Lanes
    """For each of `uses`, 1 in the lanes that take its spare."""
    uses: Ints
    """Rows of (a slot, counted within its pack; a spare that some of its lanes take)."""
    groups: Ints
    """Rows of (the group without its last member, that member). Group 0 is empty."""
    steps: Ints
    """Rows of (set of components, a group in it, the set that is left); set 0 is empty, the last is all."""
    spans: Ints
    """(packs, 4, 2) Where a pack's slots, uses, groups and steps begin and end."""
    work: Lanes
    crew_cost: Floats
    room: Ints
    budget: float
    least: float
    """The sum of what was taken off `cost`."""


def packed(fleet: FleetCosts, order: Ints) -> tuple[Packs, Ints]:
    """With each turbine's components in this order. Also each component's place among all slots' lanes."""
    first, columns = fleet.first_component, len(fleet.crew_cost)
    sizes = first[1:] - first[:-1]
    groups, steps, by_size = _splits(frozenset(sizes.tolist()))
    place, turbine_place = np.empty(len(order), np.int64), np.empty(len(sizes), np.int64)
    spans: list[tuple[tuple[int, int], ...]] = []
    slot = 0
    for size, programme in by_size.items():
        alike = np.flatnonzero(sizes == size)
        pack, lane = np.divmod(np.arange(len(alike)), WIDTH)
        members = np.arange(size)
        turbine_place[alike] = (len(spans) + pack) * WIDTH + lane
        place[order[first[alike, None] + members]] = ((slot + pack * size) * WIDTH + lane)[:, None] + (
            members * WIDTH
        )
        for _ in range(0, len(alike), WIDTH):
            spans.append(((slot, slot + size), (0, 0), *programme))
            slot += size
    table = np.array(spans, dtype=np.int64)
    takes, uses, table[:, USES] = _uses(fleet.spare, place, table[:, SLOTS])
    least = fleet.cost.min(axis=1, keepdims=True)
    packs = Packs(
        cost=_by_day(fleet.cost - least, place, slot),
        load=_by_day(fleet.load, place, slot),
        shutdown_cost=_by_day(fleet.shutdown_cost, turbine_place, len(spans)),
        takes=takes,
        uses=uses,
        groups=groups,
        steps=steps,
        spans=table,
        work=vectors(REST + columns + 1, int((table[:, GROUPS:, 1] - table[:, GROUPS:, 0]).max()) + 1),
        crew_cost=fleet.crew_cost,
        room=fleet.room,
        budget=fleet.budget,
        least=float(least.sum()),
    )
    return packs, place


def by_preferred_day(fleet: FleetCosts, priced: Floats, scale: float) -> Ints:
    """The components, turbine by turbine, from those that want an early day to those that want a late one."""
    liking = np.exp((priced.min(axis=1, keepdims=True) - priced) * (3 / scale))
    preferred = (liking * np.arange(priced.shape[1])).sum(axis=1) / liking.sum(axis=1)
    return np.lexsort((preferred.round(6), fleet.turbine))


def _by_day(table: Floats, place: Ints, rows: int) -> Lanes:
    laid_out = vectors(table.shape[1], rows)
    laid_out.fill(0)
    laid_out.reshape(len(laid_out), -1)[:, place] = table.T
    return laid_out


def _uses(spare: Ints, place: Ints, slots: Ints) -> tuple[Lanes, Ints, Ints]:
    """`Packs.takes`, `Packs.uses`, and where each pack's uses begin and end."""
    spares, (slot, lane) = spare.max() + 1, np.divmod(place, WIDTH)
    pairs, which = np.unique(slot * spares + spare, return_inverse=True)
    takes = vectors(len(pairs))
    takes.fill(0)
    takes[which, lane] = 1
    uses = np.stack(np.divmod(pairs, spares), axis=1)
    spans = uses[:, 0].searchsorted(slots)
    uses[:, 0] -= slots[:, 0].repeat(spans[:, 1] - spans[:, 0])
    return takes, uses, spans


@cache
def _splits(sizes: frozenset[int]) -> tuple[Ints, Ints, dict[int, tuple[tuple[int, int], tuple[int, int]]]]:
    """A dynamic programme for each size of turbine, end to end, and where its groups and steps lie."""
    groups: list[tuple[int, int]] = []
    steps: list[tuple[int, int, int]] = []
    spans = {}
    for size in sorted(sizes):
        everyone = (1 << size) - 1
        if size <= EVERY_GROUP_UP_TO:
            masks, sets = list(range(1, everyone + 1)), [*range(0, everyone, 2), everyone]
        else:
            masks = [(1 << end) - (1 << start) for end in range(1, size + 1) for start in range(end)]
            sets = [(1 << size) - (1 << start) for start in range(size, -1, -1)]
        group_of, set_of = ({mask: n for n, mask in enumerate(each)} for each in ([0, *masks], sets))
        begun = len(groups), len(steps)
        groups += [(0, 0), *((group_of[m ^ (1 << m.bit_length() - 1)], m.bit_length() - 1) for m in masks)]
        steps += [
            (set_of[whole], group_of[mask], set_of[whole ^ mask])
            for whole in sets[1:]
            for mask in masks
            if mask & whole == mask and mask & whole & -whole
        ]
        spans[size] = (begun[0], len(groups)), (begun[1], len(steps))
    return np.array(groups, dtype=np.int64), np.array(steps, dtype=np.int64), spans
