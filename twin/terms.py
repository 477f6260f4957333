"""Prices, capacities and limits: what a scenario and a planning problem have in common.

A `ByDay` setting is one number, or a list whose first entry is day 1 and which repeats when it runs out.
"""

from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import Discriminator, Field, Tag

from twin.arrays import Floats
from twin.settings import Settings

UNLIMITED = 10**9
"""A count that stands for no limit."""

Money: TypeAlias = Annotated[float, Field(ge=0, le=1e12)]
Count: TypeAlias = Annotated[int, Field(ge=0, le=UNLIMITED)]
Hours: TypeAlias = Annotated[float, Field(ge=0, le=1e5)]
Risk: TypeAlias = Annotated[float, Field(ge=0, le=1)]


def _shape(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "number"


MoneyByDay: TypeAlias = Annotated[
    Annotated[Money, Tag("number")] | Annotated[tuple[Money, ...], Field(min_length=1), Tag("list")],
    Discriminator(_shape),
]
CountByDay: TypeAlias = Annotated[
    Annotated[Count, Tag("number")] | Annotated[tuple[Count, ...], Field(min_length=1), Tag("list")],
    Discriminator(_shape),
]


def on_day(setting: float | tuple[float, ...], day: int) -> float:
    """A by-day setting's value on one day."""
    return setting[(day - 1) % len(setting)] if isinstance(setting, tuple) else setting


def over_days(setting: float | tuple[float, ...], days: int) -> Floats:
    """A by-day setting's values on days 1 to `days`."""
    if isinstance(setting, tuple):
        return np.resize(np.array(setting, dtype=np.float64), days)
    return np.full(days, setting, dtype=np.float64)


class Crew(Settings):
    """The paper's M and C^crew."""

    capacity: CountByDay
    """Most repairs in a day (repairs, by day)."""
    cost: MoneyByDay
    """Charged once for each day with a repair (k$, by day)."""


class Supplier(Settings):
    """The paper's Δ^reg, G_t and B^reg."""

    lead_time: Count
    """From a regular order to its delivery (days)."""
    capacity: CountByDay
    """Most regular units ordered in a day, over all spares (units, by day)."""
    order_cost: MoneyByDay
    """Charged once for each day with a regular order (k$, by day)."""

    def lead_time_of(self, spare: "SpareTerms") -> int:
        """The spare's own, or else the supplier's (days)."""
        return self.lead_time if spare.lead_time is None else spare.lead_time


class Limits(Settings):
    """The two chance constraints: the paper's ρ, ε, γ and β."""

    max_downtime: Count
    """Longest that a failed component should wait for its repair (days)."""
    downtime_risk: Risk
    """Accepted chance that a component waits longer (probability)."""
    max_failures: Count
    """Most failures in one horizon (failures)."""
    failure_risk: Risk
    """Accepted chance of more failures than that (probability)."""

    @property
    def on_downtime(self) -> bool:
        """Whether downtime is limited at all."""
        return self.max_downtime < UNLIMITED and self.downtime_risk < 1

    @property
    def on_failures(self) -> bool:
        """Whether the number of failures is limited at all."""
        return self.max_failures < UNLIMITED and self.failure_risk < 1

    def last_day(self, down_for: int) -> int:
        """Of a plan, for the repair of a component that has been down so long."""
        return max(1, self.max_downtime - down_for)


class RepairCosts(Settings):
    """What it costs to repair one component, early or late."""

    preventive_cost: Money
    """A repair before failure (k$)."""
    early_cost: Money
    """Each day of life that such a repair throws away (k$ a day)."""
    corrective_cost: Money
    """A repair on or after the day of failure (k$)."""
    late_cost: Money
    """Each day from failure to repair (k$ a day)."""
    max_life: Annotated[float, Field(gt=0)]
    """Forecasts of remaining life are cut off here (days)."""


class Refurbishment(Settings):
    """A workshop that takes every removed part, and returns it to stock as good as new or scraps it."""

    days: Annotated[int, Field(ge=1, le=100_000)]
    """From the part's removal to its return to stock (days)."""
    cost: Money
    """Charged for each part that isn't scrapped, when it is sent (k$)."""
    scrap_share: Risk = 0.1
    """The chance that a part removed before failure is beyond repair (probability)."""
    scrap_share_after_failure: Risk = 0.5
    """The same for a part that has failed (probability)."""


class SpareTerms(Settings):
    """What one type of spare costs, and how many are on the shelf."""

    unit_cost: Money
    """A unit in a regular order (k$)."""
    expedited_cost: Money
    """An expedited unit (k$)."""
    holding_cost: Money
    """A unit in a day's closing stock (k$ a day)."""
    on_hand: Count = 0
    """Stock at the start (units)."""
    lead_time: Count | None = None
    """This spare's own lead time, in place of the supplier's (days)."""
    supplier_capacity: CountByDay | None = None
    """Most regular units of this spare ordered in a day, within the supplier's capacity (units, by day)."""
    expedited_lead_time: Count | None = None
    """This spare's own expedited lead time, in place of the supplier's (days)."""
    refurbishment: Refurbishment | None = None


class Arrival(Settings):
    """Units that were ordered earlier and are on their way."""

    day: Annotated[int, Field(ge=1)]
    """When they arrive (day of the plan)."""
    quantity: Count
    """How many (units)."""


class Stock(SpareTerms):
    """One type of spare as it stands when a plan is made."""

    name: str
    """What components call it by."""
    arrivals: tuple[Arrival, ...] = ()
    """Open orders, and parts that are coming back from the workshop."""
