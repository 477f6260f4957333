"""Every reweighting of the samples that moves at most `radius` of the probability."""

import numpy as np
from pydantic import Field

from policies.ambiguity.reweighting import reweighted_tables
from policies.ambiguity.tables import Lives, RiskTables
from twin.arrays import Floats
from twin.settings import Settings


class TotalVariation(Settings):
    """½·Σ|q − 1/N| ≤ radius, for weights q on the N samples."""

    radius: float = Field(default=0.02, ge=0, le=1)
    """Most weight moved from some samples to others (probability)."""

    def tables(self, lives: Lives) -> RiskTables:
        """A share `radius` of the weight moves from the cheapest samples to the dearest."""
        share = np.linspace(0, 1, lives.samples.shape[1] + 1)
        worst_chance = np.where(share > 0, np.minimum(share + self.radius, 1), 0)
        return reweighted_tables(lives, self._worst_mean, worst_chance)

    def _worst_mean(self, costs: Floats) -> Floats:
        """The cheapest samples give up their weight to the dearest."""
        count = costs.shape[1]
        weights: Floats = np.clip(np.arange(1, count + 1) / count - self.radius, 0, 1 / count)
        weights[-1] += self.radius
        return np.sort(costs, axis=1) @ weights
