"""A plan in the operator's terms: dates, orders, costs, risks and the budget."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from experiments.operations.budget import Budget
from experiments.operations.deciding import Decided
from experiments.operations.today import FarmToday
from policies import Problem
from twin.errors import InputError
from twin.files import write_atomically
from twin.prognostics import FittedModel
from twin.tables.writing import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("work_orders", "purchase_orders", "parts", "costs", "risks")
_OTHER_FILES = ("problem.json", "calendar.png", "calendar.svg", "report.html")
_OF_THE_BUDGET = ("budget.csv", "stock_outlook.csv", "budget.png", "budget.svg")


@dataclass(frozen=True, eq=False)
class FarmPlan:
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

    def calendar(self) -> "Figure":
        """A figure of the repairs beside their forecasts, and of the orders."""
        from experiments.operations.calendar import calendar_figure

        return calendar_figure(self.problem, self.today, self.parts, self.purchase_orders)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html, each table as CSV, the figures as PNG and SVG, and problem.json."""
        from experiments.operations.figures import budget_figure
        from experiments.operations.page import page_of
        from experiments.plots.style import save

        folder = Path(folder)
        if any(path.is_file() for path in (folder, *folder.parents)):
            raise InputError(f"{folder}: a file is in the way, and the plan needs a folder. Name another.")
        for name in (*(f"{table}.csv" for table in _TABLES), *_OTHER_FILES, *_OF_THE_BUDGET):
            if (folder / name).resolve() in self._inputs:
                raise InputError(
                    f"{folder / name}: the plan would replace its own input. Name another folder."
                )
        for name in (*_OTHER_FILES, *_OF_THE_BUDGET):
            (folder / name).unlink(missing_ok=True)
        # The orders come first, so that they are kept if the budget is interrupted.
        for name in _TABLES:
            _write_table(getattr(self, name), folder / f"{name}.csv")
        write_atomically(folder / "problem.json", self.problem.model_dump_json(exclude_none=True) + "\n")
        if self.budget:
            _write_table(self.budget.table, folder / "budget.csv")
            _write_table(self.budget.stock, folder / "stock_outlook.csv")
        figures = {"calendar": self.calendar()}
        if self.budget:
            figures["budget"] = budget_figure(self.budget, self.currency)
        drawn = {
            name: save(one, folder / name)[1].read_text(encoding="utf-8") for name, one in figures.items()
        }
        write_atomically(folder / "report.html", page_of(self, drawn).encode(errors="replace"))


def _write_table(table: pd.DataFrame, path: Path) -> None:
    text = csv_text(table.round(4), float_format="%.12g")
    # Without the mark, Excel reads a name's accents in the local code page.
    write_atomically(path, text if text.isascii() else "\ufeff" + text)
