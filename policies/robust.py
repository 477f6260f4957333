"""Planning for the worst sample."""

from dataclasses import replace

from policies.ambiguity.tables import AmbiguitySet, Lives, RiskTables
from policies.ambiguity.wasserstein import Wasserstein
from policies.planner import Planner


class Robust(Planner):
    """Each component fails at its earliest sample, for certain; so more samples make it more cautious."""

    def ambiguity_set(self) -> AmbiguitySet:
        """A set of one distribution, with all its weight on the earliest sample."""
        return _EarliestSample()


class _EarliestSample:
    def tables(self, lives: Lives) -> RiskTables:
        return Wasserstein().tables(replace(lives, samples=lives.samples.min(axis=1, keepdims=True)))
