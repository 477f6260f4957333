"""Repair a component when its signal passes a level, or once it has failed."""

import numpy as np
from pydantic import Field

from policies.baselines.rule import Rule, check_names, own
from twin.decisions import Component, Observation


class Threshold(Rule):
    """A control limit on the latest reading. The signal may rise or fall."""

    level: float | dict[str, float] | None = None
    """The control limit, for all components or by kind. By default `share` sets it (signal units)."""
    share: float = Field(default=0.3, gt=0, le=1)
    """The limit of a kind that `level` leaves out (share of the way from a new part's reading to failure)."""

    def _worn(self, seen: Observation) -> list[Component]:
        check_names("level", self.level, seen.history)
        examples = {each.kind: each for each in seen.components}
        limits = {kind: self._limit(seen, each) for kind, each in examples.items()}
        return [
            each for each in seen.components if not each.failed and _passed(each.signal, *limits[each.kind])
        ]

    def _limit(self, seen: Observation, example: Component) -> tuple[float, float]:
        """The level for components like this one, and the signal's change over a life."""
        past = seen.history.get(example.kind, ())
        new = float(np.median([signal.values[0] for signal in past or [example.readings]]))
        end = example.threshold
        if end is None:
            end = float(np.median([signal.values[-1] for signal in past if signal.failed] or [new]))
        level = own(self.level, example.kind)
        return new + self.share * (end - new) if level is None else level, end - new


def _passed(signal: float, level: float, change: float) -> bool:
    """A kind whose signal tells nothing has no direction, and never passes."""
    return signal >= level if change > 0 else change < 0 and signal <= level
