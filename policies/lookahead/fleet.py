"""The fleet as arrays, and the few numbers about it that settle its routine."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from math import gamma

import numpy as np

from policies.history import mean_lives
from policies.lookahead.routine import Kind, Site, coarse
from policies.lookahead.stopping import Stakes
from twin.arrays import Floats, Ints
from twin.decisions import Component, Observation
from twin.prognostics.protocol import Signal
from twin.prognostics.weibull import Weibull
from twin.terms import over_days

_NEAREST_SHARE = 0.3
_UNFORESEEN_DELAYS = 0.1
"""Where weather or slow spares hold repairs up, the share of failures that wait too long under any plan."""


@dataclass(frozen=True)
class Group:
    """The components of one kind."""

    kind: Kind
    rows: Ints
    """Their places in the observation."""
    samples: Floats
    """A row each, in rising order."""


def groups_of(seen: Observation, caution: float) -> list[Group]:
    places = defaultdict(list)
    for row, component in enumerate(seen.components):
        places[component.kind].append(row)
    lives, groups = mean_lives(seen), []
    for name, rows in places.items():
        members = [seen.components[row] for row in rows]
        samples = np.sort(np.broadcast_arrays(*(each.remaining_life for each in members)), axis=1)
        groups.append(Group(_kind(seen, members, samples, lives[name], caution), np.array(rows), samples))
    return groups


def site_of(seen: Observation) -> Site:
    capacity, cost = (over_days(each, seen.horizon) for each in (seen.crew.capacity, seen.crew.cost))
    open_days = capacity > 0 if capacity.any() else capacity == 0
    return Site(
        freeze=seen.freeze,
        horizon=seen.horizon,
        visit_cost=coarse(cost[open_days].mean(), 8),
        capacity=float(capacity[open_days].mean().round()),
        max_failures=seen.limits.max_failures,
        failure_risk=seen.limits.failure_risk,
    )


def _kind(seen: Observation, members: list[Component], samples: Floats, life: float, caution: float) -> Kind:
    costs, stock, limits = members[0].costs, seen.spares[members[0].spare], seen.limits
    past = seen.history.get(members[0].kind, ())
    shape = 3.0
    if any(signal.failed and signal.times[-1] > 0 for signal in past):
        shape, life = _weibull(tuple((float(signal.times[-1]), signal.failed) for signal in past))
    blind = bool(past) and not any(np.ptp(signal.values) for signal in past)
    failure = costs.corrective_cost - costs.preventive_cost
    overdue = caution * max(failure + costs.late_cost * limits.max_downtime, 0)
    if seen.outlook or seen.expedited_lead_time:
        failure += _UNFORESEEN_DELAYS * overdue
    shutdown = coarse(over_days(seen.shutdown_cost, seen.horizon).mean(), 8)
    return Kind(
        count=len(members),
        life=life if blind else coarse(life, 6),
        shape=shape if blind else coarse(shape, 1),
        volatility=None if blind else _volatility(samples, costs.max_life, life),
        renewal=costs.preventive_cost + min(stock.unit_cost, stock.expedited_cost) + shutdown,
        stakes=Stakes(
            failure, costs.early_cost, costs.late_cost, overdue, limits.max_downtime, limits.downtime_risk
        ),
    )


@lru_cache(maxsize=64)
def _weibull(lives: tuple[tuple[float, bool], ...]) -> tuple[float, float]:
    """The shape and the mean, fitted as the forecasts of a part with no sensor are."""
    fitted = Weibull().fit([Signal(np.array([age]), np.zeros(1), failed) for age, failed in lives], None)
    return fitted.shape, max(fitted.scale * gamma(1 + 1 / fitted.shape), 1.0)


def _volatility(samples: Floats, max_life: float, life: float) -> float:
    """Of the forecasts nearest their end, as those are the ones that a decision turns on."""
    working = samples[(samples[:, -1] > 0) & (samples[:, samples.shape[1] // 2] < max_life)]
    if not len(working):
        return coarse(life / 16, 2)
    nearest = working[np.argsort(working.mean(axis=1))[: int(_NEAREST_SHARE * len(working)) + 1]]
    return coarse(max(float(np.median(nearest.var(axis=1) / nearest.mean(axis=1))), 0.01), 2)
