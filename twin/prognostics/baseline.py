"""The forecasts from age alone that a signal has to beat."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.survival import draw, kaplan_meier, lives_of
from twin.prognostics.weibull import Weibull, WeibullForecaster


@dataclass(frozen=True)
class _PastLives:
    """The Kaplan-Meier lives beyond a unit's age. The Weibull takes over where they end."""

    ages: Floats
    masses: Floats
    weibull: WeibullForecaster

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        age = signal.times[-1]
        oldest = max(age, self.ages.max())
        tail = oldest + self.weibull.remaining_life(
            Signal(np.array([oldest]), signal.values[-1:]), samples, rng
        )
        weights = np.append(
            self.masses[self.ages > age], np.full(samples, max(1 - self.masses.sum(), 1e-12) / samples)
        )
        return draw(np.append(self.ages[self.ages > age], tail) - age, weights, samples, rng)


def age_alone(history: Sequence[Signal]) -> dict[str, Forecaster]:
    """Both of them, by name. They need a unit that failed."""
    weibull, (ages, failed) = Weibull().fit(history, None), lives_of(history)
    return {
        "weibull": weibull,
        "kaplan-meier": _PastLives(ages, kaplan_meier(ages, failed, np.ones(len(ages))), weibull),
    }
