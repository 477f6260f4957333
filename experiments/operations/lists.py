"""The stock list, the open orders and the parts that are down."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from difflib import get_close_matches

import numpy as np

from experiments.operations.settings import DownLayout, OrdersLayout, StockLayout
from experiments.operations.statuses import closed_by_status, status_columns, ticked
from twin.arrays import Floats
from twin.errors import InputError, suggestion
from twin.tables.cells import Mask
from twin.tables.names import COMPONENT, TURBINE, Column, listed, matches, words
from twin.tables.quantities import measured
from twin.tables.table import Table
from twin.tables.units import Dimension
from twin.terms import Arrival

_SPARE = (
    *listed("spare, spare part, part, item, material, article, product, sku, artikel"),
    *COMPONENT,
    "name",
)
_QUANTITY = listed("quantity, qty, units, count, pieces, pcs, number, menge, anzahl, quantite, cantidad")
_ON_HAND = listed(
    "on hand, qoh, stock on hand, soh, in stock, stock, stock level, inventory, physical inventory, "
    "unrestricted, unrestricted use, unrestricted stock, balance, stock balance, curbal, available, "
    "available stock, bestand, lagerbestand, existencias"
)
_OUTSTANDING = listed(
    "open, outstanding, remaining, balance, to receive, still to be delivered, to be delivered, on order, "
    "offen"
)
_ORDERED = listed("ordered, order, po, bestellmenge")
_RECEIVED = listed("received, delivered, rcvd, recd, gr, geliefert")
_ENDED = listed(
    "cancelled, canceled, closed, deleted, deletion indicator, delivery completed, received on, "
    "received date, date received, delivered on, delivered date, date delivered, actual delivery, "
    "actual delivery date, actual arrival, goods receipt date, repaired, repaired on, restarted, resolved, "
    "until, end, end date, end time, back in service"
)
_OF_ARRIVAL = frozenset(
    listed(
        "arrives, arrival, arrive, due, eta, delivery, deliv, expected, promised, promise, receipt, "
        "scheduled, liefertermin, lieferdatum, livraison, entrega"
    )
)
_NOT_OF_ARRIVAL = frozenset(
    listed(
        "payment, invoice, ship, shipping, dispatch, actual, quantity, qty, amount, cost, no, number, "
        "note, lead"
    )
)
_ORDERED_ON = listed(
    "order date, ordered on, date ordered, ordered, po date, document date, created, created on, "
    "bestelldatum, date"
)
_SINCE = listed(
    "since, down since, stopped since, down for, days down, hours down, weeks down, down, downtime, "
    "duration, failed on, failed at, failure date, date failed, stopped, stopped on, stopped at, "
    "stop date, start, start date, start time, date, timestamp, days, hours"
)
_COUNTING = re.compile(r"(?i)(?<![a-z])(quantity|qty|units|total|current)(?![a-z])")
_MONEY = re.compile(r"(?i)[$€£]|\b(eur|usd|gbp)\b")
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
    """How many of each spare are on the shelf."""
    layout = StockLayout.model_validate(table.dialect)
    column = _count_column(table, _ON_HAND, layout.on_hand, "`on_hand`")
    if column is None:
        column = _required(table, Column(("on hand", *_QUANTITY, "amount"), option="`on_hand`"))
    table, names = _of_spares(table, layout.spare, spares)
    stock: Counter[str] = Counter()
    for row, (spare, quantity) in enumerate(zip(names, _counts(table, column), strict=True)):
        if spare in stock:
            table.note(f"'{spare}' stands again in row {table.rows[row]}, so its quantities are added up.")
        stock[spare] += quantity
    if unlisted := [spare for spare in spares if spare not in stock]:
        table.note(f"doesn't list {', '.join(unlisted)}, so none is in stock.")
    return {spare: stock[spare] for spare in spares}


def read_orders(table: Table, spares: Collection[str], today: date) -> dict[str, list[Arrival]]:
    """What is still to come of each spare. Cancelled and received orders are left out."""
    layout = OrdersLayout.model_validate(table.dialect)
    outstanding = None if layout.quantity else _count_column(table, _OUTSTANDING, None, "`quantity`")
    received = (
        None if outstanding is not None else _count_column(table, _RECEIVED, layout.received, "`received`")
    )
    ordered = (
        _count_column(table, _ORDERED, layout.quantity, "`quantity`") if outstanding is None else outstanding
    )
    if ordered is None:
        ordered = _required(table, Column((*_QUANTITY, "amount"), option="`quantity`"))
    table, names = _of_spares(table, layout.spare, spares)
    flags = [i for i in matches(table.headers, _RECEIVED) if i != received and table.kind(i) != "number"]
    is_open = _open_rows(table, layout, (received, outstanding) != (None, None), flags)
    table, names = table.only(is_open), [name for name, kept in zip(names, is_open, strict=True) if kept]
    left = np.array(_counts(table, ordered), dtype=np.int64)
    if received is not None:
        left -= np.array(_counts(table, received, blank=0), dtype=np.int64)
    if done := int((left <= 0).sum()):
        table.note(f"passed over {done} of the orders, of which nothing is still to come.")
    table, names = table.only(left > 0), [name for name, count in zip(names, left, strict=True) if count > 0]
    arrivals = defaultdict(list)
    for row, days in enumerate(_arrival_days(table, layout, today) if len(table) else ()):
        if days < 1:
            table.note(f"row {table.rows[row]}: the order is due already, so it is taken to come tomorrow.")
        arrivals[names[row]].append(
            Arrival(day=max(1, int(np.ceil(days))), quantity=int(left[left > 0][row]))
        )
    return arrivals


def read_down(table: Table, kinds: Collection[str], today: date) -> dict[Slot, int]:
    """Days down, by turbine and type. Stoppages that have ended are left out."""
    layout = DownLayout.model_validate(table.dialect)
    table = table.only(_open_rows(table, layout, knows_rest=True))
    turbine = Column((*TURBINE, "unit", "asset", "name"), layout.turbine, "`turbine`", required=False)
    component = Column((*COMPONENT, "part"), layout.component, "`component`", required=False)
    columns = [column for column in map(table.find, (turbine, component)) if column is not None]
    named = [table.texts(column) for column in columns or [_required(table, replace(turbine, required=True))]]
    since = table.find(Column(_SINCE, layout.since, "`since`", required=False))
    if since is None and len(table):
        table.note(
            "no column is called 'since', so its parts are taken to have failed today. Otherwise set `since`."
        )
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


def _count_column(table: Table, names: tuple[str, ...], given: str | None, option: str) -> int | None:
    """A column of numbers that bears one of the names, with or without a word like "quantity"."""
    if given is not None:
        return table.named(given, option)
    headers = [
        _COUNTING.sub(" ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
        if (table.kind(column) == "number" or (table.kind(column) == "empty" and not len(table)))
        and not _MONEY.search(header)
        # "Order" and "PO" alone head an order's number.
        and (_COUNTING.search(header) or not matches([header], ("order", "po", "gr")))
        else ""
        for column, header in enumerate(table.headers)
    ]
    return table.only_candidate(Column(names, None, option, required=False), matches(headers, names))


def _of_spares(table: Table, given: str | None, spares: Collection[str]) -> tuple[Table, list[str]]:
    """The rows of the farm's spares, and their names. A store holds much else, but a near miss is a slip."""
    column = _spare_column(table, given, spares)
    names = table.texts(column)
    spellings = {name: spelt_as(name, spares) for name in names}
    unmatched = set(spares) - set(spellings.values())
    others = [name for name, spare in spellings.items() if spare is None]
    for name in others:
        if not name or get_close_matches(name.casefold(), unmatched, 1, 0.8):
            cause = f"there is no spare '{name}'. {suggestion(name.casefold(), spares)}"
            raise table.mistake(names.index(name), cause)
    if others:
        table.note(f"passed over {len(others)} that the farm file has no spare for: {', '.join(others[:5])}.")
    known = [spellings[name] for name in names]
    return table.only(np.array([bool(spare) for spare in known], dtype=np.bool_)), list(filter(None, known))


