"""Repairs in a sampled future: the crew comes when the parts that it would serve gain more than it costs."""

import math

from policies.lookahead.records import NEVER, FarmTables, Future, Struct
from policies.lookahead.stock import order, receive, uniform, unit_day, use_unit
from twin.compiled import inlined, subroutine

DAYS_TRIED = 4
"""Evenly spaced days of a step on which the rule considers a visit."""


@inlined
def renewed_value(farm: FarmTables, new: int, steps_left: float) -> float:
    """The expected cost of a new part from the day of its fitting."""
    whole = int(steps_left)
    later = farm.value[min(whole + 1, len(farm.value) - 1), new]
    return float(farm.value[whole, new] + (steps_left - whole) * (later - farm.value[whole, new]))


@inlined
def _repair_cost(farm: FarmTables, clock: Struct, part: Struct, day: int) -> float:
    """With all that follows, but without the visit and the shutdown."""
    if day > clock.end:
        return math.inf
    kind = farm.kinds[part.kind]
    cost: float = kind.renewal + renewed_value(farm, kind.new, (clock.end - day) / farm.step)
    if part.state != kind.failed:
        return cost + float(farm.timing[part.state, min(day - clock.now, farm.timing.shape[1] - 1)])
    overdue = not part.overdue and day - part.failed_on > kind.max_downtime
    return cost + float(kind.late * (day - max(part.failed_on, clock.now)) + farm.overdue_price * overdue)


@inlined
def _visit_cost(
    farm: FarmTables, future: Future, part: Struct, start: int, earlier: int
) -> tuple[int, float]:
    """The day of a part's repair in a visit with so many earlier ones, and what it adds to the visit."""
    clock, kind = future.clock[0], farm.kinds[part.kind]
    day = max(start + farm.delay[kind.crew, earlier], clock.first_day)
    cost = farm.added_cost[kind.crew, earlier] + kind.shutdown * (future.stopped[part.turbine] != day)
    if start < future.day_cost.shape[1]:
        cost += future.day_cost[kind.crew, max(start, 0), 1]
    return day, cost


@subroutine
def _gain(farm: FarmTables, future: Future, part: Struct, start: int, earlier: int, unit: int) -> float:
    """What a repair in this visit saves, if its spare is there on the day `unit` unless it is expedited."""
    clock, kind = future.clock[0], farm.kinds[part.kind]
    day, cost = _visit_cost(farm, future, part, start, earlier)
    cost += _repair_cost(farm, clock, part, day)
    otherwise, spare = part.wait, farm.spares[kind.spare]
    if unit > day:
        if clock.order_day + spare.rush_time > day:
            return -math.inf
        cost += spare.premium
        if cost - spare.premium < otherwise and clock.now + farm.step < unit <= clock.end:
            otherwise = max(otherwise, _repair_cost(farm, clock, part, unit) + kind.shutdown)
    else:
        otherwise += future.shelves[kind.spare].credit
        cost += spare.holding * max(day - max(unit, clock.first_day + farm.crews[kind.crew].notice), 0)
    return float(otherwise + kind.bias + part.nudge - cost)


