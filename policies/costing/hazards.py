"""Hazard rates by age, learned from past units and from the fleet's own record."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats

_SCORES = np.linspace(-3.5, 3.5, 57)


@dataclass(frozen=True)
class Hazard:
    """The posterior mean of a Weibull hazard, over its shape and its scale."""

    shapes: Floats
    rates: Floats
    unit: float

    @classmethod
    def fit(cls, spells: Iterable[tuple[float, float, bool]], shape: float, doubt: float) -> "Hazard":
        """Each spell is an age at entry, an age at exit, and whether it ended in the event.

        The shape's prior is lognormal, with the median `shape` and the log spread `doubt`.
        """
        rows = np.array([(entry, max(end, entry + 0.5), event) for entry, end, event in spells]).reshape(
            -1, 3
        )
        shapes, events = shape * np.exp(doubt * _SCORES), rows[:, 2] > 0
        if not events.any():
            return cls(shapes, np.zeros(len(shapes)), 1.0)
        unit = float(rows[:, 1].max())
        entry, end = rows[:, :2].T / unit
        exposure = (end ** shapes[:, None] - entry ** shapes[:, None]).sum(axis=1)
        fit = events.sum() * np.log(shapes / exposure) + shapes * np.log(end[events]).sum() - _SCORES**2 / 2
        weights = np.exp(fit - fit.max())
        return cls(shapes, weights / weights.sum() * events.sum() / exposure, unit)

    def cumulative(self, ages: Floats) -> Floats:
        """Minus the logarithm of the chance of reaching each age."""
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.nansum((ages[:, None] / self.unit) ** self.shapes * self.rates, axis=1))

    def mean_age(self, longest: float) -> float:
        """At the event, or at `longest` if that comes first."""
        ages = longest * np.linspace(0, 1, 600) ** 3
        return max(float(np.trapezoid(np.exp(-self.cumulative(ages)), ages)), 1.0)
