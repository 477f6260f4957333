"""The fleet's routine in the long run: how often the crew comes, and what a day of life is worth."""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import ceil, log2, sqrt

import numpy as np
from scipy.special import pdtri

from policies.lookahead.stopping import Cadence, Stakes, Stopping, best_stopping

_STEP = sqrt(2)
_MOST_RAISES = 8
_LIVES = 200


@dataclass(frozen=True)
class Kind:
    """Components that wear alike and cost alike."""

    count: int
    life: float
    shape: float
    """Of a Weibull life with that mean."""
    volatility: float | None
    """A forecast's variance over its mean, near the end of life; None if readings tell nothing."""
    renewal: float
    """What a preventive repair costs with its spare and its shutdown."""
    stakes: Stakes


@dataclass(frozen=True)
class Site:
    """The terms that hold for all kinds, averaged over days."""

    freeze: int
    horizon: int
    visit_cost: float
    capacity: float
    max_failures: int
    failure_risk: float


@dataclass(frozen=True)
class Practice:
    """How one kind of component is best kept."""

    stakes: Stakes
    """At long-run prices."""
    rule: Stopping | None
    """None for a kind that is replaced by age."""
    service: float
    """Mean days from one replacement to the next."""
    cost: float
    """Of one component, a day."""
    failure: float
    """The chance that a life ends in failure."""
    call: float
    """The chance that it ends in a visit that was not due."""


@dataclass(frozen=True)
class Routine:
    """A cadence, and each kind's practice under it."""

    cadence: Cadence
    practices: tuple[Practice, ...]
    cost: float
    """Of the whole fleet, a day; and so are the next two."""
    repairs: float
    failures: float


@lru_cache(maxsize=256)
def best_routine(kinds: tuple[Kind, ...], site: Site) -> Routine:
    """The cheapest routine that keeps the failure limit, which a surcharge on failures brings about."""
    # A Poisson count has a heavier tail than any sum of chances with its mean.
    allowed = pdtri(site.max_failures, min(max(1 - site.failure_risk, 1e-9), 1 - 1e-9)) / site.horizon
    routine = _best_cadence(kinds, site, 0.0)
    surcharge = coarse(routine.cost / routine.repairs / 4, 1)
    for _ in range(_MOST_RAISES):
        if routine.failures <= allowed:
            break
        routine = _best_cadence(kinds, site, surcharge)
        surcharge *= 2
    return routine


def coarse(value: float, steps: int) -> float:
    """Rounded to so many steps a doubling, so that one routine, once worked out, serves many epochs."""
    return 2 ** (round(steps * log2(value)) / steps) if value > 0 else 0.0


def _best_cadence(kinds: tuple[Kind, ...], site: Site, surcharge: float) -> Routine:
    """Downhill from the square-root rule's interval, among cadences that can get through the work."""
    demand = sum(kind.count / kind.life for kind in kinds)
    longest = ceil(max(kind.life for kind in kinds) / site.freeze)
    cadences = [Cadence(site.freeze, visits, 1, site.visit_cost) for visits in reversed(_ladder(site.freeze))]
    cadences += [Cadence(site.freeze, 1, epochs, site.visit_cost) for epochs in _ladder(longest)[1:]]
    cadences = [each for each in cadences if demand * each.interval <= site.capacity] or cadences[:1]
    lost = sum(kind.count / kind.life * (kind.stakes.early + kind.renewal / kind.life) for kind in kinds)
    start = int(np.argmin([site.visit_cost / each.interval + lost * each.interval / 2 for each in cadences]))
    best = _routine(kinds, cadences[start], surcharge)
    for onward in (cadences[start + 1 :], cadences[:start][::-1]):
        for cadence in onward:
            other = _routine(kinds, cadence, surcharge)
            if other.cost >= best.cost:
                break
            best = other
    return best


def _ladder(most: int) -> list[int]:
    """1, 2, 3, 4, 6, 8, 11, ... up to `most`."""
    return sorted({min(round(_STEP**power), most) for power in range(2 * most.bit_length() + 1)})


def _routine(kinds: tuple[Kind, ...], cadence: Cadence, surcharge: float) -> Routine:
    practices = tuple(_practice(replace(kind, count=1), cadence, surcharge) for kind in kinds)
    lives = np.array([kind.count / each.service for kind, each in zip(kinds, practices, strict=True)])
    cost, repairs, failures, calls = lives @ [
        (each.cost * each.service, 1, each.failure, each.call) for each in practices
    ]
    # A part reckons on half a visit for bringing one forward; the rest falls on the others' timing.
    visits = 1 / cadence.interval + calls / 2
    return Routine(cadence, practices, cost + cadence.visit_cost * visits, repairs, failures)


@lru_cache(maxsize=4096)
def _practice(kind: Kind, cadence: Cadence, surcharge: float) -> Practice:
    own = replace(kind.stakes, failure=kind.stakes.failure + surcharge)
    if kind.volatility is None:
        return _by_age(kind, own, cadence)
    rate = (kind.renewal + own.early * cadence.interval) / kind.life
    for _ in range(2):
        stakes = own.with_rate(rate)
        rule = best_stopping(stakes, cadence, kind.volatility, kind.life)
        rate = max(kind.renewal + rule.cost, 0) / kind.life
    service = max(kind.life - rule.lost, cadence.freeze, kind.life / 10)
    return Practice(stakes, rule, service, rate, rule.failure, rule.call)


def _by_age(kind: Kind, stakes: Stakes, cadence: Cadence) -> Practice:
    """Renewal reward, at the best age. A failure waits for the next epoch, and calls the crew."""
    lives = (-np.log1p(-(np.arange(_LIVES) + 0.5) / _LIVES)) ** (1 / kind.shape)
    lives *= kind.life / lives.mean()
    ages = np.append(np.maximum(lives, cadence.interval), 2 * lives[-1])
    served, failed = np.minimum(lives, ages[:, None]).mean(axis=1), (lives < ages[:, None]).mean(axis=1)
    days_down = failed * cadence.freeze / 2
    overdue = failed * max(1 - stakes.max_downtime / cadence.freeze, 0)
    cost = kind.renewal + stakes.cost(kind.life - served - days_down, failed, days_down, overdue)
    rates = (cost + failed * cadence.mean_call_out) / (served + days_down)
    best = int(rates.argmin())
    service, call = served[best] + days_down[best], failed[best] * (1 - 1 / cadence.epochs)
    return Practice(stakes.with_rate(rates[best]), None, service, rates[best], failed[best], call)
