"""A plan in the operator's terms: dates, orders, costs, risks and the budget."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

import pandas as pd

from experiments.operations.budget import Budget
from experiments.operations.deciding import Decided
from experiments.operations.today import FarmToday
from policies import Problem
from twin.prognostics import FittedModel


@dataclass(frozen=True, eq=False)
class PlanContents:
    """Money is in `currency`, lives in days from today. Chances are the forecasts' own, with no margin."""

    today: date
    policy: str
    work_orders: pd.DataFrame = field(repr=False)
    purchase_orders: pd.DataFrame = field(repr=False)
    parts: pd.DataFrame = field(repr=False)
    """Every part, repaired or left, with its forecast, its risks and its expected cost."""
    costs: pd.DataFrame = field(repr=False)
    """The cost by item: as `expected`, and as `planned_for` with the policy's margin."""
    risks: pd.DataFrame = field(repr=False)
    """The chance of passing each of the two limits, and the chance that is accepted."""
    relaxations: tuple[str, ...]
    """A sentence for each limit that no plan could keep."""
    problem: Problem = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)
    _farm: FarmToday = field(repr=False)
    _decided: Decided = field(repr=False)
    _budget: Callable[[], Budget] | None = field(repr=False)
    currency: str = "k$"
    alerts: tuple[str, ...] = ()
    """A sentence for each way in which the plan is far from the usual."""
    notes: tuple[str, ...] = ()
    """What in the tables needs a second look."""

    @cached_property
    def models(self) -> Mapping[str, FittedModel]:
        """For each type that has readings, a model of whole lives for `predict`, fitted when first read."""
        learned = {kind: self._farm.learned(kind) for kind in self._farm.scenario.components}
        read = [
            kind for kind, one in learned.items() if any(part.is_read for part in one.record.present.values())
        ]
        given = self._farm.models
        return {kind: learned[kind].wear.model for kind in read if kind not in given} | dict(given)

    @cached_property
    def budget(self) -> Budget | None:
        """The coming year's cost and stock, simulated when first read; None if `plan.futures` is 0."""
        return self._budget() if self._budget else None

    @property
    def expected_cost(self) -> float:
        """What is spent within the horizon."""
        return float(self.costs["expected"].sum())
