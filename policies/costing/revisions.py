"""What the farm's own parts say of the forecasts, which may have been learned from very few units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from policies.costing.wear import Defects
from twin.decisions import Observation

_SLOWEST, _FASTEST = 0.5, 2.0


@dataclass(frozen=True)
class Revisions:
    """How far the mean forecasts of one kind's worn parts have fallen from each decision to the next.

    A forecast that is right falls by a day a day on average. If it falls faster, so do the parts wear.
    """

    speed: float = 1.0
    """Of wear, over what the forecasts take it to be."""
    _fallen: float = 0.0
    _days: float = 0.0
    _watched: Mapping[str, tuple[int, float]] = field(default_factory=dict)
    """By component: its age and its mean forecast at the last decision."""

    def updated(self, seen: Observation, kind: str, defects: Defects) -> "Revisions":
        """With this decision's forecasts. The training signals count for the days that they were worn."""
        fallen, days, watched = self._fallen, self._days, {}
        # Only survivors are seen again, so a part is watched only while it is unlikely to fail.
        least = seen.freeze + 2 * math.sqrt(defects.volatility * seen.freeze)
        for part in seen.components:
            if part.kind != kind or part.failed or not defects.is_in(part):
                continue
            mean = float(part.remaining_life.mean())
            age, before = self._watched.get(part.name, (part.age, mean))
            if part.age > age:
                fallen, days = fallen + before - mean, days + part.age - age
            if least < mean < min(defects.warning + defects.warning_sd, part.costs.max_life / 2):
                watched[part.name] = part.age, mean
        trained = defects.warning * sum(signal.failed for signal in seen.history[kind])
        speed = min(max((fallen + trained) / (days + trained), _SLOWEST), _FASTEST)
        return Revisions(speed, fallen, days, watched)
