"""What the optimising policies share: pose the problem, plan, and answer with the plan."""

from collections.abc import Iterator
from dataclasses import replace
from time import perf_counter

from policies.ambiguity.tables import AmbiguitySet
from policies.ambiguity.wasserstein import Wasserstein
from policies.costing.deferring import decide_deferring
from policies.costing.lives import mean_lives
from policies.costing.problem import ordered_in_time, pose, with_outlook
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.methods import solve
from policies.planning.plan import Plan
from policies.planning.problem import Problem
from policies.planning.tabulation import tabulate
from twin.decisions import Decisions, Observation
from twin.foresight import Clairvoyant

_LIVES_TOO_LONG = 10
"""In horizons. The paper's own parts last four or five."""


class Planner(Method):
    """A policy that solves the paper's planning problem at each epoch."""

    defer: bool = False
    """Whether healthy parts stay out of the plan, and used life and stock are valued, as long lives need."""
    weather_aware: bool = True
    """Whether to plan on the weather outlook, where the scenario has one."""

    def ambiguity_set(self) -> AmbiguitySet:
        """What turns samples into costs and risks."""
        return Wasserstein()

    def instance(self, problem: Problem) -> Instance:
        """The problem as the arrays that a method solves, under this policy's ambiguity set."""
        return tabulate(problem, self.ambiguity_set(), self.defer)

    def plan(self, problem: Problem) -> Plan:
        """Plan one problem."""
        started = perf_counter()
        return solve(self.instance(problem), self, started)

    def decide(self, seen: Observation) -> Decisions:
        """Plan the horizon. With `defer`, that is one plan for each crew, of the parts that may fall due."""
        if self.defer:
            # Little of such a plan is carried out before the next, so it isn't worth the full search.
            plan = self.model_copy(update={"effort": self.effort / 2}).plan
            return decide_deferring(seen, plan, self.weather_aware, isinstance(self, Clairvoyant))
        problem = with_outlook(pose(seen), seen) if self.weather_aware else pose(seen)
        decisions = self.plan(problem).decisions()
        notes = () if seen.day else tuple(_short_horizon(seen))
        return replace(decisions, orders=ordered_in_time(seen, decisions.orders), notes=notes)


def _short_horizon(seen: Observation) -> Iterator[str]:
    life = max(mean_lives(seen).values(), default=0.0)
    if life > _LIVES_TOO_LONG * seen.horizon:
        yield (
            f"As published, the plan repairs every part within its horizon of {seen.horizon} days, though "
            f"some last about {float(f'{life:.1g}'):,.0f}. Set defer = true, or use lookahead."
        )
