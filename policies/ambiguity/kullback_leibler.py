"""Every reweighting of the samples within a Kullback-Leibler divergence of equal weights."""

import numpy as np
from pydantic import Field

from policies.ambiguity.reweighting import reweighted_tables
from policies.ambiguity.tables import Lives, RiskTables
from twin.arrays import Floats
from twin.settings import Settings

_MOST_STEPS = 100


class KullbackLeibler(Settings):
    """Σ q·log(N·q) ≤ radius, for weights q on the N samples."""

    radius: float = Field(default=0.01, ge=0)
    """Largest divergence from equal weights (nats)."""

    def tables(self, lives: Lives) -> RiskTables:
        """The samples stay where they are, and weight moves to the dearer ones."""
        count = lives.samples.shape[1]
        # A chance is the mean of a cost that is 1 on the event and 0 off it.
        events = np.tri(count + 1, count, -1)
        return reweighted_tables(lives, self._worst_mean, self._worst_mean(events))

    def _worst_mean(self, costs: Floats) -> Floats:
        if self.radius < 1e-14:
            return np.asarray(costs.mean(axis=1))
        worst: Floats = costs.max(axis=1)
        below = costs - worst[:, None]
        # A radius that can put all the weight on the dearest samples needs no search.
        within = -np.log((below == 0).mean(axis=1)) > self.radius
        worst[within] += self._tilted_mean(below[within])
        return worst

    def _tilted_mean(self, costs: Floats) -> Floats:
        """The worst weights are ∝ exp(θ·cost). Newton's method, kept in a bracket, finds each row's θ."""
        result = np.zeros(len(costs))
        rows = np.arange(len(costs))
        tilt = np.sqrt(2 * self.radius / costs.var(axis=1))
        low, high = np.zeros(len(rows)), np.full(len(rows), np.inf)
        for _ in range(_MOST_STEPS):
            weights = np.exp(tilt[:, None] * costs)
            total = weights.sum(axis=1)
            weights *= costs
            mean = weights.sum(axis=1) / total
            variance = np.einsum("ij,ij->i", weights, costs) / total - mean**2
            excess = tilt * mean - np.log(total / costs.shape[1]) - self.radius
            # The dual's value, whose error is of second order in θ's.
            result[rows] = mean - excess / tilt
            low, high = np.where(excess < 0, tilt, low), np.where(excess < 0, high, tilt)
            newton = tilt - excess / np.maximum(tilt * variance, 1e-300)
            ceiling = np.minimum(high, 4 * tilt)
            tilt = np.where((low < newton) & (newton < ceiling), newton, (low + ceiling) / 2)
            going = np.abs(excess) > 1e-5 * self.radius + 1e-14
            if not going.any():
                break
            rows, costs, tilt, low, high = (each[going] for each in (rows, costs, tilt, low, high))
        return result
