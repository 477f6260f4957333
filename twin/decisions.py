"""The contract between the twin and a policy: what it sees, and what it answers.

Days in an Observation and in Decisions count from the decision: day 1 is tomorrow.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal
from twin.scenario.crews import Vessel
from twin.terms import Crew, Limits, RepairCosts, Stock, Supplier


@dataclass(frozen=True)
class Repair:
    """Replace a component with a spare."""

    component: str
    day: int


@dataclass(frozen=True)
class Order:
    """Buy units of a spare."""

    spare: str
    day: int
    quantity: int
    expedited: bool = False


@dataclass(frozen=True)
class SolveRecord:
    """How good the optimisation behind some decisions was."""

    method: str
    seconds: float
    objective: float
    lower_bound: float | None = None
    time_limit_hit: bool = False
    costs: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The objective by item, if it has any."""


@dataclass(frozen=True)
class Decisions:
    """A policy's answer. Only what falls within the freeze is carried out."""

    repairs: Sequence[Repair] = ()
    orders: Sequence[Order] = ()
    relaxations: Sequence[str] = ()
    """A sentence for each limit that the plan had to break."""
    solve: SolveRecord | None = None
    spares_at_hand: bool = False
    """Take the site to have every spare at hand: repairs draw on no stock and pay the unit cost only."""
    notes: Sequence[str] = ()
    """Sentences for the reader of the results. They go into the log and under a study's summary."""


@dataclass(frozen=True)
class Component:
    """What can be seen of one component."""

    name: str
    turbine: str
    kind: str
    spare: str
    costs: RepairCosts
    age: int
    signal: float
    """The latest reading."""
    down_for: int | None
    """Days since it failed; None while it works."""
    _read: Callable[[], Signal] = field(repr=False, compare=False)
    _forecast: Callable[[], Floats] = field(repr=False, compare=False)
    threshold: float | None = None
    """The signal's level at failure, if it has a known one."""
    pending: bool = False
    """Whether a repair asked for earlier is still waiting. It stands unless the component is named anew."""
    pending_for: int = 0
    """Days since that repair was asked for, which is when its vessel was sent for."""
    first_signal: float | None = None
    """The part's first reading."""
    entry_age: int = 0
    """Its age when the record began. From then on, its failure would have been seen."""

    @property
    def failed(self) -> bool:
        """Whether it is down and waits for its repair."""
        return self.down_for is not None

    @cached_property
    def readings(self) -> Signal:
        """This part's readings so far, by its age in days."""
        return self._read()

    @cached_property
    def remaining_life(self) -> Floats:
        """Samples of the days to failure, on [0, max_life]; zeros once failed. Worked out when first read."""
        return self._forecast()


@dataclass(frozen=True)
class Removal:
    """One row of a life table: a part that was taken out of service."""

    age: float
    failed: bool
    sudden: bool = False
    """Whether it failed with no warning, rather than by the wear that its signal shows."""
    first_signal: float = 0.0
    signal: float = 0.0
    """Its last reading."""
    entry_age: float = 0.0
    """Its age when the record began."""
    day: int | None = None
    """The day of the run on which it was replaced; None for a part from before the run."""
    downtime: float = 0.0
    """Days from its failure, or from the start of the work, until the new part was running."""


@dataclass(frozen=True)
class ComponentKind:
    """What an operator knows of one type of component."""

    costs: RepairCosts
    """As stated, with no hire of vessels in them. A day down costs its revenue, if energy has a price."""
    removals: tuple[Removal, ...] = field(default=(), repr=False)
    """Past units, and then the parts that this farm has replaced. Only these show sudden failures."""
    preventive_hours: float = 0.0
    corrective_hours: float = 0.0
    shutdown_cost: float = 0.0
    """Stopping a turbine, on an average day and without the revenue lost."""
    lost_revenue: float = 0.0
    """What a turbine earns in an average day, which is lost during planned work too; 0 with no price."""
    forecast: Callable[[Signal], Floats] | None = field(default=None, repr=False, compare=False)
    """The fleet's prognostic model: samples of the days left after the last reading of any signal."""


@dataclass(frozen=True)
class VesselStatus:
    """One type of vessel, crane or van, as it stands."""

    terms: Vessel
    hired_for: int = 0
    """On how many days from tomorrow it could take a job without being mobilised again."""
    hours_on_site: float = 24.0
    """In a day, averaged over the year with its weather."""
    open_share: float = 1.0
    """The share of days on which the weather lets it work."""


@dataclass(frozen=True)
class Outlook:
    """The weather forecast, for each day of the horizon."""

    days: int
    """How many days are a forecast. The later ones show the season's average."""
    access: Mapping[str, tuple[float, ...]]
    """For each component type, the hours that the best-placed vessel could spend on site."""
    production: tuple[float, ...]
    """What one turbine would produce (MWh); zeros on a farm with no `[energy]`."""
    shutdown_cost: tuple[float, ...]
    """Stopping a turbine for a planned repair, the revenue lost included (k$)."""
    crew: Crew
    """Repairs that the vessels could begin, and the cost of a day's work."""


@dataclass(frozen=True)
class Observation:
    """All that a policy may know. In a by-day list, the first entry is tomorrow's."""

    day: int
    """Days since the run began."""
    horizon: int
    freeze: int
    components: tuple[Component, ...]
    spares: Mapping[str, Stock]
    shutdown_cost: float | tuple[float, ...]
    crew: Crew
    supplier: Supplier
    limits: Limits
    rng: np.random.Generator
    """The policy's own random stream."""
    history: Mapping[str, tuple[Signal, ...]] = field(default_factory=dict, repr=False)
    """For each component type, the training signals that the forecasts were learned from."""
    expedited_lead_time: int = 0
    """Days that an expedited order is promised to take."""
    lead_time_sd: float = 0.0
    """Standard deviation of a regular order's lead time around the promised one (days)."""
    outlook: Outlook | None = None
    """None unless the scenario has `[outlook]`."""
    kinds: Mapping[str, ComponentKind] = field(default_factory=dict, repr=False)
    """By type of component: its stated costs, hours of work, life table and prognostic model."""
    vessels: Mapping[str, VesselStatus] = field(default_factory=dict, repr=False)
    """Empty where work takes no time."""
    stated_crew: Crew | None = None
    """`[crew]` as stated, which `crew` is not where it takes in the vessels."""
    days_left: int | None = None
    """Until the end of the farm's life; None if no end is in sight."""
    repair_on_failure: bool = False
    """Whether a failed component goes straight to the crew."""
    replan_on_failure: bool = False
    """Whether the policy is asked again at the end of a day with a failure."""

    def expedited_lead_time_of(self, spare: Stock) -> int:
        """Days that an expedited unit of this spare is promised to take."""
        return self.expedited_lead_time if spare.expedited_lead_time is None else spare.expedited_lead_time


class Policy(Protocol):
    """Anything with this one method."""

    def decide(self, seen: Observation) -> Decisions:
        """Called at each epoch, with all that may be known then."""
