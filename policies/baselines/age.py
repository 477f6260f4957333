"""Repair a component at a set age, or once it has failed."""

from pydantic import PositiveFloat

from policies.baselines.rule import Rule, check_names, own
from policies.costing.lives import mean_lives
from twin.decisions import Component, Observation


class Age(Rule):
    """Age replacement: a component is due at the first visit on which it is old enough."""

    age: PositiveFloat | dict[str, PositiveFloat] | None = None
    """The age of replacement, for every kind of component or by kind. By default `share` sets it (days)."""
    share: PositiveFloat = 0.7
    """The age of replacement of a kind that `age` leaves out (share of its training units' mean life)."""

    def _worn(self, seen: Observation) -> list[Component]:
        check_names("age", self.age, seen.history)
        limits = {kind: own(self.age, kind) or self.share * life for kind, life in mean_lives(seen).items()}
        return [each for each in seen.components if not each.failed and each.age + 1 >= limits[each.kind]]
