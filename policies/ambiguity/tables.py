"""What an ambiguity set is: remaining-life samples in, three tables out."""

from dataclasses import dataclass
from typing import Protocol

from twin.arrays import Bools, Floats

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Lives:
    """Working components with equally many samples: a row of `samples`, and an entry of each cost, apiece."""

    samples: Floats
    preventive_cost: Floats
    early_cost: Floats
    corrective_cost: Floats
    late_cost: Floats
    max_life: Floats
    horizon: int
    max_downtime: int
    downtime_risk: float


@dataclass(frozen=True)
class RiskTables:
    """A row for each component and a column for each of days 1 to the horizon."""

    cost: Floats
    """The worst expected cost of a repair on that day, ψ."""
    allowed: Bools
    """Whether a repair on that day keeps the downtime limit, u."""
    failure: Floats
    """The worst chance of having failed by that day, p̄."""


class AmbiguitySet(Protocol):
    """The distributions that a plan must stand up to."""

    def tables(self, lives: Lives) -> RiskTables:
        """For each component and day, the worst over the set that surrounds its samples."""
