"""The limits that a farm sets, each of which is judged on its own."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from experiments.results.statistics import Estimate
from twin.terms import UNLIMITED, Limits


class Limit(NamedTuple):
    """A limit, and the share of planning windows in which it may be broken."""

    subject: str
    """What is limited: downtime or failures."""
    indicator: str
    """The share of a run's windows in which it was broken."""
    risk: float

    def excess(self, share: float) -> float:
        """How far the share is over the risk. A mean of tenths that equals it on paper does so here too."""
        return round(share - self.risk, 9)


def limits_of(limits: Limits, level: float | None = None) -> tuple[Limit, ...]:
    """Those that apply. A `level` replaces the risk of each."""
    stated = (
        (limits.max_downtime, Limit("downtime", "downtime_violation", limits.downtime_risk)),
        (limits.max_failures, Limit("failures", "failure_violation", limits.failure_risk)),
    )
    own = [
        limit if level is None else limit._replace(risk=level) for most, limit in stated if most < UNLIMITED
    ]
    return tuple(limit for limit in own if limit.risk < 1)


def tightest(limits: Sequence[Limit], of: Callable[[str], Estimate]) -> Limit | None:
    """The limit that is most broken, or else nearest to it, given the estimate `of` each indicator."""
    return max(limits, key=lambda limit: limit.excess(of(limit.indicator).mean), default=None)
