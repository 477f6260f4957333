"""From a priced split to a whole plan on the same crew days, by simulated annealing on the true cost.

Prices leave ties, whole units and the fixed cost of orders unsettled. A move sends a component, alone or with
its turbine's others, to another day, and half the time sends something back the other way. The crew's
capacity and the failure limit are penalties that stiffen as the temperature falls.
"""

from functools import lru_cache
from math import log
from typing import Any, NamedTuple

import numpy as np

from policies.planning.search.costs import FleetCosts
from policies.planning.search.purchases import Shortfall, purchase_cost
from twin.arrays import Floats, Ints
from twin.compiled import in_place, inlined

_MEMORY = 1 << 12
_COOLING = 0.04
_QUENCHES = 2
_INDEX: Any = np.uint32
_LEAST_DRAWS = 100


class AnnealingSchedule(NamedTuple):
    """How long and how hot one annealing is."""

    sweeps: int
    temperature: float
    reach: float
    """Days that are dearer than a component's best by more than this and a shutdown aren't tried."""
    stiffness: float
    limit_price: float
    seed: int


class _Chain(NamedTuple):
    """The current plan with its counts by column, and what a move needs."""

    fleet: FleetCosts
    price: Floats
    column: Ints
    stopped: Ints
    demand: Ints
    busy: Ints
    moves: Ints
    begins: Ints
    keys: Ints
    """Their sum over a plan's repairs is a hash of its demand for spares."""
    undo: Ints
    random: Ints


class _Move(NamedTuple):
    """What a move adds to the cost, the penalties and the priced spares; then where it leaves the plan."""

    change: float
    penalty: float
    expected: float
    load: float
    key: int
    over: int
    moved: int


def annealed(
    fleet: FleetCosts, shortfall: Shortfall, price: Floats, best_column: Ints, schedule: AnnealingSchedule
) -> float:
    """Improve `best_column` in place and return its cost: infinite if capacity or the limit never held."""
    chain = _new_chain(fleet, price, best_column, schedule)
    return _anneal(chain, shortfall, best_column, schedule, np.full(_MEMORY, -1), np.empty(_MEMORY))


@in_place
def _anneal(
    chain: _Chain,
    shortfall: Shortfall,
    best_column: Ints,
    schedule: AnnealingSchedule,
    known_key: Ints,
    known_cost: Floats,
) -> float:
    """The last two remember what was bought for each demand."""
    fleet = chain.fleet
    total, load, key, over = _count_plan(chain)
    recording = schedule.sweeps < 0  # never, but a constant would have Numba compile purchase_cost again
    bought = purchase_cost(shortfall, chain.demand, recording)
    count, surprise = len(best_column), schedule.reach / 2
    best, unsaved, draws = np.inf, count, max(chain.begins[-1], _LEAST_DRAWS) if chain.begins[-1] else 0
    for sweep in range(schedule.sweeps + _QUENCHES + 1):
        temperature, stiffness, limit_penalty = _cooled(schedule, sweep)
        finished = sweep == schedule.sweeps + _QUENCHES
        for _ in range(1 if finished else draws):
            due = 64 * unsaved >= count or finished
            if total + bought < best - 1e-9 and not over and load <= fleet.budget and due:
                best, unsaved = total + bought, 0
                for j in range(count):
                    best_column[j] = chain.column[j]
            if finished:
                break
            move, made = _make_move(chain, _Move(0.0, 0.0, 0.0, load, key, over, 0), stiffness)
            if not made:
                continue
            excess = max(move.load - fleet.budget, 0.0) - max(load - fleet.budget, 0.0)
            tolerated = -1e-9 - move.change - (move.penalty + limit_penalty * excess)
            if move.expected - surprise < tolerated + 8 * temperature:
                tolerated -= temperature * log((_bits(chain.random) + 1) / 2147483648)
            if move.expected - surprise < tolerated:
                slot = move.key & (_MEMORY - 1)
                if known_key[slot] != move.key:
                    known_key[slot] = move.key
                    known_cost[slot] = purchase_cost(shortfall, chain.demand, recording)
                if known_cost[slot] - bought < tolerated:
                    total, bought, unsaved = total + move.change, known_cost[slot], unsaved + 1
                    load, key, over = move.load, move.key, move.over
                    continue
            _undo(chain, move.moved)
    return best


def _new_chain(fleet: FleetCosts, price: Floats, column: Ints, schedule: AnnealingSchedule) -> _Chain:
    """Its `moves` are the components worth trying in each column, end to end; `begins` says where."""
    count, columns = fleet.cost.shape
    priced = np.add(fleet.cost.T, (price[:-2] + price[-2]).T.take(fleet.spare, axis=1), order="C")
    if schedule.limit_price:
        priced += schedule.limit_price * fleet.load.T
    near = priced <= priced.min(axis=0) + schedule.reach + fleet.shutdown_cost[fleet.turbine, column]
    near[column, np.arange(count)] = True
    targets, movers = np.divmod((near & (near.sum(axis=0) > 1)).ravel().nonzero()[0], count)
    keys = _keys(len(price) - 2, columns)
    # Numba checks every signed index for being negative.
    spare, turbine, first = (index.astype(_INDEX) for index in fleet[-3:])
    return _Chain(
        fleet._replace(spare=spare, turbine=turbine, first_component=first),
        price,
        column.astype(_INDEX),
        stopped=np.zeros(fleet.shutdown_cost.shape, np.int64),
        demand=np.zeros(keys.shape, np.int64),
        busy=np.zeros(columns, np.int64),
        moves=np.array([movers, targets], _INDEX),
        begins=targets.searchsorted(np.arange(columns + 1)),
        keys=keys,
        undo=np.empty((2 * count, 2), _INDEX),
        random=np.array([88172645463325252 + 2654435761 * schedule.seed]),
    )


