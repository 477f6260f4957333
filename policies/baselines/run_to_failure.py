"""Repair a component only once it has failed."""

from policies.baselines.rule import Rule
from twin.decisions import Component, Observation


class RunToFailure(Rule):
    """No preventive repairs."""

    def _worn(self, seen: Observation) -> list[Component]:
        return []
