"""From a priced split to a whole plan on the same crew days, by simulated annealing on the true cost.

Prices leave ties, whole units and the fixed cost of orders unsettled. A move sends a component, alone or with
its turbine's others, to another day, and half the time sends something back the other way. The crew's
capacity and the failure limit are penalties that stiffen as the temperature falls.
"""

from typing import NamedTuple

import numpy as np

from policies.planning.compiled import compiled
from policies.planning.search.purchases import Desk, purchase_cost
from policies.planning.search.terrain import Fleet, Market
from twin.arrays import Floats, Ints

_MEMORY = 1 << 12
_COOLING = 0.04
_QUENCHES = 2


class Heat(NamedTuple):
    sweeps: int
    temperature: float
    reach: float
    """Days that are dearer than a component's best by more than this and a shutdown aren't tried."""
    stiffness: float
    seed: int


@compiled
def _moves(fleet: Fleet, price: Floats, limit_price: float, column: Ints, reach: float) -> tuple[Ints, Ints]:
    """Rows of (component, column) worth trying, by column, and where each column's rows begin."""
    count, columns = fleet.cost.shape
    priced, least, options = (
        np.empty((count, columns)),
        np.full(count, np.inf),
        np.zeros(count, dtype=np.int64),
    )
    for j in range(count):
        for day in range(columns):
            priced[j, day] = fleet.cost[j, day] + price[fleet.spare[j], day] + price[-2, day]
            priced[j, day] += limit_price * fleet.load[j, day]
            least[j] = min(least[j], priced[j, day])
        for day in range(columns):
            priced[j, day] -= least[j] + reach + fleet.shutdown_cost[fleet.turbine[j], column[j]]
            options[j] += priced[j, day] <= 0 or day == column[j]
    moves, begins = np.empty((count * columns, 2), dtype=np.int64), np.zeros(columns + 1, dtype=np.int64)
    found = 0
    for day in range(columns):
        for j in range(count):
            if options[j] > 1 and (priced[j, day] <= 0 or day == column[j]):
                moves[found, 0], moves[found, 1] = j, day
                found += 1
        begins[day + 1] = found
    return moves, begins