@lru_cache(maxsize=64)
def _keys(spares: int, columns: int) -> Ints:
    return (np.random.PCG64(0).random_raw((spares, columns)) >> np.uint64(21)).astype(np.int64)


@inlined
def _count_plan(chain: _Chain) -> tuple[float, float, int, int]:
    """The first plan's cost without purchases, its load, its hash, and its repairs over capacity."""
    fleet, total, load, key, over = chain.fleet, 0.0, 0.0, 0, 0
    for j in range(len(chain.column)):
        day, turbine = chain.column[j], fleet.turbine[j]
        total += fleet.cost[j, day] + (not chain.stopped[turbine, day]) * fleet.shutdown_cost[turbine, day]
        total += (not chain.busy[day]) * fleet.crew_cost[day]
        over += chain.busy[day] >= fleet.room[day]
        load, key = load + fleet.load[j, day], key + chain.keys[fleet.spare[j], day]
        _count(chain, turbine, fleet.spare[j], day, 1)
    return total, load, key, over


@inlined
def _cooled(schedule: AnnealingSchedule, sweep: int) -> tuple[float, float, float]:
    """A sweep's temperature, and its penalties for a repair over capacity and for load over the limit."""
    cooled = _COOLING ** (min(sweep, schedule.sweeps) / schedule.sweeps)
    temperature = schedule.temperature * cooled if sweep < schedule.sweeps else 0.0
    stiffness = schedule.stiffness / cooled if sweep < schedule.sweeps else 1e4 * schedule.stiffness
    return temperature, stiffness, schedule.limit_price * (1 + 0.1 / cooled) + 4 * stiffness


@inlined
def _make_move(chain: _Chain, move: _Move, stiffness: float) -> tuple[_Move, bool]:
    """Draw a move and carry it out, unless it would leave its component where it is."""
    pick = (_bits(chain.random) * chain.begins[-1]) >> 31
    mover, target = chain.moves[0, pick] + 0, chain.moves[1, pick] + 0  # as wide as the partner's
    source, style = chain.column[mover] + 0, _bits(chain.random)
    if source == target:
        return move, False
    for leg in range(2):
        move = _send(chain, move, mover, target, (style >> 2 * leg + 8) & 3, stiffness)
        if leg or style & (1 << 16):
            break
        mover, target = _partner(chain, mover, target, source), source
        if mover < 0:
            break
    return move, True


@inlined
def _send(chain: _Chain, move: _Move, mover: int, target: int, company: int, stiffness: float) -> _Move:
    """`company` is 0 or 1 for the mover alone, 2 with its turbine's others, and 3 with those that gain."""
    cost, load, shutdown_cost, crew_cost, room, _, spare, turbine, first = chain.fleet
    change, penalty, expected, new_load, key, over, moved = move
    price, stopped, busy = chain.price, chain.stopped, chain.busy
    source, stop = chain.column[mover], turbine[mover]
    for j in range(first[stop] if company > 1 else mover, first[stop + 1] if company > 1 else mover + 1):
        step, repriced = cost[j, target] - cost[j, source], price[spare[j], target] - price[spare[j], source]
        unwilling = company == 3 and j != mover and step + repriced > 0
        if chain.column[j] != source or step == np.inf or unwilling:
            continue
        chain.undo[moved, 0], chain.undo[moved, 1], chain.column[j] = j, source, target
        _count(chain, stop, spare[j], source, -1)
        change += step - (not stopped[stop, source]) * shutdown_cost[stop, source]
        change += (not stopped[stop, target]) * shutdown_cost[stop, target]
        change += (not busy[target]) * crew_cost[target] - (not busy[source]) * crew_cost[source]
        eased, burdened = busy[source] >= room[source], busy[target] >= room[target]
        penalty += burdened * (price[-2, target] + stiffness) - eased * (price[-2, source] + stiffness)
        _count(chain, stop, spare[j], target, 1)
        expected, over, moved = expected + repriced, over + int(burdened) - int(eased), moved + 1
        new_load += load[j, target] - load[j, source]
        key += chain.keys[spare[j], target] - chain.keys[spare[j], source]
    return _Move(change, penalty, expected, new_load, key, over, moved)


@inlined
def _partner(chain: _Chain, mover: int, source: int, target: int) -> int:
    """Another component on `source` that might go to `target`, or -1 if a few draws find none."""
    begin, end = chain.begins[target], chain.begins[target + 1]
    for _ in range(8):
        other: int = chain.moves[0, begin + ((_bits(chain.random) * (end - begin)) >> 31)]
        if chain.column[other] == source and other != mover:
            return other
    return -1


@inlined
def _undo(chain: _Chain, moved: int) -> None:
    for entry in range(moved - 1, -1, -1):
        j, back = chain.undo[entry, 0], chain.undo[entry, 1]
        _count(chain, chain.fleet.turbine[j], chain.fleet.spare[j], chain.column[j], -1)
        _count(chain, chain.fleet.turbine[j], chain.fleet.spare[j], back, 1)
        chain.column[j] = back


@inlined
def _count(chain: _Chain, turbine: int, spare: int, day: int, repairs: int) -> None:
    chain.stopped[turbine, day] += repairs
    chain.demand[spare, day] += repairs
    chain.busy[day] += repairs


@inlined
def _bits(state: Ints) -> int:
    """31 random bits, from a linear congruential generator that is the same on every machine."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return int((state[0] >> 33) & 0x7FFFFFFF)
