"""Sampled futures of the whole farm under the rule.

Each part is charged only for how far a step's expected cost departs from its value. That has the mean of the
true cost and far less variance, and needs no further value at the end of a future.
"""

from functools import partial

from policies.lookahead.records import NEVER, FarmTables, Future, Struct, Structs
from policies.lookahead.stock import order, restock, settle_stock, uniform, unused
from policies.lookahead.visits import serve, serve_alone
from twin.arrays import Floats, Ints
from twin.compiled import compiled, inlined, subroutine


@inlined
def _await_repair(farm: FarmTables, clock: Struct, part: Struct) -> float:
    """A failed part's expected cost if it stays down for the rest of the step."""
    kind, end = farm.kinds[part.kind], clock.now + farm.step
    overdue = not part.overdue and end + 1 - part.failed_on > kind.max_downtime and clock.steps_left > 1
    lost = kind.late * (end - max(part.failed_on, clock.now)) + farm.overdue_price * overdue
    return float(lost + farm.value[clock.steps_left - 1, kind.failed])


@subroutine
def _open_step(farm: FarmTables, future: Future, days_left: float) -> None:
    clock = future.clock[0]
    clock.first_day = clock.order_day = clock.now + 1
    for spare in range(len(farm.spares)):
        shelf, terms = future.shelves[spare], farm.spares[spare]
        shelf.ordered = shelf.claimed = shelf.waiting = 0
        shelf.demand = shelf.variance = 0.0
        useful = max(days_left - clock.now - terms.payback, 0.0)
        shelf.credit = terms.price * terms.scrap * unused(shelf.units, terms.rate * useful)
        shelf.credit += terms.idle_cost * (shelf.units > 0)
        for _ in range(shelf.extra_rushed if clock.now == 0 else 0):
            order(farm, future, spare, 1, 1)
    for crew in range(len(farm.crews)):
        calendar, kept = future.calendars[crew], 0
        for place in range(calendar.visits):
            visit, first = future.visits[crew, place], future.visits[crew, kept]
            if visit.end > clock.now and visit.repairs:
                first.start, first.end, first.repairs = visit.start, visit.end, visit.repairs
                kept += 1
        calendar.visits, calendar.visited = kept, 0


@subroutine
def _review(farm: FarmTables, future: Future) -> int:
    """Add up the demand for spares, and list the parts that might be repaired. Returns how many."""
    clock, count = future.clock[0], 0
    for index in range(len(future.parts)):
        part = future.parts[index]
        kind, state = farm.kinds[part.kind], farm.states[part.state]
        shelf, failed = future.shelves[kind.spare], part.state == kind.failed
        if failed or part.ready < NEVER:
            shelf.waiting += 1
        else:
            shelf.demand += state.demand
            shelf.variance += state.variance
        advantage = farm.advantage[clock.steps_left, part.state]
        part.gain = advantage + kind.bias + shelf.credit + part.nudge
        listed = failed or part.ready < NEVER or part.gain > -kind.shutdown
        # A part whose repair would pay is charged for waiting, even if the rule or a trial passes it over.
        if (listed or advantage > 0) and part.resumes <= clock.now:
            part.wait = (
                _await_repair(farm, clock, part) if failed else farm.wait[clock.steps_left, part.state]
            )
            future.costs[kind.spare] += part.wait - farm.value[clock.steps_left, part.state]
            future.due[2, count] = index
            count += listed
    return count


