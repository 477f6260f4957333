"""The rules that a farm is run by: the tables `[limits]`, `[supplier]` and `[planning]`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from twin.settings import Settings, mistake
from twin.terms import UNLIMITED, Count, Limits, Risk, SpareTerms, Supplier

_LeadTimeSpread = Annotated[float, Field(ge=0, le=1e4)]


class FarmLimits(Limits):
    """The two chance constraints: the paper's ρ, ε, γ and β. A limit that is left out doesn't apply."""

    max_downtime: Count = UNLIMITED
    """Longest that a failed component should wait for its repair (days)."""
    downtime_risk: Risk = 0.1
    """Accepted chance that a component waits longer (probability)."""
    max_failures: Count = UNLIMITED
    """Most failures in one horizon (failures)."""
    failure_risk: Risk = 0.1
    """Accepted chance of more failures than that (probability)."""

    @model_validator(mode="before")
    @classmethod
    def _takes_plain_limits(cls, data: Any) -> Any:
        return data.model_dump() if isinstance(data, Limits) else data


class Supply(Supplier):
    """The supplier as it really delivers."""

    lead_time_sd: _LeadTimeSpread = 0.0
    """Standard deviation of a regular order's lead time, which is then gamma distributed (days)."""
    expedited_lead_time: Count = 0
    """From an expedited order to its delivery (days)."""
    expedited_lead_time_sd: _LeadTimeSpread = 0.0
    """Its standard deviation (days)."""

    def expedited_lead_time_of(self, spare: SpareTerms) -> int:
        """The spare's own, or else the supplier's (days)."""
        return self.expedited_lead_time if spare.expedited_lead_time is None else spare.expedited_lead_time


class Planning(Settings):
    """When the policy is asked, and how far it looks."""

    horizon: Annotated[int, Field(ge=1, le=10_000)]
    """The paper's T: how far a plan reaches, and the window over which the limits hold (days)."""
    freeze: Annotated[int, Field(ge=1)]
    """How much of a plan is carried out before the policy is asked again (days)."""
    replan_on_failure: bool = False
    """Whether the policy is also asked at the end of a day with a failure."""
    replan_on_alarm: bool = False
    """Whether it is also asked at the end of a day with an alarm."""
    repair_on_failure: bool = False
    """Whether a failed component goes straight to the crew, without waiting for a plan."""

    @model_validator(mode="after")
    def _freeze_fits(self) -> Self:
        if self.freeze > self.horizon:
            cause = f"{self.freeze} days is longer than the horizon of {self.horizon}."
            raise mistake("freeze", f"{cause} Shorten it, or lengthen planning.horizon.")
        return self
