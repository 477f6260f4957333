"""The gamma process: wear that only grows, in independent jumps."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from twin.degradation.life import Life, WearModel
from twin.settings import mistake

_LONGEST_LIFE = 100_000


class GammaProcess(WearModel):
    """The wear at age t is gamma distributed, with the shape `shape`·t^`exponent`. It is read daily."""

    model: Literal["gamma"] = "gamma"
    """The degradation model."""
    shape: Annotated[float, Field(gt=0, le=1e6)]
    """Of the wear after one day. A small one gives few large jumps, and a large one steady wear."""
    scale: Annotated[float, Field(gt=0, le=1e12)]
    """Of the gamma law, so that the first day's mean wear is shape × scale (the signal's unit)."""
    threshold: Annotated[float, Field(gt=0)]
    """The part fails at the first reading at or over this. A new part reads 0 (the signal's unit)."""
    exponent: Annotated[float, Field(ge=0.1, le=10)] = 1.0
    """1 for the stationary process; more for wear that speeds up with age."""
    scale_spread: Annotated[float, Field(ge=0, le=3)] = 0.0
    """Standard deviation of the log scale between parts: a random effect."""

    @model_validator(mode="after")
    def _parts_fail(self) -> Self:
        if self.threshold / self.scale / self.shape > _LONGEST_LIFE**self.exponent:
            raise mistake("threshold", f"so high that parts last over {_LONGEST_LIFE:,} days. Lower it.")
        return self

    @property
    def failure_level(self) -> float:
        """The threshold."""
        return self.threshold

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """Drawn in stretches that double, as the length is only known once the threshold is crossed."""
        scale, wear = self.scale * rng.lognormal(0, self.scale_spread), np.zeros(1)
        while wear[-1] < self.threshold and len(wear) < 10 * _LONGEST_LIFE:
            ages = speed * np.arange(len(wear) - 1, 2 * len(wear) + 64)
            jumps = rng.gamma(self.shape * np.diff(ages**self.exponent), scale)
            wear = np.concatenate([wear, wear[-1] + jumps.cumsum()])
        length = min(int(wear.searchsorted(self.threshold)), len(wear) - 1)
        return Life(length, np.arange(length + 1.0), wear[: length + 1])
