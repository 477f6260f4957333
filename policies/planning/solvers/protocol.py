"""What a solver is asked, and what it answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from policies.planning.linear import Matrices
from twin.arrays import Floats


@dataclass(frozen=True)
class Request:
    """Where a solver may stop."""

    gap: float = 0.0
    seconds: float | None = None
    nodes: int | None = None
    start: Floats | None = None
    """A solution so good that the solver should spend its effort on the bound."""
    tight: bool = False
    """Whether the model is so near its linear relaxation that preparing for a long search is wasted."""
    loose: bool = False
    """Whether nearly any values are feasible, so that a search for the first such is wasted."""


@dataclass(frozen=True)
class Solution:
    """What a solver found, and what it proved."""

    values: Floats | None
    """The best solution found, if any."""
    bound: float
    """Proven; infinite when the model is infeasible."""
    time_limit_hit: bool = False
    nodes: int = 0


Solver: TypeAlias = Callable[[Matrices, Request], Solution]
