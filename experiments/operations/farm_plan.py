"""A plan in the operator's terms: dates, orders, costs and risks."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.files import write_atomically
from experiments.operations.fleet import Forecast
from experiments.operations.lists import Slot
from policies import Plan, Problem
from policies.planning.failure_limit import log_chance_within
from policies.planning.problem import ProblemComponent
from twin import Scenario
from twin.errors import InputError
from twin.prognostics import FittedModel
from twin.tables.writing import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TABLES = ("work_orders", "purchase_orders", "parts", "costs", "risks")
_OTHER_FILES = ("problem.json", "calendar.png", "calendar.svg")
_WORK = [
    "date",
    "turbine",
    "component",
    "spare",
    "work",
    "chance_too_late",
    "chance_long_downtime",
    "expected_cost",
]
_PURCHASES = ["date", "spare", "quantity", "expedited", "arrives", "cost"]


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
    models: Mapping[str, FittedModel] = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)
    currency: str = "k$"

    @property
    def expected_cost(self) -> float:
        """What is spent within the horizon."""
        return float(self.costs["expected"].sum())

    def calendar(self) -> "Figure":
        """A figure of the repairs beside their forecasts, and of the orders."""
        from experiments.operations.calendar import calendar_figure

        return calendar_figure(self.problem, self.today, self.parts, self.purchase_orders)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write each table as CSV, the calendar as PNG and SVG, and problem.json."""
        from experiments.plots.style import save

        folder = Path(folder)
        if any(path.is_file() for path in (folder, *folder.parents)):
            raise InputError(f"{folder}: a file is in the way, and the plan needs a folder. Name another.")
        for name in (*(f"{table}.csv" for table in _TABLES), *_OTHER_FILES):
            if (folder / name).resolve() in self._inputs:
                raise InputError(
                    f"{folder / name}: the plan would replace its own input. Name another folder."
                )
        for table in _TABLES:
            text = csv_text(getattr(self, table).round(4), float_format="%.12g")
            # Without the mark, Excel reads a name's accents in the local code page.
            write_atomically(folder / f"{table}.csv", text if text.isascii() else "\ufeff" + text)
        write_atomically(folder / "problem.json", self.problem.model_dump_json(exclude_none=True) + "\n")
        save(self.calendar(), folder / "calendar")


def written_up(
    problem: Problem,
    plan: Plan,
    today: date,
    policy: str,
    scenario: Scenario,
    seen: Mapping[Slot, Forecast],
    models: Mapping[str, FittedModel],
    inputs: Sequence[str | os.PathLike[str]],
) -> FarmPlan:
    """The planner's answer as dated tables."""
    days = {repair.component: repair.day for repair in plan.repairs}
    rows = []
    for turbine in problem.turbines:
        for part in turbine.components:
            slot = turbine.name, part.name[len(turbine.name) + 1 :]
            day, forecast = days.get(part.name), seen.get(slot, Forecast(np.nan, np.nan, None))
            rows.append(
                {"turbine": slot[0], "component": slot[1], "spare": part.spare}
                | {"age": forecast.age, "reading": forecast.reading}
                | {"date": None if day is None else today + timedelta(days=day)}
                | _outcome(part, day, problem)
            )
    parts = pd.DataFrame(rows)
    work = parts[parts["date"].notna()].sort_values("date", kind="stable")[_WORK].reset_index(drop=True)
    return FarmPlan(
        today,
        policy,
        work,
        _purchases(problem, plan, today, scenario.supplier.expedited_lead_time),
        parts,
        _costs(plan, parts),
        _risks(problem, parts),
        plan.relaxations,
        problem,
        models,
        tuple(Path(path).resolve() for path in inputs),
        scenario.currency,
    )


def _outcome(part: ProblemComponent, day: int | None, problem: Problem) -> dict[str, Any]:
    """A part that is left alone is judged at the horizon's end, and costs nothing within it."""
    is_down, until = part.down_for is not None, problem.horizon if day is None else day
    life = np.zeros(1) if is_down else part.remaining_life
    cost = np.where(
        life > until,
        part.preventive_cost + part.early_cost * (life - until),
        part.corrective_cost + part.late_cost * (until - life),
    )
    waited = until - life + (part.down_for or 0)
    return {
        "work": "none" if day is None else "corrective" if is_down else "preventive",
        "down_for": np.nan if part.down_for is None else part.down_for,
        **dict(zip(("life_q05", "life_q50", "life_q95"), np.quantile(life, [0.05, 0.5, 0.95]), strict=True)),
        "chance_too_late": float((life <= until).mean()),
        "chance_long_downtime": float((waited > problem.limits.max_downtime + 1e-9).mean()),
        "expected_cost": 0.0 if day is None else float(cost.mean()),
    }


def _purchases(problem: Problem, plan: Plan, today: date, expedited_days: int) -> pd.DataFrame:
    """The planner takes an expedited unit to come at once, so its order is dated that much earlier."""
    spares, rows = {spare.name: spare for spare in problem.spares}, []
    for order in plan.orders:
        spare = spares[order.spare]
        lead = problem.supplier.lead_time_of(spare)
        day, lead = (order.day - expedited_days, expedited_days) if order.expedited else (order.day, lead)
        cost = order.quantity * (spare.expedited_cost if order.expedited else spare.unit_cost)
        placed = today + timedelta(days=day)
        rows.append(
            (placed, spare.name, order.quantity, order.expedited, placed + timedelta(days=lead), cost)
        )
    return pd.DataFrame(sorted(rows), columns=_PURCHASES)


def _costs(plan: Plan, parts: pd.DataFrame) -> pd.DataFrame:
    """`planned_for` adds up to the planner's objective, which also values the repairs that are put off."""
    expected = {**plan.costs, "repairs": parts["expected_cost"].sum(), "deferred": 0.0}
    rows = [(item, expected[item], cost) for item, cost in plan.costs.items()]
    return pd.DataFrame(
        sorted(rows, key=lambda row: row[0] == "deferred"), columns=["item", "expected", "planned_for"]
    )


def _risks(problem: Problem, parts: pd.DataFrame) -> pd.DataFrame:
    """A part that is down already is no matter of chance, and the planner's relaxations speak of it."""
    limits, working = problem.limits, parts[parts["down_for"].isna()]
    within = log_chance_within(working["chance_too_late"].to_numpy(copy=True), limits.max_failures)
    downtime = working["chance_long_downtime"].to_numpy().max(initial=0.0)
    rows = [
        ("max_failures", limits.max_failures, abs(math.expm1(within)), limits.failure_risk),
        ("max_downtime", limits.max_downtime, downtime, limits.downtime_risk),
    ]
    risks = pd.DataFrame(rows, columns=["limit", "at_most", "risk", "accepted"])
    return risks.assign(kept=risks["risk"] <= risks["accepted"] + 1e-9)
