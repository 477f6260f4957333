"""From a farm file and its tables to a planning problem, and on to the plan."""

import logging
import os
from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

from experiments.operations.farm_plan import FarmPlan, written_up
from experiments.operations.fleet import FleetRecords, Forecast, Signals, forecasts, latest_date, overlaid
from experiments.operations.list_columns import spelt_as
from experiments.operations.lists import Slot, read_down, read_stock
from experiments.operations.orders import read_orders
from experiments.operations.settings import FarmFile, read_farm
from experiments.operations.solving import solved
from experiments.study.document import Overrides
from experiments.study.inputs import paths_in
from policies import Planner, Problem
from twin.errors import InputError
from twin.settings import validated
from twin.simulation.outlook import Expectations, from_day
from twin.simulation.site import Site
from twin.streams import Streams
from twin.tables import Layout
from twin.tables.names import natural
from twin.tables.opening import Source, open_table
from twin.tables.options import options_under
from twin.terms import Arrival

_log = logging.getLogger("windtwin")
_NAMED = 5
T = TypeVar("T")


def plan(
    farm: str | os.PathLike[str],
    *,
    history: Signals | None = None,
    readings: Signals | None = None,
    stock: Source | None = None,
    orders: Source | None = None,
    down: Source | None = None,
    today: date | str | None = None,
    policy: Planner | str | None = None,
    overrides: Overrides = (),
    layout: Layout | None = None,
) -> FarmPlan:
    """What to repair and order, from a farm file or a bundled study and the farm's own tables.

    Each table is a DataFrame or a path, and replaces the one that the file names. `history` and `readings`
    may also be a dict of those by component type. `layout` applies to every table.
    """
    file = read_farm(farm, overrides)
    name, planner = file.planner(policy)
    fleet = FleetRecords(file, history, readings, layout)
    parts = fleet.fitted_parts()
    day = _today(file, today, latest_date(parts))

    def read(role: str, given: Source | None, reader: Callable[..., T], *terms: object) -> T | None:
        source = getattr(file.settings, f"{role}_file") if given is None else given
        dialect = overlaid(getattr(file.settings.layouts, role), layout)
        with options_under(f"plan.layouts.{role}", type(dialect), flags=True):
            return None if source is None else reader(open_table(source, dialect, role), *terms)

    spares = file.scenario.spares
    on_hand = read("stock", stock, read_stock, spares) or _stated_stock(file)
    arrivals = read("orders", orders, read_orders, spares, day) or {}
    days_down = read("down", down, read_down, file.scenario.components, day) or {}

    models = {kind: fleet.model(kind) for kind in parts}
    seen: dict[Slot, Forecast] = {}
    for kind, frame in parts.items():
        seen |= forecasts(file, kind, models[kind], frame, day)
    days_down = _all_down(days_down, seen)
    problem = _problem(file, day, seen, days_down, on_hand, arrivals)
    problem, made = solved(problem, planner, file.scenario.supplier.expedited_lead_time)
    given = [history, readings, stock, orders, down]
    inputs = [
        farm,
        *paths_in(file.document.table),
        *(each for each in given if isinstance(each, str | os.PathLike)),
    ]
    return written_up(problem, made, day, name, file.scenario, seen, models, inputs)


def _today(file: FarmFile, given: date | str | None, latest: date | None) -> date:
    if isinstance(given, str):
        try:
            given = date.fromisoformat(given)
        except ValueError:
            raise InputError(f"today: '{given}' isn't a date. Write it like 2025-03-31.") from None
    if stated := given or file.settings.today:
        return date(stated.year, stated.month, stated.day)
    day = latest or date.today()
    whose = "the latest reading's" if latest else "this computer's"
    _log.warning(f"Today is taken to be {day}, {whose} date. To change that, set plan.today (--today).")
    return day


