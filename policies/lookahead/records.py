"""The farm as the compiled loops see it: arrays of records. Days count from the decision."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.arrays import Floats, Ints

NEVER = 10**8
"""A day beyond any other."""

Struct: TypeAlias = Any
Structs: TypeAlias = NDArray[Any]


def _record(whole: str, real: str) -> np.dtype[Any]:
    return np.dtype(
        [*((name, np.int64) for name in whole.split()), *((name, float) for name in real.split())]
    )


KIND = _record("new failed spare crew", "renewal late shutdown max_downtime bias")
"""Its first and last state; a preventive repair and a day down; `bias` is the rule's leaning to repair."""
STATE = _record("first_move last_move", "failure overdue demand variance at_end")
"""Where its moves are listed, the chance of failure in a step, and the spares wanted in the lead time.
`overdue` is the chance that a part left alone is down too long by the next decision. `at_end` is added to
the value of a part that ends a future in it."""
CREW = _record("notice charter most first_days", "fixed threshold opportunity call_cost failure_wait")
"""`most` repairs fit in a visit, which is made if they gain `threshold`. A part reckons on a visit in a
step with the chance `opportunity`, on `call_cost` for one of its own, and on `failure_wait` days for the
crew after a failure."""
SPARE = _record(
    "lead_time rush_time capacity workshop_days postpone",
    "price premium holding scrap scrap_failed rate payback window safety last_safety batch cycle idle_cost",
)
"""`rate` is the demand a day, and `window` the days of it that an order must cover, with `safety` standard
deviations on top. A repair pays only with `payback` days of the farm's life left. The economic order
quantity lasts for `cycle` days. `idle_cost` is the holding that is saved by using a unit now."""

PART = _record("state kind turbine resumes failed_on ready overdue day column", "wait gain nudge")
"""`ready` is when its vessel can come, once a repair is called for; `day` is when it is repaired. `wait` is
the expected cost from here on if it isn't, and `gain` what a repair would save on that."""
SHELF = _record("units ordered claimed waiting extra extra_rushed", "demand variance level credit")
"""`units` counts stock and open orders. `credit` is what leaving a unit unused would waste."""
VISIT = _record("start end repairs", "")
CALENDAR = _record("visits choice visited", "")
"""`choice` overrules the rule in the first step: −1 for no new visit, or the day of the only one."""
CLOCK = _record("now first_day order_day steps_left end key", "overdue failures")
"""Work can begin on `first_day`, and orders can be placed on `order_day`."""


class FarmTables(NamedTuple):
    """What stays the same from one decision to the next."""

    step: int
    repairs_at_once: bool
    """Whether a failed part goes straight to the crew."""
    decides_at_once: bool
    """Whether a failure is decided on before the step is over."""
    order_fee: float
    overdue_price: float
    kinds: Structs
    states: Structs
    crews: Structs
    spares: Structs
    targets: Ints
    """The states that each state moves to, the worst first."""
    chances: Floats
    """Cumulative, and starting from the chance of failure."""
    failed_by: Floats
    overdue_by: Floats
    """By state and day of the repair: the chance of a downtime over the limit."""
    timing: Floats
    """By state and day of the repair: the expected cost of its being early or late."""
    added_cost: Floats
    """By crew: what each further repair adds to a visit."""
    delay: Ints
    value: Floats
    """By steps left and state: a part's expected cost from here on, before it is decided on."""
    wait: Floats
    advantage: Floats
    """What a repair on its best day would save over waiting, if the crew came anyway."""
    failure_value: Floats
    """By steps left and kind: what `wait` reckons on after a failure."""


class Future(NamedTuple):
    """One sampled future, as it unfolds."""

    clock: Structs
    parts: Structs
    shelves: Structs
    arrivals: Ints
    """By spare: the day on which each unit is there, the latest first."""
    calendars: Structs
    visits: Structs
    day_cost: Floats
    """By crew and day of the first step: what a visit costs over an average day's, and what a repair does."""
    orders: Ints
    """By spare, day of the first step, and regular or expedited."""
    costs: Floats
    """By spare: the cost so far, over what the parts' values led one to expect."""
    stopped: Ints
    fee_paid: Ints
    due: Ints
    columns: Ints
    gains: Floats
