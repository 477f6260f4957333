"""A farm file: a study with a `[plan]` table."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import entry_points
from typing import Annotated, Any

from pydantic import Field

from experiments.study.cases import policies_of, scenario_of
from experiments.study.document import Document, Overrides, read_document
from policies import Lookahead, Planner
from policies.registry import KINDS, make_policy, policy_table
from twin import Policy, Scenario
from twin.errors import InputError, suggestion
from twin.owner import YEAR
from twin.settings import Settings, validated
from twin.tables import Layout
from twin.tables.layout import ColumnName, Dialect, WeatherLayout

_FREEZE = 30
Factor = Annotated[float, Field(gt=0)]


class StockLayout(Dialect):
    """How a stock list was saved, and which column is which."""

    spare: ColumnName = None
    """The column that names the spare."""
    on_hand: ColumnName = None
    """The column of how many are on the shelf."""


class _WithStatus(Dialect):
    status: ColumnName = None
    """The column that says whether a row is still open."""
    open_statuses: tuple[str, ...] = ()
    """Every status that counts as open, where the usual words don't tell."""


class OrdersLayout(_WithStatus):
    """How a list of orders was saved, and which column is which."""

    spare: ColumnName = None
    """The column that names the spare."""
    quantity: ColumnName = None
    """The column of how many were ordered."""
    received: ColumnName = None
    """The column of how many of those have come."""
    arrives: ColumnName = None
    """The column of the dates of arrival, or of the time until then."""
    ordered: ColumnName = None
    """With `lead_time`, in place of `arrives`: the column of the dates of ordering."""
    lead_time: ColumnName = None
    """The column of the time from ordering to arrival."""


class WorkshopLayout(OrdersLayout):
    """How a list of the parts at the workshop was saved. `ordered` is the column of the dates of sending."""


class DownLayout(_WithStatus):
    """How a list of the parts that are down was saved, and which column is which."""

    turbine: ColumnName = None
    """The column that names the turbine."""
    component: ColumnName = None
    """The column that names the component type."""
    since: ColumnName = None
    """The column of the dates of failure, or of the time since."""


class Layouts(Settings):
    """How to read each table, where that can't be told from it."""

    history: Layout = Layout()
    """For the past signals."""
    readings: Layout = Layout()
    """For the fitted parts' signals."""
    stock: StockLayout = StockLayout()
    """For the stock list."""
    orders: OrdersLayout = OrdersLayout()
    """For the open orders."""
    down: DownLayout = DownLayout()
    """For the parts that are down."""
    parts: Layout = Layout()
    """For the log of parts fitted and removed."""
    workshop: WorkshopLayout = WorkshopLayout()
    """For the parts at the workshop."""
    forecast: WeatherLayout = WeatherLayout()
    """For the weather forecast."""


class TypeData(Settings):
    """One component type's signals, where they differ from the others'."""

    history_file: str | None = None
    """Its past signals (path)."""
    readings_file: str | None = None
    """Its fitted parts' signals (path)."""
    model_file: str | None = None
    """Its model from `windtwin fit`, in place of a history (path)."""
    threshold: float | None = None
    """The reading at which it fails; unless given, its replay's (the signal's unit)."""
    days_per_time_unit: Factor | None = None
    """Days for each unit of its files' time; unless given, its replay's, or as the header says (days)."""
    layout: Layout = Layout()
    """How to read its signals, such as which column is its `value`."""


