"""From an operator's own tables to dated work orders and purchase orders, and a budget."""

from experiments.operations.budget import Budget
from experiments.operations.farm_plan import FarmPlan
from experiments.operations.planning import plan
from experiments.operations.today import study_from_today

__all__ = ["Budget", "FarmPlan", "plan", "study_from_today"]
