"""Repairs alone, for sites where spares are always at hand."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from policies.drcc import DRCC
from policies.planning.instance import Instance
from policies.planning.plan import Plan
from policies.planning.problem import Problem
from twin.decisions import Decisions, Observation
from twin.terms import Stock, Supplier


class MaintenanceOnly(DRCC):
    """The first half of `sequential`. It orders nothing, and the twin charges each spare's unit cost only."""

    radius: Annotated[float, Field(ge=0)] = 0.0
    """Size of the ambiguity set (as for `drcc`)."""

    def instance(self, problem: Problem) -> Instance:
        """The problem's arrays, with nothing to pay or wait for in getting a spare."""
        return super().instance(with_free_spares(problem))

    def plan(self, problem: Problem) -> Plan:
        """The repairs alone."""
        return replace(super().plan(problem), orders=())

    def decide(self, seen: Observation) -> Decisions:
        """The plan's repairs, marked so that the twin finds a spare at hand for each."""
        return replace(super().decide(seen), orders=(), spares_at_hand=True)


def with_free_spares(problem: Problem) -> Problem:
    """The same problem with spares that cost nothing and come at once."""
    spares = [Stock(name=each.name, unit_cost=0, expedited_cost=0, holding_cost=0) for each in problem.spares]
    supplier = Supplier(lead_time=0, capacity=0, order_cost=0)
    return problem.model_copy(update={"spares": tuple(spares), "supplier": supplier})
