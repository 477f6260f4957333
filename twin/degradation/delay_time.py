"""Wear stated as an engineer knows it: a mean life, a warning time, and a share of sudden failures."""

import math
from functools import lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from twin.degradation.life import Life, WearModel
from twin.degradation.weibull import SuddenFailure
from twin.settings import mistake

_Duration = Annotated[float, Field(ge=1, le=100_000)]
_LOG_THRESHOLD = 3.0
_LEVEL_SPREAD = 0.1
_QUANTILES = 2000


class DelayTime(WearModel):
    """A defect arises at a Weibull age. The signal then rises, and the part fails after the warning time."""

    model: Literal["delay-time"] = "delay-time"
    """The degradation model. It may be left out where `mean_life` is given."""
    mean_life: _Duration
    """Mean age at failure, from wear and sudden failures together (days)."""
    warning: tuple[_Duration, _Duration]
    """Shortest and longest time from the first sign of wear to failure; uniform between them (days)."""
    sudden_share: Annotated[float, Field(ge=0, le=0.95)] = 0.0
    """The share of failures that give no warning. They come at a constant rate (share)."""
    shape: Annotated[float, Field(ge=0.5, le=100)] = 3.0
    """The Weibull shape of the age at which wear sets in: 1 for any age alike, more for old age."""
    roughness: Annotated[float, Field(ge=0, le=1)] = 0.1
    """How far the log signal strays from a steady rise over the warning time (share of its whole rise)."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.warning[0] > self.warning[1]:
            raise mistake("warning", "the shortest time is over the longest. Swap them.")
        if sum(self.warning) / 2 >= self.mean_life:
            cause = f"{self.mean_life:g} days is no longer than the mean warning time"
            raise mistake("mean_life", f"{cause}. Both are in days, so 15 years is 5475.")
        return self

    @property
    def sudden_failure(self) -> SuddenFailure | None:
        """Of failures at a constant rate, the share is that rate times the mean life."""
        return (
            SuddenFailure(scale=min(self.mean_life / self.sudden_share, 1e9)) if self.sudden_share else None
        )

    @property
    def failure_level(self) -> float:
        """About 20 times a new part's reading."""
        return math.exp(_LOG_THRESHOLD)

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """Read daily: flat until the defect, and then rising to the failure level."""
        onset = round(min(_onset_scale(self) * rng.weibull(self.shape), 1e6) / speed)
        warning = max(round(rng.uniform(*self.warning) / speed), 1)
        start = rng.normal(0, _LEVEL_SPREAD)
        # The length of a Brownian bridge in three dimensions is a Brownian motion that first reaches 0 at a
        # given time, so the signal crosses the threshold on the day of failure and on no earlier one.
        steps = rng.normal(0, self.roughness * _LOG_THRESHOLD / math.sqrt(warning), (warning, 3))
        bridge = (steps - steps.mean(axis=0)).cumsum(axis=0)
        bridge[:, 0] += (_LOG_THRESHOLD - start) * np.linspace(1, 0, warning + 1)[1:]
        bridge[-1] = 0
        path = np.concatenate([np.full(onset + 1, start), _LOG_THRESHOLD - np.linalg.norm(bridge, axis=1)])
        return Life(onset + warning, np.arange(onset + warning + 1.0), np.exp(path))


@lru_cache(maxsize=256)
def _onset_scale(wear: DelayTime) -> float:
    """The Weibull scale at which the first of the two kinds of failure comes at `mean_life`, on average."""
    from scipy.optimize import brentq

    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    onsets = (-np.log1p(-shares)) ** (1 / wear.shape)
    warnings = np.interp(shares[50::100], (0, 1), wear.warning)[:, None]
    rate = max(wear.sudden_share, 1e-9) / wear.mean_life

    def excess(scale: float) -> float:
        return float(-np.expm1(-rate * (scale * onsets + warnings)).mean() / rate - wear.mean_life)

    return float(brentq(excess, 0, 1e4 * wear.mean_life))