class PlanSettings(Settings):
    """Where the farm stands today."""

    today: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None
    """The day before the plan's first; unless given, the latest reading's, or else the computer's (date)."""
    policy: str | None = None
    """One of the file's policies, or a kind; unless given, `lookahead`, or a file's only planner."""
    futures: Annotated[int, Field(ge=0, le=100_000)] = 100
    """Runs of the coming year that the budget is taken from; 0 leaves the budget out (runs)."""
    history_file: str | None = None
    """Past signals of all types; unless given, each type's `replay` file (path)."""
    readings_file: str | None = None
    """The signals of the parts that are fitted now (path)."""
    model_file: str | None = None
    """Models from `windtwin fit`, in place of a history, which read the readings as `predict` does (path)."""
    logbook_file: str | None = None
    """For a model that was fitted with a logbook, the entries since then (path)."""
    stock_file: str | None = None
    """Spares on the shelf; unless given, each spare's `on_hand` (path)."""
    orders_file: str | None = None
    """Spares that are on their way (path)."""
    down_file: str | None = None
    """Parts that have failed and wait for repair (path)."""
    parts_file: str | None = None
    """When each part was fitted, and any that was removed: the ages of types with no sensor (path)."""
    workshop_file: str | None = None
    """Parts that are being refurbished (path)."""
    forecast_file: str | None = None
    """A forecast of wind and waves by date and time (path)."""
    layouts: Layouts = Layouts()
    """How to read each table."""
    components: dict[str, TypeData] = Field(default_factory=dict)
    """A table for each component type that needs one."""


@dataclass(frozen=True)
class FarmFile:
    """A study file with a `[plan]` table."""

    scenario: Scenario
    settings: PlanSettings
    seed: int
    document: Document

    def policy(self, chosen: Policy | str | None) -> tuple[str, Policy]:
        """The policy and its name. A planner leaves healthy parts alone, unless it says otherwise."""
        if chosen is None or isinstance(chosen, str):
            name, policy = self._named(chosen or self.settings.policy)
        else:
            name = getattr(chosen, "__name__", type(chosen).__name__)
            is_made = hasattr(chosen, "decide") and not isinstance(chosen, type)
            policy = chosen if is_made else make_policy(policy_table(chosen), "", "policy")
        if isinstance(policy, Planner) and "defer" not in policy.model_fields_set:
            policy = policy.model_copy(update={"defer": True})
        return name, policy

    def _named(self, name: str | None) -> tuple[str, Any]:
        tables = policies_of(self.document)
        with self.document.blame():
            if name is None:
                own = {key: make_policy(table, "", f"policies.{key}") for key, table in tables.items()}
                looking, planners = (
                    [key for key, policy in own.items() if isinstance(policy, sort)]
                    for sort in (Lookahead, Planner)
                )
                named = looking or planners
                name = named[0] if len(named) == 1 else "lookahead"
            if (
                name not in (*tables, *KINDS)
                and ":" not in name
                and name not in entry_points(group="windtwin.policies").names
            ):
                raise InputError(f"plan.policy: '{name}' is unknown. {suggestion(name, [*tables, *KINDS])}")
            return name, make_policy(tables.get(name, {"kind": name}), "", f"policies.{name}")


def read_farm(path: str | os.PathLike[str], overrides: Overrides) -> FarmFile:
    """Read and validate it, without reading the tables that it names."""
    document = read_document(path, overrides)
    document = replace(document, table=_completed(document.table))
    scenario = scenario_of(document)
    with document.blame():
        settings = validated(PlanSettings, document.table.get("plan", {}), "", "plan")
        for kind in settings.components:
            if kind not in scenario.components:
                known = suggestion(kind, scenario.components)
                raise InputError(f"plan.components.{kind}: there is no such component type. {known}")
        seed = document.table.get("seed", 1)
        if type(seed) is not int or not 0 <= seed < 2**63:
            raise InputError(f"seed: should be a whole number from 0, not {seed!r}.")
    return FarmFile(scenario, settings, seed, document)


def _completed(table: Mapping[str, Any]) -> dict[str, Any]:
    """A file that is only planned from may leave out what only a simulation needs."""
    if not isinstance(components := table.get("components"), dict):
        return dict(table)

    def filled(inner: Any, **defaults: Any) -> Any:
        return defaults | inner if isinstance(inner, dict) else inner

    planning = table.get("planning", {})
    if isinstance(planning, dict) and "freeze" not in planning:
        horizon = planning.get("horizon")
        freeze = max(min(horizon // 3, _FREEZE), 1) if isinstance(horizon, int) else 1
        planning = filled(planning, freeze=freeze, replan_on_failure=True)
    return {
        "days": YEAR,
        **table,
        "farm": filled(table.get("farm", {}), turbines=1),
        "planning": planning,
        "components": {
            kind: filled(own, degradation={"model": "recorded"}) for kind, own in components.items()
        },
    }
