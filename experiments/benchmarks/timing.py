"""Timing one solve, and wording what a cap cut short."""

from dataclasses import dataclass
from statistics import median
from time import perf_counter

from policies.planner import Planner
from policies.planning.plan import Plan, PlanningError
from policies.planning.problem import Problem
from policies.planning.warming import warm_up

_QUICK_SOLVE, _REPEATS = 1.0, 5


@dataclass(frozen=True)
class Timed:
    """A solve and how long it took."""

    seconds: float
    plan: Plan | None
    """None where the cap came before any plan."""

    @property
    def capped(self) -> bool:
        """Whether the time limit cut it short."""
        return self.plan is None or self.plan.time_limit_hit

    @property
    def time(self) -> str:
        """The seconds in words, as "over 60" if it was capped."""
        return self._worded(self.seconds)

    def times(self, faster: "Timed") -> str:
        """How many times as long this took as the other."""
        return "unknown" if faster.capped else self._worded(self.seconds / faster.seconds)

    def _worded(self, number: float) -> str:
        return "over " * self.capped + (f"{number:,.0f}" if number >= 100 else f"{number:.3g}")


def timed(planner: Planner, problem: Problem) -> Timed:
    """From the loaded problem to the plan; a quick solve is the median of five."""
    warm_up()
    started = perf_counter()
    try:
        plans = [planner.plan(problem)]
    except PlanningError:
        if planner.time_limit is None or perf_counter() - started < planner.time_limit:
            raise
        return Timed(planner.time_limit, None)
    if plans[0].time_limit_hit and planner.time_limit:
        return Timed(planner.time_limit, plans[0])
    if plans[0].seconds < _QUICK_SOLVE:
        plans += [planner.plan(problem) for _ in range(_REPEATS - 1)]
    return Timed(median(plan.seconds for plan in plans), plans[0])