def _stated_stock(file: FarmFile) -> dict[str, int]:
    stock = {name: terms.on_hand for name, terms in file.scenario.spares.items()}
    listed = ", ".join(f"{count} {name}" for name, count in stock.items())
    _log.warning(f"With no plan.stock_file, the stock is each spare's on_hand: {listed}.")
    return stock


def _all_down(listed: Mapping[Slot, int], seen: Mapping[Slot, Forecast]) -> dict[Slot, int]:
    turbines = {turbine for turbine, _ in seen}
    down = {}
    for (turbine, kind), days in listed.items():
        if (known := spelt_as(turbine, turbines)) is None:
            _log.warning(f"{turbine}/{kind} is down, but no reading names that turbine. Check its spelling.")
        down[known or turbine, kind] = days
    unlisted = [slot for slot, each in seen.items() if each.remaining_life is None and slot not in down]
    _name(unlisted, "Failed by their readings, so planned as down since today")
    return down | dict.fromkeys(unlisted, 0)


def _name(slots: list[Slot], what: str) -> None:
    if slots:
        more = f" and {len(slots) - _NAMED} more" * (len(slots) > _NAMED)
        _log.warning(f"{what}: {', '.join('/'.join(slot) for slot in slots[:_NAMED])}{more}.")


def _problem(
    file: FarmFile,
    today: date,
    seen: Mapping[Slot, Forecast],
    down: Mapping[Slot, int],
    on_hand: Mapping[str, int],
    arrivals: Mapping[str, list[Arrival]],
) -> Problem:
    scenario, streams = file.scenario, Streams(file.seed, 0)
    # A list by day, such as a working week, keeps its place in the calendar from `start`.
    day = (today - scenario.start).days + 1 if scenario.start else 0
    with file.document.blame():
        expectations = Expectations(scenario, Site(scenario, streams), streams)
    costs = {kind: dict(expectations.repair_costs(kind)) for kind in scenario.components}
    by_turbine = defaultdict(list)
    for turbine, kind in _slots(file, {*seen, *down}):
        slot = turbine, kind
        state = {"down_for": down[slot]} if slot in down else {"remaining_life": seen[slot].remaining_life}
        part = {"name": f"{turbine}/{kind}", "spare": scenario.spare_for(kind)}
        by_turbine[turbine].append(part | costs[kind] | state)
    supplier = scenario.supplier
    contents = {
        "horizon": scenario.planning.horizon,
        "currency": None if scenario.currency == "k$" else scenario.currency,
        "crew": expectations.crew(day),
        "limits": scenario.limits,
        "supplier": {
            "lead_time": supplier.lead_time,
            "capacity": from_day(supplier.capacity, day),
            "order_cost": from_day(supplier.order_cost, day),
        },
        "spares": [
            dict(terms)
            | {"name": name, "on_hand": on_hand[name], "arrivals": arrivals.get(name, ())}
            | {"supplier_capacity": terms.supplier_capacity and from_day(terms.supplier_capacity, day)}
            for name, terms in scenario.spares.items()
        ],
        "turbines": [
            {"name": name, "shutdown_cost": expectations.shutdown_cost(day), "components": components}
            for name, components in by_turbine.items()
        ],
    }
    return validated(Problem, contents, file.document.source)


def _slots(file: FarmFile, slots: set[Slot]) -> list[Slot]:
    """In order, with a word on the parts that the plan can't see."""
    if not slots:
        raise InputError(f"{file.document.source}: every reading is later than today. Check plan.today.")
    turbines = sorted({turbine for turbine, _ in slots}, key=natural)
    every = [(turbine, kind) for turbine in turbines for kind in file.scenario.components]
    _name([slot for slot in every if slot not in slots], "Not planned, for want of readings")
    if len(turbines) < (stated := file.scenario.farm.turbines):
        _log.warning(
            f"The plan covers the {len(turbines)} turbines in the tables; farm.turbines is {stated}."
        )
    return [slot for slot in every if slot in slots]