@compiled
def anneal(
    fleet: Fleet, market: Market, desk: Desk, price: Floats, limit_price: float, best_column: Ints, heat: Heat
) -> float:
    """Improve `best_column` in place and return its cost: infinite if capacity or the limit never held."""
    cost, load, shutdown_cost, crew_cost, room, budget, spare, turbine, first = fleet
    count, columns = cost.shape
    column = best_column.copy()
    moves, begins = _moves(fleet, price, limit_price, column, heat.reach)
    stopped = np.zeros(shutdown_cost.shape, dtype=np.int64)
    demand, keys = (
        np.zeros((len(price) - 2, columns), dtype=np.int64),
        np.zeros((len(price) - 2, columns), dtype=np.int64),
    )
    busy, undo = np.zeros(columns, dtype=np.int64), np.zeros((2 * count, 2), dtype=np.int64)
    known_key, known_cost = np.full(_MEMORY, -1), np.zeros(_MEMORY)
    state = np.full(1, 88172645463325252 + 2654435761 * heat.seed)

    def bits() -> int:
        state[0] = state[0] * 6364136223846793005 + 1442695040888963407
        return (state[0] >> 33) & 0x7FFFFFFF  # type: ignore[no-any-return]

    for row in range(len(keys)):
        for day in range(columns):
            keys[row, day] = bits() << 12 ^ bits()
    total = carried = 0.0
    key = over = 0
    for j in range(count):
        day = column[j]
        total += cost[j, day] + (not stopped[turbine[j], day]) * shutdown_cost[turbine[j], day]
        total += (not busy[day]) * crew_cost[day]
        over += busy[day] >= room[day]
        carried += load[j, day]
        key += keys[spare[j], day]
        stopped[turbine[j], day] += 1
        demand[spare[j], day] += 1
        busy[day] += 1
    recording = heat.sweeps < 0  # never, but a constant would have Numba compile purchase_cost again
    bought = purchase_cost(market, desk, demand, recording)
    best, unsaved, found = np.inf, count, begins[-1]
    surprise = heat.reach / 2

    for sweep in range(heat.sweeps + _QUENCHES + 1):
        cooled = _COOLING ** (min(sweep, heat.sweeps) / heat.sweeps)
        temperature = heat.temperature * cooled if sweep < heat.sweeps else 0.0
        stiffness = heat.stiffness / cooled if sweep < heat.sweeps else 1e4 * heat.stiffness
        limit_penalty = limit_price * (1 + 0.1 / cooled) + 4 * stiffness
        finished = sweep == heat.sweeps + _QUENCHES
        for _ in range(1 if finished else found):
            if (
                total + bought < best - 1e-9
                and not over
                and carried <= budget
                and (64 * unsaved >= count or finished)
            ):
                best, unsaved = total + bought, 0
                for j in range(count):
                    best_column[j] = column[j]
            if finished:
                break
            pick = (bits() * found) >> 31
            mover, target = moves[pick, 0], moves[pick, 1]
            source, style = column[mover], bits()
            if source == target:
                continue
            change = penalty = expected = 0.0
            new_load, new_key, new_over, moved = carried, key, over, 0
            for leg in range(2):
                company = (style >> 2 * leg + 8) & 3  # alone twice in four, else with all or with the willing
                stop = turbine[mover]
                for j in range(
                    first[stop] if company > 1 else mover, first[stop + 1] if company > 1 else mover + 1
                ):
                    step = cost[j, target] - cost[j, source]
                    repriced = price[spare[j], target] - price[spare[j], source]
                    if (
                        column[j] != source
                        or step == np.inf
                        or (company == 3 and j != mover and step + repriced > 0)
                    ):
                        continue
                    undo[moved, 0], undo[moved, 1], column[j] = j, source, target
                    moved += 1
                    stopped[stop, source] -= 1
                    demand[spare[j], source] -= 1
                    busy[source] -= 1
                    change += step - (not stopped[stop, source]) * shutdown_cost[stop, source]
                    change += (not stopped[stop, target]) * shutdown_cost[stop, target]
                    change += (not busy[target]) * crew_cost[target] - (not busy[source]) * crew_cost[source]
                    relieved, burdened = busy[source] >= room[source], busy[target] >= room[target]
                    penalty += burdened * (price[-2, target] + stiffness) - relieved * (
                        price[-2, source] + stiffness
                    )
                    new_over += int(burdened) - int(relieved)
                    stopped[stop, target] += 1
                    demand[spare[j], target] += 1
                    busy[target] += 1
                    expected += repriced
                    new_load += load[j, target] - load[j, source]
                    new_key += keys[spare[j], target] - keys[spare[j], source]
                if leg or style & (1 << 16):
                    break
                source, target, stays = target, source, mover
                for _ in range(8):
                    mover = moves[
                        begins[target] + ((bits() * (begins[target + 1] - begins[target])) >> 31), 0
                    ]
                    if column[mover] == source and mover != stays:
                        break
                if column[mover] != source or mover == stays:
                    break

            penalty += limit_penalty * (max(new_load - budget, 0.0) - max(carried - budget, 0.0))
            tolerated = -1e-9 - change - penalty
            if expected - surprise < tolerated + 8 * temperature:
                tolerated -= temperature * np.log((bits() + 1) / 2147483648)
            if expected - surprise < tolerated:
                slot = new_key & (_MEMORY - 1)
                if known_key[slot] != new_key:
                    known_key[slot], known_cost[slot] = (
                        new_key,
                        purchase_cost(market, desk, demand, recording),
                    )
                if known_cost[slot] - bought < tolerated:
                    total, bought, carried, key, over = (
                        total + change,
                        known_cost[slot],
                        new_load,
                        new_key,
                        new_over,
                    )
                    unsaved += 1
                    continue
            for entry in range(moved - 1, -1, -1):
                j, back = undo[entry, 0], undo[entry, 1]
                stopped[turbine[j], column[j]] -= 1
                demand[spare[j], column[j]] -= 1
                busy[column[j]] -= 1
                column[j] = back
                stopped[turbine[j], back] += 1
                demand[spare[j], back] += 1
                busy[back] += 1
    return best
