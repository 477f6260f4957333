"""Every distribution on [0, max_life] with the samples' mean and no more than their variance."""

import numpy as np
from pydantic import Field

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from twin.arrays import Floats
from twin.settings import Settings

_TINY = 1e-100


class Moments(Settings):
    """The mean μ is the samples', and the standard deviation is at most σ = (1 + radius) × theirs."""

    radius: float = Field(default=0.0, ge=0)
    """How far the standard deviation may exceed the samples' (share of it)."""

    def tables(self, lives: Lives) -> RiskTables:
        """The worst case over all distributions with these moments, whatever their shape."""
        days = np.arange(1.0, lives.horizon + 1)
        mean = lives.samples.mean(axis=1, keepdims=True)
        spread = (1 + self.radius) * lives.samples.std(axis=1, keepdims=True)
        headroom = np.maximum(lives.max_life[:, None] - mean, 0)
        most = _worst_chance(mean - days, spread, headroom)
        least = np.where(days >= lives.max_life[:, None], 1, 1 - _worst_chance(days - mean, spread, mean))
        least = np.where(spread < TOLERANCE, most, least)
        latest = days - lives.max_downtime - TOLERANCE
        overdue = np.where(latest > 0, _worst_chance(mean - latest, spread, headroom), 0)
        cost = _worst_cost(lives, mean, spread, headroom, least, most)
        return RiskTables(cost, overdue <= lives.downtime_risk + TOLERANCE, most)


def _worst_chance(distance: Floats, spread: Floats, room: Floats) -> Floats:
    """Of falling `distance` or more to one side of the mean, with `room` on the other: Cantelli or Markov."""
    far = np.maximum(distance, _TINY)
    return np.where(distance > 0, np.minimum(spread**2 / (spread**2 + far**2), room / (room + far)), 1.0)


def _worst_cost(
    lives: Lives, mean: Floats, spread: Floats, headroom: Floats, least: Floats, most: Floats
) -> Floats:
    """The worst case has two points: μ − s/p, which has failed, with chance p, and μ + s/(1 − p).

    It costs p·late + (1 − p)·early + (late_cost + early_cost)·s, with late and early the two lines at μ and
    s = min(σ·√(p(1 − p)), μ·p, headroom·(1 − p)). That is concave in p, so it is greatest where it is flat,
    at a kink, or at an end of p's range.
    """
    left = mean - np.arange(1, lives.horizon + 1)
    early = lives.preventive_cost[:, None] + lives.early_cost[:, None] * left
    late = lives.corrective_cost[:, None] - lives.late_cost[:, None] * left
    slope = (lives.early_cost + lives.late_cost)[:, None]
    flat = 0.5 + 0.5 * (late - early) / (np.hypot(late - early, slope * spread) + _TINY)
    kinks = (
        spread**2 / (spread**2 + mean**2 + _TINY),
        headroom**2 / (spread**2 + headroom**2 + _TINY),
        headroom / (mean + headroom),
    )
    chance = np.clip(np.stack(np.broadcast_arrays(least, most, flat, *kinks)), least, most)
    reach = np.minimum(mean * chance, headroom * (1 - chance))
    reach = np.minimum(reach, spread * np.sqrt(chance * (1 - chance)))
    return np.asarray((chance * late + (1 - chance) * early + slope * reach).max(axis=0))
