"""A farm file and its tables as the state that the twin starts from."""

import logging
import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from experiments.operations.ages import read_parts, with_ages
from experiments.operations.doubts import note_doubts, note_parts
from experiments.operations.fitted_models import ModelledTypes
from experiments.operations.fleet import FleetRecords, Signals, latest_date, overlaid
from experiments.operations.list_columns import spelt_as
from experiments.operations.lists import Place, read_down, read_stock
from experiments.operations.moving_on import moved_on
from experiments.operations.orders import read_orders, read_workshop
from experiments.operations.settings import FarmFile, read_farm
from experiments.operations.weather_forecast import read_forecast
from experiments.study.cases import Study, scenario_of, study_of
from experiments.study.document import Document, Overrides
from twin import Scenario
from twin.errors import InputError, suggestion
from twin.prognostics import FittedModel
from twin.scenario.state import FarmState, KindRecord, PartRecord
from twin.simulation.present import LearnedKind, Start
from twin.tables import Layout
from twin.tables.names import natural
from twin.tables.opening import TableSource, open_table
from twin.tables.options import options_under

_log = logging.getLogger("windtwin")
T = TypeVar("T")


@dataclass(frozen=True)
class Tables:
    """Tables that replace those which the farm file names."""

    history: Signals | None = None
    readings: Signals | None = None
    stock: TableSource | None = None
    orders: TableSource | None = None
    down: TableSource | None = None
    parts: TableSource | None = None
    workshop: TableSource | None = None
    forecast: TableSource | None = None


@dataclass(frozen=True)
class FarmToday:
    """`document` and `scenario` are the farm file's, moved on so that day 1 is tomorrow."""

    today: date
    seed: int
    document: Document
    scenario: Scenario
    start: Start
    models: Mapping[str, FittedModel]
    """Those from model files, by type."""

    def learned(self, kind: str) -> LearnedKind:
        """What the records say of a component type."""
        try:
            return self.start.learned(kind, self.scenario)
        except InputError as error:
            raise InputError(f"{self.document.source}: {error}") from None

    def date_of(self, day: int) -> date:
        """Day 1 is tomorrow."""
        return self.today + timedelta(days=int(day))

    def notice(self, kind: str) -> int:
        """Days from today before a vessel that serves this type can be on site."""
        vessels = [self.scenario.vessels[name] for name in self.scenario.vessels_for(kind)]
        return min((0 if one.retained else math.ceil(one.mobilisation_days) for one in vessels), default=0)

    def parts(self) -> list[Place]:
        """The parts that are on record, in order. Any other works, and is of unknown age."""
        state = self.start.state
        every = ((turbine, kind) for turbine in state.turbines for kind in state.kinds)
        return [(turbine, kind) for turbine, kind in every if turbine in state.kinds[kind].present]


def read_today(file: FarmFile, given: Tables, today: date | str | None, layout: Layout | None) -> FarmToday:
    """Read every table, and say what in them needs a second look."""
    settings, scenario = file.settings, file.scenario

    def source_of(role: str) -> Any:
        own = getattr(given, role)
        return getattr(settings, f"{role}_file") if own is None else own

    def read(role: str, reader: Callable[..., T], *terms: object) -> T | None:
        dialect = overlaid(getattr(settings.layouts, role), layout)
        with options_under(f"plan.layouts.{role}", type(dialect), flags=True):
            source = source_of(role)
            return None if source is None else reader(open_table(source, dialect, role), *terms)

    fleet = FleetRecords(file, given.history, given.readings, layout)
    stated = _stated_day(file, today)
    modelled = ModelledTypes(file, given.readings, layout, stated)
    readings = fleet.fitted_parts(modelled.models, has_ages=source_of("parts") is not None)
    day = stated or _likely_day(
        max(filter(None, (latest_date(readings), modelled.latest_date)), default=None)
    )
    on_hand = read("stock", read_stock, scenario.spares) or _stated_stock(scenario)
    due = [
        read("orders", read_orders, scenario.spares, day),
        read("workshop", read_workshop, scenario.spares, day),
    ]
    down = read("down", read_down, scenario.components, day) or {}
    kinds = {
        kind: modelled.record(kind, day)
        if kind in modelled.models
        else fleet.record(kind, readings.get(kind), day)
        for kind in scenario.components
    }
    kinds = _with_down(with_ages(kinds, read("parts", read_parts, scenario.components, day) or {}), down)
    weather = {}
    if (forecast := source_of("forecast")) is not None:
        with options_under("plan.layouts.forecast", type(settings.layouts.forecast)):
            weather = read_forecast(forecast, settings.layouts.forecast, scenario, day)
    state = FarmState(
        turbines=_turbines(file, kinds),
        kinds=kinds,
        arrivals={
            name: tuple(one for each in due for one in (each or {}).get(name, ())) for name in scenario.spares
        },
        wind=weather.get("wind"),
        wave=weather.get("wave"),
    )
    document = moved_on(file, day, state, on_hand)
    farm = FarmToday(day, file.seed, document, scenario_of(document), Start(state), modelled.models)
    for kind in scenario.components:
        learned = farm.learned(kind)
        try:
            note_doubts(kind, learned, state)
        except InputError as error:
            raise InputError(f"{document.source}: the history of '{kind}': {error}") from None
    return farm