def _spare_column(table: Table, given: str | None, spares: Collection[str]) -> int:
    """An export has a code and a description for each item, and either may be the farm's name for it."""
    wanted = Column(_SPARE, given, "`spare`")
    holding = [
        column
        for column in range(len(table.columns) if given is None else 0)
        if table.kind(column) != "date" and any(spelt_as(name, spares) for name in table.labels(column)[1])
    ]
    called = [holding[i] for i in matches([table.headers[column] for column in holding], _SPARE)]
    found = table.only_candidate(wanted, called or holding) if holding else table.find(wanted)
    assert found is not None
    return found


def _counts(table: Table, column: int, blank: float = np.nan) -> list[int]:
    counts = np.nan_to_num(table.numbers(column), nan=blank)
    for row in np.flatnonzero(~((counts >= 0) & (counts <= 1e9)) | (counts % 1 > 0)).tolist():
        cell = table.row(row)[column]
        raise table.mistake(row, f"'{table.names[column]}' should be a whole number from 0, not {cell!r}.")
    return [int(count) for count in counts]


def _open_rows(
    table: Table, layout: OrdersLayout | DownLayout, knows_rest: bool, flags: Collection[int] = ()
) -> Mask:
    """The rows that neither a status nor a column such as "Cancelled" closes."""
    is_open = np.ones(len(table), dtype=np.bool_)
    closed = {
        i: ticked(table, i)
        for i in (*flags, *(i for name in _ENDED for i in matches(table.headers, (name,))))
    }
    if knows_rest and isinstance(layout, OrdersLayout):
        # The date of a part delivery doesn't close its order.
        closed = {
            i: rows
            for i, rows in closed.items()
            if not {*_RECEIVED, "actual", "receipt"} & {*words(table.headers[i])}
        }
    for column in status_columns(table, layout.status):
        closed[column] = closed_by_status(table, column, layout.open_statuses, knows_rest)
    for column, rows in closed.items():
        if count := int((rows & is_open).sum()):
            first = int((rows & is_open).argmax())
            table.note(
                f"passed over {count} row{'s' * (count > 1)}, from row {table.rows[first]}, that "
                f"'{table.names[column]}' shows not to be open ({table.row(first)[column][:40]})."
            )
        is_open &= ~rows
    return is_open