@subroutine
def _repair(farm: FarmTables, future: Future, index: int, visit: Struct, earliest: int) -> None:
    """Book the repair's expected cost, and put a new part in its place from that day."""
    clock, part = future.clock[0], future.parts[index]
    kind = farm.kinds[part.kind]
    crew, spare, shelf = farm.crews[kind.crew], farm.spares[kind.spare], future.shelves[kind.spare]
    day, cost = _visit_cost(farm, future, part, visit.start, visit.repairs)
    day = min(max(day, earliest), clock.end)
    if not visit.repairs:
        cost += crew.fixed + (
            future.day_cost[kind.crew, visit.start, 0] if visit.start < future.day_cost.shape[1] else 0
        )
        future.calendars[kind.crew].visited = 1
    future.costs[kind.spare] += cost + _repair_cost(farm, clock, part, day) - part.wait
    use_unit(farm, future, kind.spare, day)
    failed, ahead = 1.0, min(day - clock.now, farm.timing.shape[1] - 1)
    if part.state == kind.failed:
        clock.overdue += not part.overdue and day - part.failed_on > kind.max_downtime
    else:
        failed = farm.failed_by[part.state, ahead]
        clock.overdue += farm.overdue_by[part.state, ahead]
        clock.failures += failed
    if spare.workshop_days and uniform(clock.key, ~index) >= spare.scrap + failed * (
        spare.scrap_failed - spare.scrap
    ):
        receive(future, kind.spare, day + spare.workshop_days)
    if part.state == kind.failed or part.ready < NEVER:
        shelf.waiting -= 1
    else:
        shelf.demand += farm.states[kind.new].demand - farm.states[part.state].demand
        shelf.variance += farm.states[kind.new].variance - farm.states[part.state].variance
    visit.repairs += 1
    visit.end = max(visit.end, day)
    future.stopped[part.turbine] = day
    part.day = max(visit.start, clock.first_day) if crew.notice or farm.delay[kind.crew, 0] else day
    part.state, part.ready, part.overdue = kind.new, NEVER, 0
    part.resumes = (day + farm.step // 2) // farm.step * farm.step


@subroutine
def _new_visit(farm: FarmTables, future: Future, crew: int, day: int) -> int:
    """Its place in the crew's calendar. It costs nothing until it has a repair."""
    calendar = future.calendars[crew]
    place = min(calendar.visits, future.visits.shape[1] - 1)
    visit = future.visits[crew, place]
    visit.start, visit.end, visit.repairs = day, day + farm.crews[crew].charter - 1, 0
    calendar.visits = place + 1
    return int(place)


@inlined
def _taken(future: Future, crew: int, day: int) -> bool:
    """Whether the crew is on a visit then, or the day is closed."""
    for place in range(future.calendars[crew].visits):
        if future.visits[crew, place].start <= day <= future.visits[crew, place].end:
            return True
    return bool(day < future.day_cost.shape[1] and future.day_cost[crew, day, 0] == math.inf)


@subroutine
def _hasten_unit(farm: FarmTables, future: Future, part: Struct, rank: int, earliest: int) -> int:
    """The day of the part's spare, which is expedited now if waiting for it would cost more."""
    clock, spare = future.clock[0], farm.kinds[part.kind].spare
    unit = unit_day(farm, future, spare, rank)
    fast = max(clock.order_day + farm.spares[spare].rush_time, earliest)
    if fast >= unit or fast > clock.end:
        return unit
    kind, terms = farm.kinds[part.kind], farm.spares[spare]
    if unit > clock.end:
        saving = kind.late * (clock.end - fast) - kind.renewal - farm.crews[kind.crew].call_cost
    else:
        saving = _repair_cost(farm, clock, part, unit) - _repair_cost(farm, clock, part, fast)
    if saving <= terms.premium or clock.end - fast < terms.payback:
        return unit
    order(farm, future, spare, min(fast - terms.rush_time, clock.now + farm.step), 1)
    return fast


@subroutine
def serve_alone(farm: FarmTables, future: Future, index: int, earliest: int, called: bool) -> None:
    """Repair one part as soon as it can be; unless it is `called` for already, only if that pays."""
    clock, part = future.clock[0], future.parts[index]
    kind = farm.kinds[part.kind]
    crew, shelf = farm.crews[kind.crew], future.shelves[kind.spare]
    unit = _hasten_unit(farm, future, part, shelf.claimed, max(earliest, clock.first_day))
    day, own = max(unit, clock.first_day), max(unit, clock.first_day, earliest)
    if day > max(clock.now + farm.step, earliest) or own > clock.end or not crew.most:
        shelf.claimed += called
        return
    for place in range(future.calendars[kind.crew].visits):
        visit = future.visits[kind.crew, place]
        if visit.start <= own and day <= visit.end and visit.repairs < crew.most:
            if called or _gain(farm, future, part, visit.start, visit.repairs, 0) > 0:
                _repair(farm, future, index, visit, day)
            return
    while _taken(future, kind.crew, own):
        own += 1
    if own <= clock.now + farm.step + crew.notice and (
        called or _gain(farm, future, part, own, 0, 0) > crew.threshold
    ):
        _repair(farm, future, index, future.visits[kind.crew, _new_visit(farm, future, kind.crew, own)], own)


@subroutine
def _add_day(future: Future, crew: int, count: int, day: int, last: int) -> int:
    """List a day on which a new visit could begin. Returns how many are listed."""
    if day > last or count == future.columns.shape[1] or _taken(future, crew, day):
        return count
    for column in range(count):
        if future.columns[0, column] == day:
            return count
    future.columns[0, count], future.columns[1, count] = day, -1
    return count + 1


@subroutine
def _fill_column(farm: FarmTables, future: Future, crew: int, due: int, column: int) -> None:
    place = future.columns[1, column]
    earlier = 0 if place < 0 else future.visits[crew, place].repairs
    for row in range(due):
        part = future.parts[future.due[0, row]]
        future.gains[column, row] = _gain(
            farm, future, part, future.columns[0, column], earlier, future.due[1, row]
        )


@subroutine
def _improve(future: Future, due: int, column: int, room: int, move: bool) -> tuple[float, int]:
    """What the parts would gain by moving to this visit, and the room that they would leave in it."""
    total = 0.0
    for row in range(due):
        part = future.parts[future.due[0, row]]
        if room and future.gains[column, row] > part.gain:
            total += future.gains[column, row] - part.gain
            room -= 1
            if move:
                part.gain, part.column = future.gains[column, row], column
    return total, room


@subroutine
def _list_days(farm: FarmTables, future: Future, crew: int, due: int, choice: int) -> int:
    """The columns: settled visits, some days of the step, and the days of deliveries and deadlines."""
    clock, terms, count = future.clock[0], farm.crews[crew], 0
    for place in range(future.calendars[crew].visits):
        if future.visits[crew, place].repairs < terms.most and count < future.columns.shape[1]:
            future.columns[0, count], future.columns[1, count] = future.visits[crew, place].start, place
            count += 1
    first = clock.now + 1 + terms.notice
    last = max(first, clock.now + farm.step)
    if choice:
        return _add_day(future, crew, count, choice, last) if choice > 0 else count
    tried = terms.first_days if clock.now == 0 else DAYS_TRIED
    for number in range(tried):
        count = _add_day(future, crew, count, first + number * (last + 1 - first) // tried, last)
    for row in range(due):
        if future.due[1, row] > first:
            count = _add_day(future, crew, count, future.due[1, row], last)
        part = future.parts[future.due[0, row]]
        kind = farm.kinds[part.kind]
        if farm.overdue_price and part.state == kind.failed and part.failed_on + kind.max_downtime > first:
            count = _add_day(future, crew, count, int(min(part.failed_on + kind.max_downtime, NEVER)), last)
    return count


@subroutine
def _choose_visits(farm: FarmTables, future: Future, crew: int, due: int) -> None:
    """Greedily, as in facility location: add the visit that gains most, while that is worth a visit."""
    clock, terms = future.clock[0], farm.crews[crew]
    choice = future.calendars[crew].choice if clock.now == 0 else 0
    count = _list_days(farm, future, crew, due, choice)
    for column in range(count):
        _fill_column(farm, future, crew, due, column)
        place = future.columns[1, column]
        if place >= 0:
            _improve(future, due, column, terms.most - future.visits[crew, place].repairs, True)
    for _ in range(future.columns.shape[1]):
        best, most = -1, 0.0
        for column in range(count):
            day = future.columns[0, column]
            if future.columns[1, column] < 0 and not _taken(future, crew, day):
                cost = terms.threshold + (
                    future.day_cost[crew, day, 0] if day < future.day_cost.shape[1] else 0
                )
                gain = _improve(future, due, column, terms.most, False)[0] - (0 if choice else max(cost, 0))
                if gain > most:
                    best, most = column, gain
        if best < 0:
            return
        day = future.columns[0, best]
        future.columns[1, best] = _new_visit(farm, future, crew, day)
        if not _improve(future, due, best, terms.most, True)[1]:
            more = _add_day(
                future, crew, count, day + 1 + farm.delay[crew, terms.most - 1], clock.now + farm.step
            )
            if more > count:
                _fill_column(farm, future, crew, due, count)
            count = more


@subroutine
def serve(farm: FarmTables, future: Future, crew: int, due: int) -> None:
    """Decide on the parts listed in `future.due`, the most urgent first."""
    clock, terms = future.clock[0], farm.crews[crew]
    first = clock.now + 1 + terms.notice
    for row in range(due):
        part = future.parts[future.due[0, row]]
        spare = farm.kinds[part.kind].spare
        shelf = future.shelves[spare]
        if part.gain > 0 and clock.order_day + farm.spares[spare].rush_time > first:
            future.due[1, row] = _hasten_unit(farm, future, part, shelf.claimed, first)
        else:
            future.due[1, row] = unit_day(farm, future, spare, shelf.claimed)
        shelf.claimed += 1
        part.gain, part.column = 0.0, -1
    _choose_visits(farm, future, crew, due)
    for sharing in range(2):
        for row in range(due):
            part = future.parts[future.due[0, row]]
            if sharing and part.column == -1:
                # Its turbine may now be stopped for another repair.
                for place in range(future.calendars[crew].visits):
                    visit = future.visits[crew, place]
                    if visit.repairs and visit.start == future.stopped[part.turbine]:
                        _join(farm, future, future.due[0, row], visit)
                        break
            elif not sharing and part.column >= 0:
                _join(farm, future, future.due[0, row], future.visits[crew, future.columns[1, part.column]])


@subroutine
def _join(farm: FarmTables, future: Future, index: int, visit: Struct) -> None:
    part = future.parts[index]
    kind = farm.kinds[part.kind]
    if visit.repairs < farm.crews[kind.crew].most:
        part.gain = _gain(
            farm, future, part, visit.start, visit.repairs, unit_day(farm, future, kind.spare, 0)
        )
        if part.gain > 0:
            _repair(farm, future, index, visit, 0)
