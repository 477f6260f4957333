"""A plan, and the files that it writes."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from experiments.operations.contents import PlanContents
from twin.errors import InputError
from twin.files import write_atomically
from twin.tables.writing import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("work_orders", "purchase_orders", "parts", "costs", "risks")
_OTHER_FILES = ("problem.json", "calendar.png", "calendar.svg", "report.html")
_OF_THE_BUDGET = ("budget.csv", "stock_outlook.csv", "budget.png", "budget.svg")


@dataclass(frozen=True, eq=False)
class FarmPlan(PlanContents):
    """Dated orders with their reasons, costs, risks and the budget. Money is in `currency`."""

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
