"""What the planner answers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from twin.decisions import Decisions, Order, Repair, SolveRecord


class PlanningError(RuntimeError):
    """The planner has no plan to give, and says why."""


@dataclass(frozen=True)
class Plan:
    """Repairs and orders for one horizon, with their cost and risk under the policy's ambiguity set."""

    objective: float
    lower_bound: float | None
    """Proven for the whole problem, with the limits as relaxed; None where none was sought or found."""
    seconds: float
    """From the loaded problem to the plan."""
    bound_seconds: float
    """Spent afterwards, only on the bound."""
    relaxations: tuple[str, ...]
    """A sentence for each limit that the plan breaks."""
    repairs: tuple[Repair, ...]
    orders: tuple[Order, ...]
    deferred: tuple[str, ...]
    """Components left out of the plan."""
    costs: Mapping[str, float]
    """The parts of the objective."""
    failure_chances: Mapping[str, float]
    """Each working component's chance of failing by the day of its repair; 0 for one that is down."""
    failure_risk: float
    """The chance of more than `max_failures` failures."""
    meets_failure_limit: bool
    method: str
    time_limit_hit: bool

    @property
    def gap(self) -> float | None:
        """The most by which the objective can exceed the optimum, as a share of the objective."""
        if self.lower_bound is None:
            return None
        return (self.objective - self.lower_bound) / abs(self.objective) if self.objective else 0.0

    def decisions(self) -> Decisions:
        """The plan as a policy's answer to the twin."""
        record = SolveRecord(
            self.method, self.seconds, self.objective, self.lower_bound, self.time_limit_hit, self.costs
        )
        return Decisions(self.repairs, self.orders, self.relaxations, record)

    def to_dict(self) -> dict[str, Any]:
        """What `windtwin solve --json` prints."""
        return vars(self) | {
            "gap": self.gap,
            "repairs": [vars(repair) for repair in self.repairs],
            "orders": [vars(order) for order in self.orders],
        }
