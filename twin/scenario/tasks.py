"""Work that needs no plan: the tables `[failures.NAME]` and `[services.NAME]`."""

from typing import Annotated, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from twin.scenario.grid import AssetSpec
from twin.settings import Settings, mistake
from twin.terms import Count, Hours, Money, Risk

Names: TypeAlias = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(lambda v: (v,) if isinstance(v, str) else v)
]
Priority: TypeAlias = Annotated[int, Field(ge=-(10**6), le=10**6)]


class TaskTerms(Settings):
    """What a task takes, and where it arises."""

    on: Names | None = None
    """The types of turbine, cable or substation that have it, one name or a list; else every turbine."""
    component: str | None = None
    """The component that it belongs to: one of `[components]`, or any other name to group figures by."""
    hours: Hours = 0.0
    """Work on each asset (hours)."""
    cost: Money = 0.0
    """Parts and materials each time (k$)."""
    technicians: Count = 0
    """The size of its team (technicians)."""
    vessel: Names | None = None
    """The vessel that it needs, or a list of which any will do; else those whose `serves` allows it."""
    priority: Priority = 0
    """Higher goes first. Among equals, failures go before planned repairs, and those before service."""
    output_lost_at_work: Risk = 1.0
    """Output that the asset loses while a team is on it (share)."""
    stopped_between_visits: bool = False
    """Whether that loss lasts from the team's first arrival until the work is done, nights included."""
    tow: bool = False
    """Whether the vessel tows the turbine to `[port]`, where the work is done."""

    def is_on(self, asset: AssetSpec) -> bool:
        """Whether the asset has this task."""
        return asset.type in self.on if self.on else asset.role == "turbine"


class Service(TaskTerms):
    """Periodic work. It takes a crew, stops the asset meanwhile, and renews nothing."""

    every_days: Annotated[int, Field(ge=0)]
    """From one service falling due to the next; 0 turns it off (days)."""
    first_day: Annotated[int, Field(ge=1)] = 1
    """When the first asset's first service falls due (day of the run)."""
    spread_days: Annotated[int, Field(ge=0)] = 0
    """The assets fall due one after another over this long (days)."""


class FailureClass(TaskTerms):
    """A way to fail that gives no warning. Its repair goes straight to the crews, and no policy sees it."""

    rate: Annotated[float, Field(ge=0, le=10_000)] | None = None
    """Failures of one asset, at a constant rate; 0 turns the class off (failures a year)."""
    scale: Annotated[float, Field(ge=0.01, le=1e9)] | None = None
    """In place of a rate, a Weibull life: the time by which 63% have failed (days)."""
    shape: Annotated[float, Field(ge=0.1, le=100)] = 1.0
    """That life's shape: 1 for a constant rate, and more for one that grows with age."""
    output_lost: Risk = 1.0
    """Output that the asset loses from the failure until it is repaired (share)."""
    remote: bool = False
    """Whether it is reset from shore, at once and at any hour, with no vessel or technician."""
    renews: bool = False
    """Whether the repair makes the component new: its lives start again, and its waiting repairs lapse."""
    spare: str | None = None
    """A spare that the repair waits for and uses. One is ordered at each failure, whatever the policy."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (self.rate is None) == (self.scale is None):
            raise mistake("rate", "give either this or a Weibull scale.")
        if self.rate is not None and self.shape != 1:
            raise mistake("shape", "a rate is constant. Give a Weibull scale in its place, or no shape.")
        for key in ("vessel", "technicians", "tow", "spare"):
            if self.remote and getattr(self, key):
                raise mistake(key, "a remote reset sends nothing out. Remove this, or `remote`.")
        return self
