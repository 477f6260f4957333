"""Work that needs no plan: the table `[services.NAME]`."""

from typing import Annotated

from pydantic import Field

from twin.settings import Settings
from twin.terms import Hours, Money


class Service(Settings):
    """Periodic work on every turbine. It takes a crew, stops the turbine meanwhile, and renews nothing."""

    every_days: Annotated[int, Field(ge=1)]
    """From one service falling due to the next (days)."""
    first_day: Annotated[int, Field(ge=1)] = 1
    """When the first turbine's first service falls due (day of the run)."""
    spread_days: Annotated[int, Field(ge=0)] = 0
    """The turbines fall due one after another over this long (days)."""
    hours: Hours = 0.0
    """Work on each turbine (hours)."""
    cost: Money = 0.0
    """Materials for each turbine (k$)."""
