"""Each part's expected cost to the end of the farm's life, by backward induction."""

import math

from policies.lookahead.records import FarmTables, Struct
from policies.lookahead.visits import DAYS_TRIED, renewed_value
from twin.arrays import Floats
from twin.compiled import compiled, inlined


@inlined
def _after_failure(farm: FarmTables, kind: Struct, left: int) -> float:
    """The value of a part that fails in the middle of a step, from then on."""
    crew, down = farm.crews[kind.crew], farm.value[left - 1, kind.failed]
    if not (farm.repairs_at_once or farm.decides_at_once):
        return float(down)
    down += kind.late * farm.step / 2
    later = left - 0.5 - crew.notice / farm.step
    if later < 0 or not crew.most:
        return float(down)
    repair = (
        kind.renewal + kind.shutdown + farm.added_cost[kind.crew, 0] + crew.call_cost * (1 - crew.opportunity)
    )
    repair += kind.late * crew.failure_wait + farm.overdue_price * (crew.notice > kind.max_downtime)
    return float(min(down, repair + renewed_value(farm, kind.new, min(later, left - 1.0))))


@compiled
def induct(farm: FarmTables, stay_cost: Floats, unrepaired: Floats) -> None:
    """Fill the farm's tables of values.

    `stay_cost` is each state's expected cost in a step with no repair, and `unrepaired` what each kind is
    charged if it is down at the end. A part can join a visit that is made anyway, or pay for its own.
    """
    for number in range(len(farm.kinds)):
        kind = farm.kinds[number]
        crew = farm.crews[kind.crew]
        fixed, first = kind.renewal + kind.shutdown + farm.added_cost[kind.crew, 0], crew.notice + 1
        span = max(farm.step + 1 - first, 1)
        farm.value[0, kind.failed] = unrepaired[number]
        for left in range(1, len(farm.value)):
            farm.failure_value[left, number] = _after_failure(farm, kind, left)
            for index in range(kind.new, kind.failed + 1):
                state = farm.states[index]
                wait = stay_cost[index] + state.failure * farm.failure_value[left, number]
                so_far = state.failure
                for move in range(state.first_move, state.last_move + 1):
                    wait += (farm.chances[move] - so_far) * farm.value[left - 1, farm.targets[move]]
                    so_far = farm.chances[move]
                if index == kind.failed:
                    wait += farm.value[left - 1, index]
                farm.wait[left, index] = farm.value[left, index] = wait
            for index in range(kind.failed, kind.new - 1, -1):
                soonest = best = math.inf
                for trial in range(min(DAYS_TRIED, span) if crew.most else 0):
                    day = first + trial * span // min(DAYS_TRIED, span) + farm.delay[kind.crew, 0]
                    if day <= left * farm.step:
                        cost = (
                            fixed
                            + farm.timing[index, day]
                            + renewed_value(farm, kind.new, left - day / farm.step)
                        )
                        soonest, best = soonest if trial else cost, min(best, cost)
                wait = farm.wait[left, index]
                farm.advantage[left, index] = wait - best
                alone = min(wait, best + crew.call_cost)
                farm.value[left, index] = alone + crew.opportunity * (min(alone, soonest) - alone)
