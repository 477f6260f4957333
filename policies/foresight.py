"""The floor: the planner, given the true lives."""

from policies.planner import Planner
from twin.foresight import Clairvoyant


class Foresight(Planner, Clairvoyant):
    """A reference that no operator could follow. It keeps the freeze and the lead times."""

    defer: bool = True
    """Whether a component that outlasts the horizon may stay out of the plan, as a floor needs."""
