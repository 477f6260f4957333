"""The paper's signal: constant, then Brownian motion with drift on a log scale."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from twin.degradation.life import Life, WearModel
from twin.settings import mistake

_LONGEST_LIFE = 100_000
Onset = Annotated[int, Field(ge=0, le=_LONGEST_LIFE)]


class TwoPhase(WearModel):
    """Constant until the onset τ, then log S = log θ + β·(t − τ) + σ·W(t − τ), read daily."""

    model: Literal["two-phase"] = "two-phase"
    """The degradation model."""
    onset: tuple[Onset, Onset]
    """Earliest and latest age at which wear sets in; uniform between them (days)."""
    drift: Annotated[float, Field(gt=0, le=100)]
    """Median of β, the log signal's rise once wear has set in (a day)."""
    drift_spread: Annotated[float, Field(ge=0, le=3)] = 0.25
    """Standard deviation of log β between parts."""
    level_spread: Annotated[float, Field(ge=0, le=10)] = 0.2
    """Standard deviation of log θ, a new part's log signal, around 0."""
    volatility: Annotated[float, Field(ge=0, le=10)] = 0.1
    """σ, the standard deviation of the log signal's change in a day."""
    log_threshold: Annotated[float, Field(gt=0, le=100)] = 3.0
    """The part fails at the first reading whose logarithm is at or over this."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.onset[0] > self.onset[1]:
            raise mistake("onset", "the earliest age is after the latest. Swap them.")
        if self.log_threshold / self.drift > _LONGEST_LIFE:
            raise mistake("drift", f"so small that parts last over {_LONGEST_LIFE:,} days. Raise it.")
        return self

    @property
    def failure_level(self) -> float:
        """The threshold, as a reading."""
        return math.exp(self.log_threshold)

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """Each part draws its own τ, θ and β."""
        onset = round(int(rng.integers(self.onset[0], self.onset[1] + 1)) / speed)
        drift = self.drift * speed * rng.lognormal(0, self.drift_spread)
        volatility = self.volatility * math.sqrt(speed)
        path = np.full(onset + 1, rng.normal(0, self.level_spread))
        # Drawn in stretches, as the length is only known once the threshold is crossed.
        stretch = min(int(1.5 * self.log_threshold / drift) + 8, _LONGEST_LIFE)
        while not (over := path[1:] >= self.log_threshold).any() and len(path) < 10 * _LONGEST_LIFE:
            path = np.concatenate([path, path[-1] + rng.normal(drift, volatility, stretch).cumsum()])
        length = int(over.argmax()) + 1 if over.any() else len(path) - 1
        return Life(length, np.arange(length + 1.0), np.exp(path[: length + 1]))
