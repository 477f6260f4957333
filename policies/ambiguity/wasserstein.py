"""The paper's type-∞ Wasserstein ball: every sample may move by up to δ."""

from typing import Annotated

import numpy as np
from pydantic import Field

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from twin.arrays import Floats
from twin.settings import Settings


class Wasserstein(Settings):
    """Proposition 5 of the paper, in time linear in samples plus days."""

    radius: Annotated[float, Field(ge=0)] = 0.0
    """How far a sample may move (standard deviations of the component's samples)."""

    def tables(self, lives: Lives) -> RiskTables:
        """Each sample may move by `radius` standard deviations, to wherever it does most harm."""
        shift = self.radius * lives.samples.std(axis=1, keepdims=True)
        low = np.maximum(lives.samples - shift, 0.0)
        high = np.minimum(lives.samples + shift, lives.max_life[:, None])
        first_overdue = np.floor(low + lives.max_downtime + TOLERANCE) + 1
        return RiskTables(
            cost=_worst_cost(lives, low, high),
            allowed=_mean_from(first_overdue, lives.horizon) <= lives.downtime_risk + TOLERANCE,
            failure=_mean_from(low, lives.horizon),
        )


def _worst_cost(lives: Lives, low: Floats, high: Floats) -> Floats:
    """The preventive line falls and the corrective one rises, so a sample's worst case switches once."""
    early, late = lives.early_cost[:, None], lives.late_cost[:, None]
    preventive = lives.preventive_cost[:, None] + early * high
    step = lives.corrective_cost[:, None] - late * low - preventive
    slope = early + late
    crossing = np.divide(-step, slope, out=np.where(step >= 0, low, high), where=slope > 0)
    switch = np.clip(crossing, low, high)
    days = np.arange(1, lives.horizon + 1)
    cost: Floats = preventive.mean(axis=1, keepdims=True) - early * days
    return cost + _mean_from(switch, lives.horizon, step) + slope * days * _mean_from(switch, lives.horizon)


def _mean_from(start: Floats, horizon: int, weights: Floats | None = None) -> Floats:
    """For each day t, the mean over samples of weight × [start ≤ t]."""
    rows, samples = start.shape
    column = np.clip(np.ceil(start), 1, horizon + 1).astype(np.int64) - 1
    cells = (column + (horizon + 1) * np.arange(rows)[:, None]).ravel()
    sums = np.bincount(cells, None if weights is None else weights.ravel(), rows * (horizon + 1))
    means: Floats = sums.reshape(rows, horizon + 1)[:, :horizon].cumsum(axis=1) / samples
    return means
