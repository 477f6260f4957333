"""What the optimising policies share: pose the problem, plan, and answer with the plan."""

from dataclasses import replace
from time import perf_counter

from policies.ambiguity.tables import AmbiguitySet
from policies.ambiguity.wasserstein import Wasserstein
from policies.outlook import with_outlook
from policies.planning.instance import Instance
from policies.planning.method import Method
from policies.planning.methods import solve
from policies.planning.plan import Plan
from policies.planning.problem import Problem
from policies.planning.tabulation import tabulate
from policies.posing import pose
from twin.decisions import Decisions, Observation


class Planner(Method):
    """A policy that solves the paper's planning problem at each epoch."""

    defer: bool = False
    """Whether a component that can safely outlast the horizon may stay out of the plan."""
    weather_aware: bool = True
    """Whether to plan on the weather outlook, where the scenario has one."""

    def ambiguity_set(self) -> AmbiguitySet:
        """What turns samples into costs and risks."""
        return Wasserstein()

    def instance(self, problem: Problem) -> Instance:
        return tabulate(problem, self.ambiguity_set(), self.defer)

    def plan(self, problem: Problem) -> Plan:
        """Plan one problem."""
        started = perf_counter()
        return solve(self.instance(problem), self, started)

    def decide(self, seen: Observation) -> Decisions:
        problem = with_outlook(pose(seen), seen) if self.weather_aware else pose(seen)
        decisions = self.plan(problem).decisions()
        # The plan dates an expedited unit by the day it is needed, so it is ordered in time for that.
        orders = [
            replace(order, day=max(order.day - seen.expedited_lead_time_of(seen.spares[order.spare]), 1))
            if order.expedited
            else order
            for order in decisions.orders
        ]
        return replace(decisions, orders=tuple(orders))
