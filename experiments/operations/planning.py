"""From a farm file and its tables to the plan."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path

from experiments.operations.budget import budget
from experiments.operations.deciding import decide
from experiments.operations.farm_plan import FarmPlan
from experiments.operations.fleet import Signals
from experiments.operations.plan_tables import costs_of, parts_of, problem_of, purchases_of, risks_of
from experiments.operations.reasons import Reasons
from experiments.operations.settings import read_farm
from experiments.operations.today import Tables, read_today
from experiments.study.document import Overrides
from experiments.study.inputs import paths_in
from twin import Policy
from twin.tables import Layout
from twin.tables.opening import TableSource

_WORK = ["date", "turbine", "component", "spare", "work", "chance_too_late", "chance_long_downtime"]
_WORK += ["expected_cost", "firm"]


def plan(
    farm: str | os.PathLike[str],
    *,
    history: Signals | None = None,
    readings: Signals | None = None,
    stock: TableSource | None = None,
    orders: TableSource | None = None,
    down: TableSource | None = None,
    parts: TableSource | None = None,
    workshop: TableSource | None = None,
    forecast: TableSource | None = None,
    today: date | str | None = None,
    policy: Policy | str | None = None,
    overrides: Overrides = (),
    layout: Layout | None = None,
    progress: bool = False,
) -> FarmPlan:
    """What to repair and order, from a farm file or a bundled study and the farm's own tables.

    Each table is a DataFrame or a path, and replaces the one that the file names. `history` and `readings`
    may also be a dict of those by component type. `layout` applies to every table. `progress` shows a bar
    while the budget is worked out.
    """
    file = read_farm(farm, overrides)
    name, chosen = file.policy(policy)
    given = Tables(history, readings, stock, orders, down, parts, workshop, forecast)
    with _warnings() as notes:
        now = read_today(file, given, today, layout)
    decided = decide(now, chosen, name)
    every, purchases = parts_of(now, decided), purchases_of(now, decided)
    work = every[every["date"].notna()].sort_values("date", kind="stable").reset_index(drop=True)
    reasons = Reasons(now, decided, work, purchases)
    inputs = [farm, *paths_in(file.document.table), *vars(given).values()]
    futures = file.settings.futures
    return FarmPlan(
        now.today,
        name,
        work[_WORK].assign(reason=reasons.for_work()),
        purchases.assign(reason=reasons.for_purchases()),
        every,
        costs_of(decided, every),
        risks_of(decided.seen.limits, every),
        tuple(decided.now.relaxations),
        problem_of(now, decided),
        tuple(Path(path).resolve() for path in inputs if isinstance(path, str | os.PathLike)),
        now,
        decided,
        partial(budget, now, decided, name, futures, progress) if futures else None,
        now.scenario.currency,
        tuple(reasons.alerts()),
        tuple(notes),
    )


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Those that are logged meanwhile. A filter sees them without keeping them from where they go."""
    log = logging.getLogger("windtwin")
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        notes.extend([record.getMessage()] * (record.levelno >= logging.WARNING))
        return True

    log.addFilter(keep)
    try:
        yield notes
    finally:
        log.removeFilter(keep)
