"""Repair a component when its signal passes a level, or once it has failed."""

from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from policies.baselines.rule import Rule, check_names, own
from policies.costing.lives import signal_range
from twin.decisions import Component, Observation

Share = Annotated[float, Field(gt=0, le=1)]
_SHARE = 0.3


class Threshold(Rule):
    """A control limit on the latest reading. The signal may rise or fall."""

    level: float | dict[str, float] | None = None
    """The control limit, for all components or by kind. By default `share` sets it (signal units)."""
    share: Share | dict[str, Share] = _SHARE
    """The limit of a kind that `level` leaves out (share of the way from a new part's reading to failure)."""
    opportunity: Share | dict[str, Share] = 1.0
    """A lower limit, for parts that are done while their crew or crane is there anyway (share of the way
    from a new part's reading to the control limit)."""
    age: PositiveFloat | dict[str, PositiveFloat] | None = None
    """The age at which a part with no sensor is replaced. By default it runs to failure (days)."""

    def _worn(self, seen: Observation) -> list[Component]:
        for key in ("level", "share", "opportunity", "age"):
            check_names(key, getattr(self, key), seen.history)
        examples = {each.kind: each for each in seen.components}
        limits = {kind: self._limits(seen, each) for kind, each in examples.items()}

        def passes(part: Component, which: int) -> bool:
            direction, *levels = limits[part.kind]
            return (
                not part.failed and (direction * part.signal if direction else part.age + 1) >= levels[which]
            )

        near = [each for each in seen.components if passes(each, 1)]
        due = {each.kind for each in near if passes(each, 0)}
        there = _crews(seen, due | {each.kind for each in seen.components if each.failed or each.pending})
        there |= {name for name, one in seen.vessels.items() if one.hired_for and not one.terms.retained}
        return [each for each in near if _crews(seen, {each.kind}) & there]

    def _limits(self, seen: Observation, example: Component) -> tuple[float, float, float]:
        """The direction of wear, and both levels times it. With no sensor: 0, and two ages."""
        new, end = signal_range(seen, example)
        lower = own(self.opportunity, example.kind) or 1.0
        if not (direction := float(np.sign(end - new))):
            age = own(self.age, example.kind) or np.inf
            return 0.0, age, lower * age
        level = own(self.level, example.kind)
        if level is None:
            level = new + (own(self.share, example.kind) or _SHARE) * (end - new)
        level, new = direction * level, direction * new
        return direction, level, level - (1 - lower) * max(level - new, 0)


def _crews(seen: Observation, kinds: set[str]) -> set[str]:
    """The vessels that can serve any of the kinds. Without vessels there is one crew, with no name."""
    if not seen.vessels:
        return {""} if kinds else set()
    return {name for name, one in seen.vessels.items() if any(map(one.terms.can_attend, kinds))}