@subroutine
def _by_urgency(parts: Structs, listed: Ints, count: int) -> None:
    """Shell's sort, which needs no memory."""
    gap = count
    while gap > 1:
        gap = max(gap * 2 // 5, 1)
        for place in range(gap, count):
            index = listed[place]
            while place >= gap and parts[listed[place - gap]].gain < parts[index].gain:
                listed[place] = listed[place - gap]
                place -= gap
            listed[place] = index


@subroutine
def _decide(farm: FarmTables, future: Future, days_left: float) -> None:
    _open_step(farm, future, days_left)
    count = _review(farm, future)
    _by_urgency(future.parts, future.due[2], count)
    for crew in range(len(farm.crews)):
        due = 0
        for index in future.due[2, :count]:
            part = future.parts[index]
            if farm.kinds[part.kind].crew == crew and part.ready < NEVER:
                serve_alone(farm, future, index, part.ready, True)
            elif farm.kinds[part.kind].crew == crew:
                future.due[0, due] = index
                due += 1
        if due and farm.crews[crew].most:
            serve(farm, future, crew, due)
    restock(farm, future, days_left)


@subroutine
def _fail(farm: FarmTables, future: Future, index: int, draw: float) -> None:
    clock, part = future.clock[0], future.parts[index]
    kind, day = farm.kinds[part.kind], 1
    while farm.failed_by[part.state, day] <= draw and day < farm.step:
        day += 1
    if part.ready == NEVER:
        future.shelves[kind.spare].waiting += 1
    part.state, part.failed_on, part.overdue, part.nudge = kind.failed, clock.now + day, 0, 0.0
    if not (farm.repairs_at_once or farm.decides_at_once):
        part.overdue = farm.step + 1 - day > kind.max_downtime  # `_wear` has counted the chance of that.
    else:
        part.wait = _await_repair(farm, clock, part)
        future.costs[kind.spare] += part.wait - farm.failure_value[clock.steps_left, part.kind]
        clock.first_day = part.failed_on + (not farm.repairs_at_once)
        clock.order_day = part.failed_on + 1 if farm.decides_at_once else NEVER
        earliest = min(clock.first_day + farm.crews[kind.crew].notice, part.ready)
        if farm.repairs_at_once:
            part.ready = earliest
        shelf = future.shelves[kind.spare]
        shelf.claimed = 0
        serve_alone(farm, future, index, earliest, farm.repairs_at_once)


@subroutine
def _wear(farm: FarmTables, future: Future) -> None:
    """The limits are tallied by their chances, which vary far less than the events do."""
    clock, failures, overdue = future.clock[0], 0.0, 0.0
    for index in range(len(future.parts)):
        part = future.parts[index]
        state = farm.states[part.state]
        part.nudge = 0.0
        if part.resumes > clock.now:
            continue
        if state.first_move <= state.last_move:
            failures, overdue = failures + state.failure, overdue + state.overdue
            draw, move = uniform(clock.key, index), state.last_move
            if draw >= state.failure:
                while move > state.first_move and draw < farm.chances[move - 1]:
                    move -= 1
                part.state = farm.targets[move]
                continue
            _fail(farm, future, index, draw)
        kind = farm.kinds[part.kind]
        too_long = clock.now + farm.step + 1 - part.failed_on > kind.max_downtime
        if part.state == kind.failed and too_long and not part.overdue:
            part.overdue, overdue = 1, overdue + 1
    clock.failures += failures
    clock.overdue += overdue * (clock.steps_left > 1)


@subroutine
def _begin(start: Future, future: Future) -> None:
    for index in range(len(start.parts)):
        future.parts[index] = start.parts[index]
    for spare in range(len(start.shelves)):
        future.shelves[spare] = start.shelves[spare]
        future.costs[spare] = 0.0
        for unit in range(start.shelves[spare].units):
            future.arrivals[spare, unit] = start.arrivals[spare, unit]
    for crew in range(len(start.calendars)):
        future.calendars[crew] = start.calendars[crew]
        future.visits[crew, 0] = start.visits[crew, 0]
    future.clock[0] = start.clock[0]
    future.stopped[:] = 0
    future.fee_paid[:] = 0


@partial(compiled, _nrt=False)
def sample(
    farm: FarmTables,
    start: Future,
    future: Future,
    days_left: float,
    steps: int,
    key: int,
    costs: Floats,
    tally: Floats,
) -> None:
    """Fill `costs`, by future and spare. With no steps, only the first decision is made, in `future`.

    To `tally` are added the downtimes over the limit, the failures, and each crew's steps with a visit.
    """
    clock = future.clock[0]
    for number in range(len(costs)):
        _begin(start, future)
        for step in range(max(steps, 1)):
            clock.key = key + (number << 40) + (step << 26)
            _decide(farm, future, days_left)
            if steps:
                _wear(farm, future)
            for crew in range(len(farm.crews)):
                tally[2 + crew] += future.calendars[crew].visited
            clock.now += farm.step
            clock.steps_left -= 1
        settle_stock(farm, future, clock.now, days_left)
        for index in range(len(future.parts)):
            part = future.parts[index]
            future.costs[farm.kinds[part.kind].spare] += farm.states[part.state].at_end
        tally[0] += clock.overdue
        tally[1] += clock.failures
        for spare in range(len(farm.spares)):
            costs[number, spare] = future.costs[spare]
