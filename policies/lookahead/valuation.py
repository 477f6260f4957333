"""What it costs to repair each component within the freeze, and what it costs to wait."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from policies.lookahead.fleet import Group
from policies.lookahead.routine import Practice
from policies.lookahead.stopping import Cadence
from twin.arrays import Floats, Ints

_TAIL_SHARE = 0.3
_CYCLES_AHEAD = 8
_MOST_GENERATIONS = 50


@dataclass(frozen=True)
class Values:
    """A row for each component of a kind. Costs leave out what a repair costs on any day."""

    cost: Floats
    """A column for each day of the freeze and the day after; and so have the next two."""
    failure: Floats
    overdue: Floats
    waiting: Floats
    """Column w: no repair in this epoch, if the crew then stays away for w more."""


class Valuation:
    """Risks within the freeze come from the samples themselves, and the worth of later choices from the rule."""

    def __init__(self, group: Group, practice: Practice, cadence: Cadence) -> None:
        self.group, self._practice, self._cadence = group, practice, cadence
        self.mean, self._variance = group.samples.mean(axis=1), group.samples.var(axis=1)
        self._epochs = 1 if practice.rule else _CYCLES_AHEAD * cadence.epochs
        self._failed, self._down = _by_day(group.samples, self._epochs * cadence.freeze + 1)
        days = np.arange(1, cadence.freeze + 2)
        failed, overdue = self._failed[:, days], self._overdue(days)
        cost = practice.stakes.cost(self.mean[:, None] - days, failed, self._down[:, days], overdue)
        if practice.rule:
            self._state = np.minimum(_as_risky(group.samples, group.kind.volatility or 0.0), self.mean)
            options = [np.interp(self._state, practice.rule.grid, row) for row in practice.rule.option]
            waiting = cost[:, -1:] - np.transpose(options)
        else:
            waiting = self._by_age(cost[:, -1])
        self.values = Values(cost, failed, overdue, waiting)

    def due_by(self, visits: Ints) -> Floats:
        """Each present part's chance of being wanted by each of these days, if it is left for now."""
        freeze, rule = self._cadence.freeze, self._practice.rule
        known = (visits - 1) // freeze * freeze
        if rule is None:
            failed = (self.group.samples[:, :, None] <= known).mean(axis=1)
            return np.where(visits >= self._replaced_on[:, None], 1.0, failed)
        level = rule.due_below[np.searchsorted(self._cadence.days, visits - known)]
        # Readings resolve a forecast's variance evenly over the time that is left.
        resolved = self._variance[:, None] * np.minimum(known / np.maximum(self.mean, 1)[:, None], 1)
        return np.asarray(ndtr((level + known - self._state[:, None]) / np.sqrt(resolved + 1e-9)))

    def renewals_by(self, visits: Ints, repaired_on: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the demand from parts not yet fitted. NaN stands for no repair so far."""
        kind, service = self.group.kind, self._practice.service
        waits = np.isnan(repaired_on)
        start = np.where(waits, np.maximum(self.mean - (kind.life - service), self._cadence.freeze), repaired_on)
        mean, variance = np.zeros((2, len(visits)))
        for generation in range(1, _MOST_GENERATIONS):
            centre = start + generation * service
            spread = waits * self._variance + generation * (service / kind.shape) ** 2
            chances = gammainc((centre**2 / spread)[:, None], visits * (centre / spread)[:, None])
            mean += chances.sum(axis=0)
            variance += (chances * (1 - chances)).sum(axis=0)
            if chances[:, -1].sum() < 0.05:
                break
        return mean, variance

    def _overdue(self, days: Ints) -> Floats:
        latest = days - self._practice.stakes.max_downtime - 1
        return self._failed[:, np.maximum(latest, 0)] * (latest >= 0)

    def _by_age(self, first: Floats) -> Floats:
        """With nothing to learn, a plan is a day for the repair, unless a failure calls the crew sooner."""
        cadence = self._cadence
        days = np.arange(1, self._epochs + 1) * cadence.freeze + 1
        gone = self._failed[:, days[:-1]]
        failed = np.diff(self._failed[:, days], axis=1)
        days_down = np.diff(self._down[:, days], axis=1) - cadence.freeze * gone
        overdue = np.maximum(self._overdue(days[1:]) - gone, 0)
        steps = self._practice.stakes.cost(-cadence.freeze * (1 - gone), failed, days_down, overdue)
        costs = np.column_stack([first, steps]).cumsum(axis=1) + cadence.mean_call_out * self._failed[:, days]
        best = costs.argmin(axis=1)
        self._replaced_on = np.where(best < len(days) - 1, days[best] - cadence.interval / 2, np.inf)
        return np.column_stack([costs[:, wait :: cadence.epochs].min(axis=1) for wait in range(cadence.epochs + 1)])


def _by_day(samples: Floats, last: int) -> tuple[Floats, Floats]:
    """P(ω ≤ t) and the expected (t − ω)⁺, for t from 0 to `last`."""
    rows, count = samples.shape
    cells = (np.minimum(np.ceil(samples), last + 1).astype(np.int64) + (last + 2) * np.arange(rows)[:, None]).ravel()
    failed, lived = (
        np.bincount(cells, weights, rows * (last + 2)).reshape(rows, -1)[:, :-1].cumsum(axis=1) / count
        for weights in (None, samples.ravel())
    )
    return failed, failed * np.arange(last + 1) - lived


def _as_risky(samples: Floats, volatility: float) -> Floats:
    """The mean of the rule's own forecast that has the same lower tail, by Birnbaum and Saunders' law."""
    count = samples.shape[1]
    tail = samples[:, : int(_TAIL_SHARE * count) + 1]
    scores = ndtri((np.arange(tail.shape[1]) + 0.5) / count)
    return np.asarray((tail - scores * np.sqrt(volatility * tail)).mean(axis=1) + volatility / 2)
