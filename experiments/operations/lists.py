"""The stock list, and the parts that are down."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.operations.list_columns import (
    QUANTITY,
    count_column,
    counts_in,
    days_from,
    of_spares,
    required,
    spelt_as,
)
from experiments.operations.settings import DownLayout, StockLayout
from experiments.operations.statuses import open_rows
from twin.errors import suggestion
from twin.tables.names import COMPONENT, TURBINE, Column, listed
from twin.tables.quantities import stated_unit
from twin.tables.table import Table
from twin.tables.units import Dimension

_ON_HAND = listed(
    "on hand, qoh, stock on hand, soh, in stock, stock, stock level, inventory, physical inventory, "
    "unrestricted, unrestricted use, unrestricted stock, closing stock, balance, stock balance, curbal, "
    "available, available stock, bestand, lagerbestand, existencias"
)
_SINCE = listed(
    "since, down since, stopped since, down for, days down, hours down, weeks down, down, downtime, "
    "duration, failed on, failed at, failure date, date failed, stopped, stopped on, stopped at, "
    "stop date, start, start date, start time, date, timestamp, days, hours"
)
Place = tuple[str, str]
"""A turbine and a component type."""


def place_of(unit: str, kinds: Collection[str]) -> Place | None:
    """From T01/gearbox; or from T01 alone, where there is only one type."""
    for cut in (position for position, letter in enumerate(unit) if letter == "/" and position):
        if kind := spelt_as(unit[cut + 1 :].strip(), kinds):
            return unit[:cut].strip(), kind
    return (unit, next(iter(kinds))) if len(kinds) == 1 and "/" not in unit else None


def read_stock(table: Table, spares: Collection[str]) -> dict[str, int]:
    """How many of each spare are on the shelf."""
    layout = StockLayout.model_validate(table.dialect)
    column = count_column(table, _ON_HAND, layout.on_hand, "`on_hand`")
    if column is None:
        column = required(table, Column(("on hand", *QUANTITY, "amount", "balance"), option="`on_hand`"))
    table, names = of_spares(table, layout.spare, spares)
    stock: Counter[str] = Counter()
    for row, (spare, quantity) in enumerate(zip(names, counts_in(table, column).tolist(), strict=True)):
        if spare in stock:
            table.note(f"'{spare}' stands again in row {table.rows[row]}, so its quantities are added up.")
        stock[spare] += quantity
    if unlisted := [spare for spare in spares if spare not in stock]:
        table.note(f"doesn't list {', '.join(unlisted)}, so none is in stock.")
    return {spare: stock[spare] for spare in spares}


def read_down(table: Table, kinds: Collection[str], today: date) -> dict[Place, int]:
    """Days down, by turbine and type. Stoppages that have ended are left out."""
    layout = DownLayout.model_validate(table.dialect)
    table = table.only(open_rows(table, layout, knows_rest=True))
    turbine = Column((*TURBINE, "unit", "asset", "name"), layout.turbine, "`turbine`", required=False)
    component = Column((*COMPONENT, "part"), layout.component, "`component`", required=False)
    columns = [column for column in map(table.find, (turbine, component)) if column is not None]
    named = [table.texts(column) for column in columns or [required(table, replace(turbine, required=True))]]
    since = table.find(Column(_SINCE, layout.since, "`since`", required=False))
    if since is None and len(table):
        since = _only_time(table, columns)
    if since is None and len(table):
        table.note(
            "no column is called 'since', so its parts are taken to have failed today. Otherwise set `since`."
        )
    days = np.zeros(len(table)) if since is None else days_from(today, table, since, sign=-1)
    down: dict[Place, int] = {}
    for row, cells in enumerate(zip(*named, strict=True)):
        unit = "/".join(cells)
        if not all(cells) or (slot := place_of(unit, kinds)) is None:
            known = suggestion(unit.rpartition("/")[2], kinds)
            raise table.mistake(row, f"'{unit}' should name a turbine and a component type. {known}")
        if not days[row] >= 0:
            raise table.mistake(row, f"'{unit}' needs the date when it failed, no later than today, {today}.")
        down[slot] = max(down.get(slot, 0), int(days[row]))
    return down


def _only_time(table: Table, taken: list[int]) -> int | None:
    """The one column of dates or lengths of time, whatever it is called."""
    found = [
        column
        for column in range(len(table.columns))
        if column not in taken
        and (
            table.kind(column) == "date"
            or (table.kind(column) == "number" and stated_unit(table, column, Dimension.DURATION))
        )
    ]
    column = table.only_candidate(Column(("time of the failure",), option="`since`", required=False), found)
    if column is not None:
        table.note(
            f"took '{table.names[column]}' to say since when its parts are down. Otherwise set `since`."
        )
    return column
