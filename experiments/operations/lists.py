"""The stock list, the open orders and the parts that are down."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from difflib import get_close_matches

import numpy as np

from twin.arrays import Floats
from twin.errors import suggestion
from twin.tables.names import COMPONENT, TURBINE, Column, words
from twin.tables.table import Table
from twin.terms import Arrival

_SPARE = Column(("spare", "spare part", "part", "item", "material", "article", *COMPONENT, "name"))
_QUANTITY = ("quantity", "qty", "units", "count", "amount", "number", "menge", "anzahl")
_ON_HAND = Column(("on hand", "quantity on hand", "qty on hand", "in stock", "stock", *_QUANTITY, "bestand"))
_ARRIVES = Column(
    (
        "arrives",
        "arrival",
        "arrival date",
        "due",
        "due date",
        "eta",
        "delivery date",
        "delivery",
        "date",
        "day",
    )
)
_SINCE = Column(
    (
        "since",
        "down since",
        "down for",
        "days down",
        "failed on",
        "failure date",
        "date",
        "timestamp",
        "days",
    ),
    required=False,
)
_SURELY_A_DATE = 20_000

Slot = tuple[str, str]
"""A turbine and a component type."""


def spelt_as(name: str, known: Collection[str]) -> str | None:
    """The known name that differs from this one in no more than case and spacing."""
    if name in known:
        return name
    alike = [
        each for each in known if "".join(words(each)) == "".join(words(name)) and "(" not in name + each
    ]
    return alike[0] if len(alike) == 1 else None


def slot_of(unit: str, kinds: Collection[str]) -> Slot | None:
    """From T01/gearbox; or from T01 alone, where there is only one type."""
    for cut in (position for position, letter in enumerate(unit) if letter == "/" and position):
        if kind := spelt_as(unit[cut + 1 :].strip(), kinds):
            return unit[:cut].strip(), kind
    return (unit, next(iter(kinds))) if len(kinds) == 1 and "/" not in unit else None


def read_stock(table: Table, spares: Collection[str]) -> dict[str, int]:
    stock: Counter[str] = Counter()
    for row, spare, quantity in _quantities(table, _ON_HAND, spares):
        if spare in stock:
            table.note(f"'{spare}' stands again in row {table.rows[row]}, so its quantities are added up.")
        stock[spare] += quantity
    if unlisted := [spare for spare in spares if spare not in stock]:
        table.note(f"doesn't list {', '.join(unlisted)}, so none is in stock.")
    return {spare: stock[spare] for spare in spares}


def read_orders(table: Table, spares: Collection[str], today: date) -> dict[str, list[Arrival]]:
    arrivals = defaultdict(list)
    column = _required(table, _ARRIVES)
    days = _days_from(today, table, column, sign=1)
    for row, spare, quantity in _quantities(table, Column(_QUANTITY), spares):
        if np.isnan(days[row]):
            raise table.mistake(row, f"'{table.names[column]}' is empty. Write the date that you expect.")
        if days[row] < 1:
            table.note(f"row {table.rows[row]}: the order is due already, so it is taken to come tomorrow.")
        arrivals[spare].append(Arrival(day=max(1, int(np.ceil(days[row]))), quantity=quantity))
    return arrivals


def read_down(table: Table, kinds: Collection[str], today: date) -> dict[Slot, int]:
    """Days down, by turbine and type."""
    columns = [
        table.find(Column(names, required=False)) for names in ((*TURBINE, "unit"), (*COMPONENT, "part"))
    ]
    named = [table.texts(column) for column in columns if column is not None]
    named = named or [table.texts(_required(table, Column(("turbine", "name", "asset"))))]
    since = table.find(_SINCE)
    if since is None and len(table):
        table.note("no column is called 'since' or 'down_for', so its parts are taken to have failed today.")
    days = np.zeros(len(table)) if since is None else _days_from(today, table, since, sign=-1)
    down: dict[Slot, int] = {}
    for row, cells in enumerate(zip(*named, strict=True)):
        unit = "/".join(cells)
        if not all(cells) or (slot := slot_of(unit, kinds)) is None:
            known = suggestion(unit.rpartition("/")[2], kinds)
            raise table.mistake(row, f"'{unit}' should name a turbine and a component type. {known}")
        if not days[row] >= 0:
            raise table.mistake(row, f"'{unit}' needs the date when it failed, no later than today, {today}.")
        down[slot] = max(down.get(slot, 0), int(days[row]))
    return down


def _required(table: Table, wanted: Column) -> int:
    column = table.find(wanted)
    assert column is not None
    return column


def _quantities(table: Table, wanted: Column, spares: Collection[str]) -> Iterator[tuple[int, str, int]]:
    """A store's list holds much that the plan has no use for. A near miss, though, is a slip."""
    column = _required(table, wanted)
    names = table.texts(_required(table, _SPARE))
    known = [spelt_as(name, spares) for name in names]
    for row, (name, spare) in enumerate(zip(names, known, strict=True)):
        near = get_close_matches(name.casefold(), set(spares) - set(known), 1, 0.8) if spare is None else []
        if near or not name:
            raise table.mistake(row, f"there is no spare '{name}'. {suggestion(name.casefold(), spares)}")
    if others := list(dict.fromkeys(name for name, spare in zip(names, known, strict=True) if spare is None)):
        table.note(f"passed over {len(others)} that the farm file has no spare for: {', '.join(others[:5])}.")
    rows = np.array([spare is not None for spare in known], dtype=np.bool_)
    for row, quantity in zip(np.flatnonzero(rows).tolist(), table.only(rows).numbers(column), strict=True):
        if not 0 <= quantity <= 1e9 or quantity % 1:
            cell = table.row(row)[column]
            raise table.mistake(
                row, f"'{table.names[column]}' should be a whole number from 0, not {cell!r}."
            )
        yield row, str(known[row]), int(quantity)


def _days_from(today: date, table: Table, column: int, sign: int) -> Floats:
    """Days ahead, or with a negative sign days ago, from a column of dates or of such days."""
    if table.kind(column) in ("number", "empty") and table.dialect.time_format in (None, "number"):
        days = table.numbers(column)
        if not (days > _SURELY_A_DATE).any():
            return days
    times = table.times(column)
    if times.tz is not None:
        times = times.tz_convert(table.dialect.timezone or "UTC").tz_localize(None)
    return np.asarray(sign * (times.normalize().to_numpy() - np.datetime64(today)) / np.timedelta64(1, "D"))
