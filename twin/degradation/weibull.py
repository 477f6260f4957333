"""Failures that give no warning."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from twin.degradation.life import Life, WearModel
from twin.settings import Settings


class SuddenFailure(Settings):
    """A Weibull time to failure, from when the part was new."""

    scale: Annotated[float, Field(gt=0, le=1e9)]
    """The age by which 63% of parts have failed (days)."""
    shape: Annotated[float, Field(ge=0.1, le=100)] = 1.0
    """1 for failures at a constant rate; more for a rate that grows with age."""

    def draw(self, rng: np.random.Generator, survived: float = 0.0) -> float:
        """The age at failure of a part that has reached the age `survived`."""
        with np.errstate(divide="ignore"):
            hazard = np.logaddexp(self.shape * np.log(survived / self.scale), np.log(rng.exponential()))
        return self.scale * float(np.exp(hazard / self.shape))


class WeibullLife(SuddenFailure, WearModel):
    """A part with no sensor: its signal reads 0, and its forecast comes from its age."""

    model: Literal["weibull"] = "weibull"
    """The degradation model."""

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """A length, and no readings."""
        return Life(self.draw(rng) / speed, np.empty(0), np.empty(0))
