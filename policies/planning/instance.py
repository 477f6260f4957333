"""A planning problem as arrays: all that the optimisers see.

J components, K turbines, L spares and T days; column t is day t + 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Instance:
    """A turbine's components are adjacent. Column T of the three tables is for staying out of the plan."""

    components: tuple[str, ...]
    spares: tuple[str, ...]
    turbine: Ints
    """(J) Each component's turbine, in rising order."""
    spare: Ints
    """(J) Each component's spare."""
    cost: Floats
    """(J, T + 1) ψ, then the cost of deferring. Infinite where the choice can't be made at all."""
    allowed: Bools
    """(J, T + 1) u. A choice that isn't allowed is made only as a flagged relaxation."""
    failure: Floats
    """(J, T + 1) p̄; zero for a component that is already down."""
    shutdown_cost: Floats
    """(K, T)"""
    crew_cost: Floats
    """(T)"""
    crew_capacity: Ints
    """(T)"""
    order_cost: Floats
    """(T)"""
    supplier_capacity: Ints
    """(T)"""
    spare_capacity: Ints
    """(L, T) Most regular units of one spare ordered in a day."""
    lead_time: Ints
    """(L)"""
    unit_cost: Floats
    """(L)"""
    expedited_cost: Floats
    """(L)"""
    holding_cost: Floats
    """(L)"""
    receipts: Ints
    """(L, T) Units that come without a new order: open orders, and on day 1 the stock on hand."""
    max_failures: int
    failure_risk: float

    @cached_property
    def horizon(self) -> int:
        """T, in days."""
        return len(self.crew_cost)

    @cached_property
    def possible(self) -> Bools:
        """(J, T + 1) The choices that physics leaves."""
        possible: Bools = np.isfinite(self.cost) & np.append(self.crew_capacity > 0, True)
        return possible

    @cached_property
    def usable(self) -> Bools:
        """(J, T + 1) The choices that a plan may make."""
        return self.allowed & self.possible

    @cached_property
    def room(self) -> Ints:
        """(T + 1) How many components each column takes."""
        everyone = len(self.components)
        return np.append(np.minimum(self.crew_capacity, everyone), everyone)

    @cached_property
    def first_component(self) -> Ints:
        """(K + 1) Where each turbine's components begin."""
        return np.searchsorted(self.turbine, np.arange(len(self.shutdown_cost) + 1))
