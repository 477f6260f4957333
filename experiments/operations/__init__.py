"""From an operator's own tables to dated work orders and purchase orders."""

from experiments.operations.farm_plan import FarmPlan
from experiments.operations.planning import plan

__all__ = ["FarmPlan", "plan"]