def _arrival_days(table: Table, layout: OrdersLayout, today: date) -> Floats:
    """Days from today, by a column of arrivals, or else by those of the order's date and its lead time."""
    wanted = Column(("arrives",), layout.arrives, "`arrives`", required=False)
    column = table.find(wanted)
    if column is None and layout.lead_time is None:
        column = table.only_candidate(wanted, _arrival_columns(table))
    lead = table.find(Column(("lead time",), layout.lead_time, "`lead_time`", required=False))
    if column is not None:
        days = _days_from(today, table, column, sign=1)
    elif lead is not None:
        column = _required(table, Column(_ORDERED_ON, layout.ordered, "`ordered`"))
        days = _days_to(today, table, column) + measured(table, lead, (Dimension.DURATION,))[0]
    else:
        column = _required(table, Column(("arrives", "date", "day"), option="`arrives`"))
        days = _days_from(today, table, column, sign=1)
        if (days < 1).all() or sum(table.kind(i) == "date" for i in range(len(table.columns))) > 1:
            raise InputError(
                f"{table.source}: '{table.names[column]}' could be when the orders were placed, and not when "
                f"they arrive. {table.listing()} Name the column of arrivals with `arrives`."
            )
        table.note(f"took '{table.names[column]}' to say when the orders arrive. Otherwise set `arrives`.")
    if (unknown := np.isnan(days)).any():
        raise table.mistake(int(unknown.argmax()), "its arrival is empty. Write the date that you expect.")
    return days


def _arrival_columns(table: Table) -> list[int]:
    """Columns of dates come before those of days, and columns that are the same count once."""
    called = [
        column
        for column, header in enumerate(table.headers)
        if _OF_ARRIVAL & (own := set(words(header))) and not own & _NOT_OF_ARRIVAL
    ]
    for kinds in (("date",), ("number",), ("empty", "clock")):
        if found := [column for column in called if table.kind(column) in kinds]:
            return [found[0], *(i for i in found if not table.columns[i].equals(table.columns[found[0]]))]
    return [column for column in called if matches([table.headers[column]], tuple(_OF_ARRIVAL))][:1]


def _days_from(today: date, table: Table, column: int, sign: int) -> Floats:
    """Days ahead, or with a negative sign days ago, from a column of dates or of lengths of time."""
    if table.kind(column) == "clock":
        return np.asarray(table.times_of_day(column).to_numpy() / np.timedelta64(1, "D"))
    if table.kind(column) in ("number", "empty") and table.dialect.time_format in (None, "number"):
        if {"week", "cw", "kw"} & set(words(table.headers[column])):
            raise InputError(
                f"{table.source}: '{table.names[column]}' seems to number the weeks of the year. Write dates."
            )
        days, _ = measured(table, column, (Dimension.DURATION,))
        if not (days > _SURELY_A_DATE).any():
            return days.round(6)
    return sign * _days_to(today, table, column)


def _days_to(today: date, table: Table, column: int) -> Floats:
    times = table.times(column)
    if times.tz is not None:
        times = times.tz_convert(table.dialect.timezone or "UTC").tz_localize(None)
    return np.asarray((times.normalize().to_numpy() - np.datetime64(today)) / np.timedelta64(1, "D"))
