"""The paper's type-∞ Wasserstein ball: every sample may move by up to δ."""

from typing import Annotated

import numpy as np
from pydantic import Field

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from twin.arrays import Floats, Ints
from twin.settings import Settings


class Wasserstein(Settings):
    """Proposition 5 of the paper, in time linear in samples plus days."""

    radius: Annotated[float, Field(ge=0)] = 0.0
    """How far a sample may move (standard deviations of the component's samples)."""

    def tables(self, lives: Lives) -> RiskTables:
        """Each sample may move by `radius` standard deviations, to wherever it does most harm."""
        # A sample that no move brings near the horizon adds only to the preventive line, and most are such.
        samples, reach = lives.samples, lives.horizon + 1
        shift = self.radius * samples.std(axis=1) if self.radius else np.zeros(len(samples))
        highest = np.minimum(samples + shift[:, None], lives.max_life[:, None])
        near = np.flatnonzero(samples < (reach + shift)[:, None])
        row = near // samples.shape[1]
        low, high = np.maximum(samples.take(near) - shift[row], 0.0), highest.take(near)
        first_overdue = np.floor(low + lives.max_downtime + TOLERANCE) + 1
        return RiskTables(
            cost=_worst_cost(lives, highest.mean(axis=1), row, low, high),
            allowed=_mean_from(lives, row, first_overdue) <= lives.downtime_risk + TOLERANCE,
            failure=_mean_from(lives, row, low),
        )


def _worst_cost(lives: Lives, mean_high: Floats, row: Ints, low: Floats, high: Floats) -> Floats:
    """The preventive line falls and the corrective one rises, so a sample's worst case switches once."""
    early, late = lives.early_cost, lives.late_cost
    step = (lives.corrective_cost - lives.preventive_cost)[row] - late[row] * low - early[row] * high
    slope = (early + late)[row]
    crossing = np.divide(-step, slope, out=np.where(step >= 0, low, high), where=slope > 0)
    switch = np.minimum(np.maximum(crossing, low), high)
    days = np.arange(1, lives.horizon + 1)
    cost: Floats = (lives.preventive_cost + early * mean_high)[:, None] - early[:, None] * days
    switched = _mean_from(lives, row, switch)
    return cost + _mean_from(lives, row, switch, step) + (early + late)[:, None] * days * switched


def _mean_from(lives: Lives, row: Ints, start: Floats, weights: Floats | None = None) -> Floats:
    """For each component and day t, the mean over all its samples of weight × [start ≤ t]."""
    (rows, samples), horizon = lives.samples.shape, lives.horizon
    column = np.minimum(np.maximum(np.ceil(start), 1), horizon + 1).astype(np.int64) - 1
    sums = np.bincount(column + (horizon + 1) * row, weights, rows * (horizon + 1))
    means: Floats = sums.reshape(rows, horizon + 1)[:, :horizon].cumsum(axis=1) / samples
    return means
