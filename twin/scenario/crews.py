"""Who does the work: the table `[vessels.NAME]`."""

from typing import Annotated

from pydantic import Field

from twin.terms import Hours, Money
from twin.weather.access import Access


class Vessel(Access):
    """A crew with its vessel, or ashore its crane or van. With any of these, work takes time."""

    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many there are of this type (vessels)."""
    serves: tuple[str, ...] | None = None
    """The component types and services that it can attend; all of them unless given."""
    transfer_hours: Hours = 0.0
    """From one job to the next without going back to port (hours)."""
    mobilisation_days: Annotated[float, Field(ge=0, le=1e5)] = 0.0
    """From the decision to use a vessel that isn't on hire to its being ready in port (days)."""
    mobilisation_cost: Money = 0.0
    """Charged each time that it comes on hire (k$)."""
    day_rate: Money = 0.0
    """Charged for each day on hire, working or waiting to (k$ a day)."""
    least_charter_days: Annotated[int, Field(ge=0, le=100_000)] = 0
    """Once it has come on hire, it stays and is paid for at least this long (days)."""
    retained: bool = False
    """Whether it is on hire for the whole run, rather than only while it has work."""

    def can_attend(self, work: str) -> bool:
        """Whether `serves` allows the component type or service."""
        return self.serves is None or work in self.serves
