"""What it costs to repair each component within the freeze, and what it costs to wait."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from policies.lookahead.fleet import Group, groups_of, site_of
from policies.lookahead.routine import Practice, best_routine
from policies.lookahead.stopping import Cadence, passage
from twin.arrays import Floats, Ints
from twin.decisions import Observation
from twin.terms import over_days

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
    """Risks within the freeze come from the samples, and the worth of later choices from the rule."""

    def __init__(self, group: Group, practice: Practice, cadence: Cadence) -> None:
        self.group, self._practice, self._cadence = group, practice, cadence
        self.mean, self._variance = group.samples.mean(axis=1), group.samples.var(axis=1)
        self.early_cost = practice.stakes.early
        self._epochs = 1 if practice.rule else _CYCLES_AHEAD * cadence.epochs
        self._failed, self._down = _by_day(group.samples, self._epochs * cadence.freeze + 1)
        if group.kind.volatility:
            self._smooth_tail(group.kind.volatility)
        days = np.arange(1, cadence.freeze + 2)
        failed, overdue = self._failed[:, days], self._overdue(days)
        cost = practice.stakes.cost(self.mean[:, None] - days, failed, self._down[:, days], overdue)
        if practice.rule:
            options = [np.interp(self._state, practice.rule.grid, row) for row in practice.rule.option]
            waiting = cost[:, -1:] - np.transpose(options)
        else:
            waiting = self._by_age(cost[:, -1])
        self.values = Values(cost, failed, overdue, waiting)

    def due_by(self, visits: Ints, bonus: float = 0.0) -> Floats:
        """Each part's chance of being wanted by each of these days, if a repair then saves `bonus`."""
        freeze, rule = self._cadence.freeze, self._practice.rule
        known = (visits - 1) // freeze * freeze
        sooner = bonus / max(self.early_cost, 1e-9)
        if rule is None:
            return np.where(visits + sooner >= self._replaced_on[:, None], 1.0, self._failed_by(known))
        return self._falls_to(
            rule.due_below[np.searchsorted(self._cadence.days, visits - known)] + sooner, known
        )

    def calls_crew(self, wait: int) -> Floats:
        """Each part's chance of needing the crew by each of the epochs for which it means to stay away."""
        known, rule = self._cadence.freeze * np.arange(1, wait + 1), self._practice.rule
        return self._falls_to(rule.calls_below[:wait][::-1], known) if rule else self._failed_by(known)

    def renewals_by(self, visits: Ints, repaired_on: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the demand from parts not yet fitted. NaN stands for no repair so far."""
        kind, service = self.group.kind, self._practice.service
        waits = np.isnan(repaired_on)
        start = np.where(
            waits, np.maximum(self.mean - (kind.life - service), self._cadence.freeze), repaired_on
        )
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

    def _failed_by(self, days: Ints) -> Floats:
        return np.asarray((self.group.samples[:, :, None] <= days).mean(axis=1))

    def _falls_to(self, level: Floats, days: Ints) -> Floats:
        """The chance that the forecast is then below `level`. Readings resolve its variance evenly."""
        resolved = self._variance[:, None] * np.minimum(days / np.maximum(self.mean, 1)[:, None], 1)
        return np.asarray(ndtr((level + days - self._state[:, None]) / np.sqrt(resolved + 1e-9)))

    def _smooth_tail(self, volatility: float) -> None:
        """The risks that matter rest on two or three samples, so they are averaged with the rule's law."""
        self._state = np.minimum(_as_risky(self.group.samples, volatility), self.mean)
        failed, down = passage(self._state[:, None], volatility, np.arange(self._cadence.freeze + 2.0))
        self._failed, self._down = (self._failed + failed) / 2, (self._down + down) / 2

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
        return np.column_stack(
            [costs[:, wait :: cadence.epochs].min(axis=1) for wait in range(cadence.epochs)]
        )


class ValuedFleet:
    """Every kind's valuation, under the routine that suits them all."""

    def __init__(self, seen: Observation, caution: float) -> None:
        groups, self.site = groups_of(seen, caution), site_of(seen)
        self.routine = best_routine(tuple(group.kind for group in groups), self.site)
        self.valuations = [
            Valuation(group, practice, self.routine.cadence)
            for group, practice in zip(groups, self.routine.practices, strict=True)
        ]
        self.shutdown = float(over_days(seen.shutdown_cost, seen.horizon).mean())
        self._order = np.argsort(np.concatenate([group.rows for group in groups]))

    def joined(self, tables: list[Floats]) -> Floats:
        """A table for each kind as one, in the observation's order."""
        return np.concatenate(tables)[self._order]


def _by_day(samples: Floats, last: int) -> tuple[Floats, Floats]:
    """P(ω ≤ t) and the expected (t − ω)⁺, for t from 0 to `last`."""
    rows, count = samples.shape
    cells = (
        np.minimum(np.ceil(samples), last + 1).astype(np.int64) + (last + 2) * np.arange(rows)[:, None]
    ).ravel()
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
