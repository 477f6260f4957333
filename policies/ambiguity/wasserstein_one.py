"""Every distribution on [0, max_life] that moves the samples by at most δ on average."""

import numpy as np
from pydantic import Field

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from twin.arrays import Floats
from twin.settings import Settings

_CELLS_AT_ONCE = 100_000
_MOST_STEPS = 200


class WassersteinOne(Settings):
    """The type-1 Wasserstein ball. Unlike type ∞, it may move a few samples a long way."""

    radius: float = Field(default=0.005, ge=0)
    """The mean distance moved, δ (standard deviations of the component's samples)."""

    def tables(self, lives: Lives) -> RiskTables:
        """The samples may move by `radius` standard deviations on average."""
        days = np.arange(1.0, lives.horizon + 1)
        ordered = np.sort(lives.samples, axis=1)
        budget = self.radius * ordered.std(axis=1)
        cost, failure, overdue = np.zeros((3, len(ordered), lives.horizon))
        step = max(_CELLS_AT_ONCE // (ordered.shape[1] * lives.horizon), 1)
        latest = days - lives.max_downtime - TOLERANCE
        for start in range(0, len(ordered), step):
            rows = slice(start, start + step)
            cost[rows] = _worst_cost(lives, rows, budget[rows])
            failure[rows] = _worst_chance(ordered[rows], days, budget[rows])
            overdue[rows] = _worst_chance(ordered[rows], latest, budget[rows]) * (latest > 0)
        return RiskTables(cost, overdue <= lives.downtime_risk + TOLERANCE, failure)


def _worst_chance(ordered: Floats, days: Floats, budget: Floats) -> Floats:
    """Of failing by each day: the nearest samples are moved back to it, until the budget is spent."""
    count = ordered.shape[1]
    distance = np.maximum(ordered[:, None, :] - days[:, None], 0)
    spent = distance.cumsum(axis=2)
    total = count * budget[:, None, None]
    whole = np.minimum((spent <= total).sum(axis=2, keepdims=True), count - 1)
    last, until = np.take_along_axis(distance, whole, 2), np.take_along_axis(spent, whole, 2)
    share = 1 - np.maximum(until - total, 0) / np.maximum(last, 1e-300)
    return np.asarray((whole + share)[:, :, 0] / count)


def _worst_cost(lives: Lives, rows: slice, budget: Floats) -> Floats:
    """A sample stays, or moves to an end of one of α's two lines: to 0, to the day, or to max_life."""
    life = lives.samples[rows, None, :]
    day = np.arange(1.0, lives.horizon + 1)[:, None]
    preventive, early, corrective, late, most = (
        each[rows, None, None]
        for each in (
            lives.preventive_cost,
            lives.early_cost,
            lives.corrective_cost,
            lives.late_cost,
            lives.max_life,
        )
    )

    def alpha(left: Floats) -> Floats:
        return np.where(left > 0, preventive + early * left, corrective - late * left)

    own = alpha(life - day)
    at_day = np.where(day < most, np.maximum(preventive, corrective), -np.inf)
    gain = np.stack([alpha(-day) - own, at_day - own, alpha(most - day) - own])
    distance = np.stack(np.broadcast_arrays(life, np.abs(life - day), most - life))
    flat = (3, -1, life.shape[2])
    extra = _best_gain(gain.reshape(flat), distance.reshape(flat), np.repeat(budget, lives.horizon))
    return np.asarray(own.mean(axis=2) + extra.reshape(-1, lives.horizon))


def _best_gain(gain: Floats, distance: Floats, budget: Floats) -> Floats:
    """For each row, the least over λ ≥ 0 of λ·budget + the mean over samples of max(0, gain − λ·distance).

    That is convex and piecewise linear, so it is enough to try, again and again, where the tangents from
    either side cross. The search starts from λ = 0 and λ = ∞, where nothing moves.
    """
    best, rows = np.zeros(len(budget)), np.flatnonzero(budget > 0)
    if len(rows) < len(budget):
        gain, distance, budget = gain[:, rows], distance[:, rows], budget[rows]
    price, floor = np.zeros((2, len(rows)))
    over, under = np.zeros((2, 2, len(rows)))
    for _ in range(_MOST_STEPS):
        net, moved = np.zeros((2, *gain.shape[1:]))
        for option_gain, option_distance in zip(gain, distance, strict=True):
            option = option_gain - price[:, None] * option_distance
            np.copyto(moved, option_distance, where=option > net)
            np.maximum(net, option, out=net)
        used, value = moved.mean(axis=1), net.mean(axis=1) + price * budget
        best[rows] = value
        tangent = np.stack([value + price * (used - budget), used])
        over, under = np.where(used > budget, tangent, over), np.where(used > budget, under, tangent)
        going = (value > floor + 1e-9 * (1 + value)) & (over[1] > budget)
        if not going.any():
            break
        if not going.all():
            rows, budget, over, under = rows[going], budget[going], over[:, going], under[:, going]
            gain, distance = gain[:, going], distance[:, going]
        price = (over[0] - under[0]) / (over[1] - under[1])
        floor = under[0] + price * (budget - under[1])
    return best
