"""What money is worth over time: the table `[finance]`."""

from typing import Annotated

from pydantic import Field

from twin.arrays import Floats
from twin.settings import Settings

Rate = Annotated[float, Field(ge=-0.5, le=1)]


class Finance(Settings):
    """For the net present cost. Every other figure is at the prices that the study states."""

    discount_rate: Rate = 0.0
    """By which a cost is worth less for coming later (share a year)."""
    inflation: Rate = 0.0
    """By which all prices rise; leave it out with a real discount rate (share a year)."""

    def present_worth(self, years: Floats) -> Floats:
        """Of a cost of 1 at the stated prices that falls so long after the start."""
        return ((1 + self.inflation) / (1 + self.discount_rate)) ** years
