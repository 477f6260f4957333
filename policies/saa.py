"""Sample average approximation."""

from policies.planner import Planner


class SAA(Planner):
    """Takes the forecasts' samples at face value."""
