"""How each turbine splits its components among the crew's days, when everything shared has a price.

A split is a partition into groups, each repaired on its own best day. Up to four components, every group is
tried. Beyond that, only runs of components that are neighbours when sorted by the day they prefer.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from policies.planning.compiled import compiled
from policies.planning.search.costs import FleetCosts
from twin.arrays import Floats, Ints

EVERY_GROUP_UP_TO = 4


class Partitions(NamedTuple):
    """A dynamic programme for each size of turbine, end to end."""

    groups: Ints
    """Rows of (the group without its last member or -1, that member)."""
    steps: Ints
    """Rows of (set of components, a group in it, the set that is left); set 0 is empty, the last is all."""
    spans: Ints
    """By size: where its groups begin and end, and its steps."""


@cache
def partitions_for(sizes: frozenset[int]) -> Partitions:
    """For turbines with these numbers of components."""
    groups: list[tuple[int, int]] = []
    steps: list[tuple[int, int, int]] = []
    spans = np.zeros((max(sizes) + 1, 4), dtype=np.int64)
    for size in sorted(sizes):
        everyone = (1 << size) - 1
        if size <= EVERY_GROUP_UP_TO:
            masks, sets = list(range(1, everyone + 1)), [*range(0, everyone, 2), everyone]
        else:
            masks = [(1 << end) - (1 << start) for end in range(1, size + 1) for start in range(end)]
            sets = [(1 << size) - (1 << start) for start in range(size, -1, -1)]
        group_of, set_of = ({mask: number for number, mask in enumerate(each)} for each in (masks, sets))
        begun = len(groups), len(steps)
        groups += [(group_of.get(m ^ (1 << m.bit_length() - 1), -1), m.bit_length() - 1) for m in masks]
        steps += [
            (set_of[whole], group_of[mask], set_of[whole ^ mask])
            for whole in sets[1:]
            for mask in masks
            if mask & whole == mask and mask & whole & -whole
        ]
        spans[size] = begun[0], len(groups), begun[1], len(steps)
    return Partitions(np.array(groups, dtype=np.int64), np.array(steps, dtype=np.int64), spans)


def by_preferred_day(fleet: FleetCosts, priced: Floats, scale: float) -> Ints:
    """The components, turbine by turbine, from those that want an early day to those that want a late one."""
    liking = np.exp((priced.min(axis=1, keepdims=True) - priced) * (3 / scale))
    preferred = (liking * np.arange(priced.shape[1])).sum(axis=1) / liking.sum(axis=1)
    return np.lexsort((preferred.round(6), fleet.turbine))


@compiled
def cheapest_splits(
    fleet: FleetCosts, partitions: Partitions, order: Ints, priced: Floats, column: Ints
) -> float:
    """Fill in each component's column of `priced`, and return the fleet's cost with shutdowns."""
    groups, steps, spans = partitions
    first, shutdown_cost, columns = fleet.first_component, fleet.shutdown_cost, priced.shape[1]
    sums = np.empty((len(groups), columns))
    best, best_column = np.empty(len(groups)), np.empty(len(groups), dtype=np.int64)
    value, best_step = np.empty(len(steps) + 1), np.empty(len(steps) + 1, dtype=np.int64)
    value[0] = total = 0.0
    for turbine in range(len(first) - 1):
        size = first[turbine + 1] - first[turbine]
        base = spans[size, 0]
        for group in range(spans[size, 1] - base):
            parent, member = groups[base + group, 0], order[first[turbine] + groups[base + group, 1]]
            least, at = np.inf, 0
            for day in range(columns):
                before = shutdown_cost[turbine, day] if parent < 0 else sums[parent, day]
                cost = sums[group, day] = priced[member, day] + before
                if cost < least:
                    least, at = cost, day
            best[group], best_column[group] = least, at
        state = 0
        for step in range(spans[size, 2], spans[size, 3]):
            cost = best[steps[step, 1]] + value[steps[step, 2]]
            if steps[step, 0] != state or cost < value[state]:
                state = steps[step, 0]
                value[state], best_step[state] = cost, step
        total += value[state]
        while state:
            group, state = steps[best_step[state], 1], steps[best_step[state], 2]
            day = best_column[group]
            while group >= 0:
                column[order[first[turbine] + groups[base + group, 1]]] = day
                group = groups[base + group, 0]
    return total


@compiled
def neighbour_costs(
    fleet: FleetCosts, partitions: Partitions, order: Ints, priced: Floats, days: Ints
) -> Floats:
    """[a, t]: the fleet's cost once days[a] is closed and column t is opened. The last row closes nothing."""
    groups, steps, spans = partitions
    first, shutdown_cost = fleet.first_component, fleet.shutdown_cost
    columns, count = priced.shape[1], len(days)
    sums = np.empty((len(groups), columns))
    best, second = np.empty(len(groups)), np.empty(len(groups))
    best_day, favoured = np.empty(len(groups), dtype=np.int64), np.empty(count + 1, dtype=np.int64)
    value, totals = np.zeros((len(steps) + 1, columns)), np.zeros((count + 1, columns))
    for turbine in range(len(first) - 1):
        size = first[turbine + 1] - first[turbine]
        base = spans[size, 0]
        for index in range(count + 1):
            favoured[index] = index == count
        for group in range(spans[size, 1] - base):
            parent, member = groups[base + group, 0], order[first[turbine] + groups[base + group, 1]]
            if parent < 0:
                for day in range(columns):
                    sums[group, day] = priced[member, day] + shutdown_cost[turbine, day]
            else:
                for day in range(columns):
                    sums[group, day] = priced[member, day] + sums[parent, day]
            best[group], second[group], best_day[group] = np.inf, np.inf, count
            for index in range(count):
                cost = sums[group, days[index]]
                if cost < best[group]:
                    best[group], second[group], best_day[group] = cost, best[group], index
                elif cost < second[group]:
                    second[group] = cost
            favoured[best_day[group]] = 1
        for closed in range(count + 1):
            if not favoured[closed]:
                continue
            state = 0
            for step in range(spans[size, 2], spans[size, 3]):
                group, rest = steps[step, 1], steps[step, 2]
                kept = second[group] if best_day[group] == closed else best[group]
                if steps[step, 0] != state:
                    state = steps[step, 0]
                    for day in range(columns):
                        value[state, day] = np.inf
                for day in range(columns):
                    cost = (sums[group, day] if sums[group, day] < kept else kept) + value[rest, day]
                    value[state, day] = cost if cost < value[state, day] else value[state, day]
            # Closing a day that no group favours is the same as closing none.
            for row in range(count + 1):
                if row == closed or (closed == count and not favoured[row]):
                    for day in range(columns):
                        totals[row, day] += value[state, day]
    return totals
