"""Figures of a study's results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from experiments.plots.coordination import joint_against_sequential
from experiments.plots.intervals import cost_differences, indicators
from experiments.plots.lanes import timeline
from experiments.plots.periods import over_time
from experiments.plots.reliability import cost_against_reliability
from experiments.plots.sensitivity import tornado
from experiments.plots.stacks import cost_parts, downtime_causes
from experiments.plots.sweeps import heat_map, sweep

__all__ = [
    "cost_against_reliability",
    "cost_differences",
    "cost_parts",
    "downtime_causes",
    "heat_map",
    "indicators",
    "joint_against_sequential",
    "over_time",
    "sweep",
    "timeline",
    "tornado",
]
