"""A best-first search over sets of crew days.

Whatever has the lowest estimate is looked at more closely: a neighbour gets its own prices; a priced set has
its neighbours estimated, and then gets a plan. It ends when nothing is estimated below the best plan, or the
work allowed is done.
"""

from dataclasses import dataclass, field
from heapq import heappop, heappush, heapreplace
from math import ceil, inf

import numpy as np

from policies.planning.method import Deadline
from policies.planning.search.appraisal import AnnealedPlan, Appraiser, Days, PricedDays
from twin.arrays import Floats

# The work allowed at an effort of 1.
_DESCENTS, _ESTIMATES, _PLANS = 100, 30, 8
_SWEEPS, _FINAL_SWEEPS, _FINALS = 10, 50, 2
_CUTS = 4
_RIVAL = 0.4
"""Of a crew day's cost."""
_EXPECTED_EXCESS = 0.75
"""A plan costs more than its days' estimate. This share of the least such excess is expected of any other."""


@dataclass
class _Neighbourhood:
    days: Days
    estimates: Floats
    cuts_applied: int


@dataclass
class CrewDaySearch:
    """The sets of days priced and planned so far, under one row for the failure limit."""

    appraiser: Appraiser
    effort: float
    deadline: Deadline
    _estimates: dict[Days, PricedDays] = field(default_factory=dict)
    _latest: list[PricedDays] = field(default_factory=list)
    _unplanned: list[tuple[float, Days]] = field(default_factory=list)
    _neighbourhoods: dict[Days, _Neighbourhood] = field(default_factory=dict)
    _queue: list[tuple[float, Days]] = field(default_factory=list)
    """The neighbourhoods, by their lowest estimate. This and `_unplanned` are heaps."""
    _plans: dict[Days, AnnealedPlan | None] = field(default_factory=dict)
    _ceiling: float = inf
    """Days that are estimated above this are not worth a closer look."""

    def run(self, days: Days, cut: Floats) -> AnnealedPlan | None:
        """The best plan found from these days and prices."""
        self._descend(self._estimate(days, cut))
        self._leap()
        self._survey_other_sizes()
        self._explore(len(self._estimates) + int(_ESTIMATES * self.effort), ceil(_PLANS * self.effort))
        found = sorted((plan for plan in self._plans.values() if plan), key=lambda plan: plan.cost)
        tolerance = self.appraiser.tolerance
        for plan in found[: round(_FINALS * min(self.effort, 3))]:
            if plan.origin.value < found[0].cost - tolerance and not self.deadline.passed:
                again = self.appraiser.plan(plan.origin, ceil(_FINAL_SWEEPS * self.effort), plan.day)
                found += [again] if again else []
                # Where the longer annealing adds nothing, the short ones have settled the other plans too.
                if again and again.cost > plan.cost - tolerance and self._easy:
                    break
        return min(found, key=lambda plan: plan.cost, default=None)

    @property
    def best(self) -> PricedDays:
        """The set with the lowest estimate."""
        return min(self._estimates.values(), key=lambda estimate: estimate.value)

    @property
    def _easy(self) -> bool:
        """Whether short cuts are safe, and no more than the usual effort was asked for."""
        return self.appraiser.smooth and self.effort <= 1

    @property
    def _sweeps(self) -> int:
        return min(_SWEEPS, 2 + ceil(_FINAL_SWEEPS * self.effort))

    @property
    def _may_descend(self) -> bool:
        return len(self._estimates) < 2 + _DESCENTS * self.effort and not self.deadline.passed

    def _estimate(self, days: Days, start: Floats, enough: float = inf) -> PricedDays:
        if days not in self._estimates:
            estimate = self._estimates[days] = self.appraiser.estimate(days, start, enough)
            if estimate.value < inf:
                self._latest.append(estimate)
                heappush(self._unplanned, (estimate.value, days))
        return self._estimates[days]

    def _descend(self, estimate: PricedDays, resize: bool = True) -> None:
        """Many moves at fixed prices, then new prices, for as long as that pays."""
        while estimate.value < inf and self._may_descend:
            days, moves = estimate.days, 0
            while moves < self.appraiser.instance.horizon:
                costs = self.appraiser.neighbours(days, estimate)
                here = costs.item(-1)
                if not resize:
                    costs[-1] = costs[:, -1] = inf
                place = int(costs.argmin())
                if not costs.item(place) < here - self.appraiser.tolerance:
                    break
                days, moves = _moved(days, costs, place), moves + 1
            following = self._estimate(days, estimate.cut, estimate.value)
            if following.value >= estimate.value:
                return
            estimate = following

    def _leap(self) -> None:
        """One day more or fewer often pays only once the other days have moved to suit it."""
        while self._may_descend:
            best = self.best
            costs = self.appraiser.neighbours(best.days, best)
            more, fewer = int(costs[-1, :-1].argmin()), int(costs[:-1, -1].argmin()) if best.days else 0
            for row, column in ((len(best.days), more), (fewer, costs.shape[1] - 1)):
                if costs[row, column] < inf and self._may_descend:
                    days = _moved(best.days, costs, row * costs.shape[1] + column)
                    self._descend(self._estimate(days, best.cut), resize=False)
            if not self.best.value < best.value - self.appraiser.tolerance:
                return

    def _survey_other_sizes(self) -> None:
        """The best set of another size may be no rival itself, and yet have one for a neighbour."""
        by_size = {len(days): self._estimates[days] for _, days in sorted(self._unplanned, reverse=True)}
        near = self.best.value + _RIVAL * self.appraiser.instance.crew_cost.mean()
        for estimate in by_size.values():
            if estimate.value < near:
                self._survey(estimate)

    def _survey(self, estimate: PricedDays) -> None:
        costs = self.appraiser.neighbours(estimate.days, estimate)
        applied = max(len(self._latest) - _CUTS, 0)
        self._neighbourhoods[estimate.days] = _Neighbourhood(estimate.days, costs, applied)
        heappush(self._queue, (-inf, estimate.days))

    def _explore(self, most_estimates: int, most_plans: int) -> None:
        while len(self._plans) < most_plans or (self._ceiling == inf and len(self._plans) < 4 * most_plans):
            estimate = self._estimates[self._unplanned[0][1]] if self._unplanned else None
            lowest = min(estimate.value if estimate else inf, self._ceiling)
            hurried = self.deadline.passed or len(self._estimates) >= most_estimates
            if not hurried and self._price_a_neighbour(below=lowest):
                continue
            if estimate is None or estimate.value >= self._ceiling or (self.deadline.passed and self._plans):
                return
            if not hurried and estimate.days not in self._neighbourhoods:
                self._survey(estimate)
                continue
            heappop(self._unplanned)
            self._plans[estimate.days] = self.appraiser.plan(estimate, self._sweeps)
            if found := [plan for plan in self._plans.values() if plan]:
                excess = max(min(plan.cost - plan.origin.value for plan in found), 0.0)
                margin = _EXPECTED_EXCESS * excess if self._easy else 0.0
                self._ceiling = min(plan.cost for plan in found) - self.appraiser.tolerance - margin

    def _price_a_neighbour(self, below: float) -> bool:
        """Give the most promising neighbour its own prices, if it is estimated below `below`."""
        while self._queue and self._queue[0][0] < below - self.appraiser.tolerance:
            lowest, around = self._queue[0][0], self._neighbourhoods[self._queue[0][1]]
            place = int(around.estimates.argmin())
            if (value := around.estimates.item(place)) > lowest:
                heapreplace(self._queue, (value, around.days))
            elif (days := _moved(around.days, around.estimates, place)) in self._estimates:
                around.estimates.flat[place] = inf
            elif around.cuts_applied < len(self._latest):
                for other in self._latest[around.cuts_applied :][-_CUTS:]:
                    theirs = self.appraiser.neighbours(around.days, other)
                    np.maximum(around.estimates, theirs, out=around.estimates)
                around.cuts_applied = len(self._latest)
            else:
                self._estimate(days, self._estimates[around.days].cut, below)
                return True
        return False


def _moved(days: Days, costs: Floats, place: int) -> Days:
    closed, opened = divmod(place, costs.shape[1])
    kept = days[:closed] + days[closed + 1 :]
    return tuple(sorted((*kept, opened))) if opened < costs.shape[1] - 1 else kept