@contextmanager
def study_from_today(farm: str | os.PathLike[str], overrides: Overrides = ()) -> Iterator[Study]:
    """The farm file as a study whose every run starts from the farm's own tables, for `run_study`.

    Run it within the `with` block, as the farm's state is in a temporary file until the results have a copy.
    """
    today = read_today(read_farm(farm, overrides), Tables(), None, None)
    with TemporaryDirectory() as folder:
        path = Path(folder, "state.json")
        path.write_text(today.start.state.model_dump_json(exclude_none=True), encoding="utf-8")
        added: dict[str, Any] = {"farm.state_file": str(path)}
        if not today.document.table.get("policies"):
            added["policies.lookahead.kind"] = "lookahead"
        yield study_of(today.document.merged(added, "--from-today"))


def _stated_day(file: FarmFile, given: date | str | None) -> date | None:
    if isinstance(given, str):
        try:
            given = date.fromisoformat(given)
        except ValueError:
            raise InputError(f"today: '{given}' isn't a date. Write it like 2025-03-31.") from None
    stated = given or file.settings.today
    return stated and date(stated.year, stated.month, stated.day)


def _likely_day(latest: date | None) -> date:
    day = latest or date.today()
    whose = "the latest reading's" if latest else "this computer's"
    _log.warning(f"Today is taken to be {day}, {whose} date. To change that, set plan.today (--today).")
    return day


def _stated_stock(scenario: Scenario) -> dict[str, int]:
    stock = {name: terms.on_hand for name, terms in scenario.spares.items()}
    listed = ", ".join(f"{count} {name}" for name, count in stock.items())
    _log.warning(f"With no plan.stock_file, the stock is each spare's on_hand: {listed}.")
    return stock


def _with_down(kinds: Mapping[str, KindRecord], listed: Mapping[Place, int]) -> dict[str, KindRecord]:
    turbines = {turbine for record in kinds.values() for turbine in record.present}
    down = {}
    for (turbine, kind), days in listed.items():
        if (known := spelt_as(turbine, turbines)) is None:
            _log.warning(f"{turbine}/{kind} is down, but no reading names that turbine. Check its spelling.")
        down[known or turbine, kind] = days
    failed = [
        (turbine, kind) for kind, one in kinds.items() for turbine, part in one.present.items() if part.failed
    ]
    unlisted = [slot for slot in failed if slot not in down]
    note_parts(
        ["/".join(slot) for slot in unlisted], "Failed by their readings, so planned as down since today"
    )
    present = {kind: dict(record.present) for kind, record in kinds.items()}
    for (turbine, kind), days in (down | dict.fromkeys(unlisted, 0)).items():
        present[kind][turbine] = (
            present[kind].get(turbine, PartRecord()).model_copy(update={"down_for": days})
        )
    return {kind: record.model_copy(update={"present": present[kind]}) for kind, record in kinds.items()}


def _turbines(file: FarmFile, kinds: Mapping[str, KindRecord]) -> tuple[str, ...]:
    scenario = file.scenario
    found = sorted({turbine for record in kinds.values() for turbine in record.present}, key=natural)
    if not found:
        raise InputError(f"{file.document.source}: every reading is later than today. Check plan.today.")
    if listed := scenario.grid and scenario.grid.turbines:
        for name in (name for name in found if name not in listed):
            cause = f"the tables name a turbine '{name}', which isn't listed. {suggestion(name, listed)}"
            raise InputError(f"{file.document.source}: grid.turbines: {cause}")
        return tuple(listed)
    if len(found) < (stated := scenario.farm.turbines):
        _log.warning(f"The plan covers the {len(found)} turbines in the tables; farm.turbines is {stated}.")
    return tuple(found)
