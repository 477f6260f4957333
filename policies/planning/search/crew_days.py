"""A best-first search over sets of crew days.

Whatever has the lowest estimate is looked at more closely: a neighbour gets its own prices; a priced set has
its neighbours estimated, and then gets a plan. It ends when nothing is estimated below the best plan, or the
work allowed is done.
"""

from dataclasses import dataclass, field
from math import ceil, inf

import numpy as np

from policies.planning.method import Deadline
from policies.planning.search.appraisal import AnnealedPlan, Appraiser, Cut, Days, PricedDays
from twin.arrays import Floats

# The work allowed at an effort of 1.
_DESCENTS, _ESTIMATES, _PLANS = 100, 30, 8
_SWEEPS, _FINAL_SWEEPS, _FINALS = 10, 50, 2
_CUTS = 4


@dataclass
class _Neighbourhood:
    days: Days
    estimates: Floats
    cuts_applied: int
    lowest: float = -inf


@dataclass
class CrewDaySearch:
    """The sets of days priced and planned so far, under one row for the failure limit."""

    appraiser: Appraiser
    effort: float
    deadline: Deadline
    _estimates: dict[Days, PricedDays] = field(default_factory=dict)
    _latest: list[PricedDays] = field(default_factory=list)
    _neighbourhoods: dict[Days, _Neighbourhood] = field(default_factory=dict)
    _plans: dict[Days, AnnealedPlan | None] = field(default_factory=dict)
    _ceiling: float = inf

    def run(self, days: Days, cut: Cut) -> AnnealedPlan | None:
        """The best plan found from these days and prices."""
        self._descend(self._estimate(days, cut))
        self._leap()
        self._explore(len(self._estimates) + int(_ESTIMATES * self.effort), ceil(_PLANS * self.effort))
        found = sorted((plan for plan in self._plans.values() if plan), key=lambda plan: plan.cost)
        for plan in found[: round(_FINALS * min(self.effort, 3))]:
            if plan.origin.value < self._ceiling and not self.deadline.passed:
                again = self.appraiser.plan(plan.origin, ceil(_FINAL_SWEEPS * self.effort), plan.day)
                found += [again] if again else []
        return min(found, key=lambda plan: plan.cost, default=None)

    @property
    def best(self) -> PricedDays:
        """The set with the lowest estimate."""
        return min(self._estimates.values(), key=lambda estimate: estimate.value)

    @property
    def _sweeps(self) -> int:
        return min(_SWEEPS, 2 + ceil(_FINAL_SWEEPS * self.effort))

    @property
    def _may_descend(self) -> bool:
        return len(self._estimates) < 2 + _DESCENTS * self.effort and not self.deadline.passed

    def _estimate(self, days: Days, start: Cut, enough: float = inf) -> PricedDays:
        if days not in self._estimates:
            estimate = self._estimates[days] = self.appraiser.estimate(days, start, enough)
            if estimate.value < inf:
                self._latest.append(estimate)
        return self._estimates[days]

    def _descend(self, estimate: PricedDays, resize: bool = True) -> None:
        """Many moves at fixed prices, then new prices, for as long as that pays."""
        while estimate.value < inf and self._may_descend:
            days, moves = estimate.days, 0
            while moves < self.appraiser.instance.horizon:
                costs = self.appraiser.neighbours(days, estimate.cut)
                here = costs[-1, -1]
                if not resize:
                    costs[-1] = costs[:, -1] = inf
                if not costs.min() < here - self.appraiser.tolerance:
                    break
                days, moves = _moved(days, costs, int(costs.argmin())), moves + 1
            following = self._estimate(days, estimate.cut, estimate.value)
            if following.value >= estimate.value:
                return
            estimate = following

    def _leap(self) -> None:
        """One day more or fewer often pays only once the other days have moved to suit it."""
        while self._may_descend:
            best = self.best
            costs = self.appraiser.neighbours(best.days, best.cut)
            more, fewer = np.full(costs.shape, inf), np.full(costs.shape, inf)
            more[-1, :-1], fewer[:-1, -1] = costs[-1, :-1], costs[:-1, -1]
            for options in (more, fewer):
                if options.min() < inf and self._may_descend:
                    days = _moved(best.days, costs, int(options.argmin()))
                    self._descend(self._estimate(days, best.cut), resize=False)
            if not self.best.value < best.value - self.appraiser.tolerance:
                return

    def _explore(self, most_estimates: int, most_plans: int) -> None:
        while len(self._plans) < most_plans or (self._ceiling == inf and len(self._plans) < 4 * most_plans):
            unplanned = (each for days, each in self._estimates.items() if days not in self._plans)
            estimate = min(unplanned, key=lambda each: each.value, default=None)
            lowest = min(estimate.value if estimate else inf, self._ceiling)
            hurried = self.deadline.passed or len(self._estimates) >= most_estimates
            if not hurried and self._price_a_neighbour(below=lowest):
                continue
            if estimate is None or estimate.value >= self._ceiling or (self.deadline.passed and self._plans):
                return
            if not hurried and estimate.days not in self._neighbourhoods:
                costs = self.appraiser.neighbours(estimate.days, estimate.cut)
                applied = max(len(self._latest) - _CUTS, 0)
                self._neighbourhoods[estimate.days] = _Neighbourhood(estimate.days, costs, applied)
                continue
            plan = self._plans[estimate.days] = self.appraiser.plan(estimate, self._sweeps)
            if plan:
                self._ceiling = min(self._ceiling, plan.cost - self.appraiser.tolerance)

    def _price_a_neighbour(self, below: float) -> bool:
        """Give the most promising neighbour its own prices, if it is estimated below `below`."""
        while self._neighbourhoods:
            around = min(self._neighbourhoods.values(), key=lambda each: each.lowest)
            if around.lowest >= below - self.appraiser.tolerance:
                break
            place = int(around.estimates.argmin())
            days, value = _moved(around.days, around.estimates, place), around.estimates.flat[place]
            if value > around.lowest:
                around.lowest = value
            elif days in self._estimates:
                around.estimates.flat[place] = inf
            elif around.cuts_applied < len(self._latest):
                for other in self._latest[around.cuts_applied :][-_CUTS:]:
                    theirs = self.appraiser.neighbours(around.days, other.cut)
                    np.maximum(around.estimates, theirs, out=around.estimates)
                around.cuts_applied = len(self._latest)
            else:
                far_off = below + self.appraiser.instance.crew_cost.mean() + self.appraiser.scale
                self._estimate(days, self._estimates[around.days].cut, far_off)
                return True
        return False


def _moved(days: Days, costs: Floats, place: int) -> Days:
    closed, opened = divmod(place, costs.shape[1])
    kept = days[:closed] + days[closed + 1 :]
    return tuple(sorted((*kept, opened))) if opened < costs.shape[1] - 1 else kept
