"""The open orders, and the parts at the workshop."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

import numpy as np

from experiments.operations.list_columns import (
    QUANTITY,
    count_column,
    counts_in,
    days_from,
    days_to,
    of_spares,
    required,
)
from experiments.operations.settings import OrdersLayout
from experiments.operations.statuses import open_rows
from twin.arrays import Floats
from twin.errors import InputError
from twin.tables.names import Column, listed, matches, words
from twin.tables.quantities import measured
from twin.tables.table import Table
from twin.tables.units import Dimension
from twin.terms import Arrival, SpareTerms

_OUTSTANDING = listed(
    "open, outstanding, remaining, balance, to receive, still to be delivered, to be delivered, on order, "
    "offen"
)
_ORDERED = listed("ordered, order, po, bestellmenge")
_RECEIVED = listed("received, delivered, rcvd, recd, gr, geliefert")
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
_BACK = listed("arrives, returns, return date, back, due back, due, ready, eta, expected")
_SENT = listed("sent, sent on, date sent, since, removed, date")


def read_orders(table: Table, spares: Collection[str], today: date) -> dict[str, list[Arrival]]:
    """What is still to come of each spare. Cancelled and received orders are left out."""
    layout = OrdersLayout.model_validate(table.dialect)
    ordered, deducted, knows_rest = _quantity_columns(table, layout)
    table, names = of_spares(table, layout.spare, spares)
    rows = np.flatnonzero(is_open := open_rows(table, layout, knows_rest))
    table = table.only(is_open)
    left = counts_in(table, ordered) - sum(counts_in(table, column, blank=0) for column in deducted)
    if done := int((left <= 0).sum()):
        table.note(f"passed over {done} of the orders, of which nothing is still to come.")
    table, rows, left = table.only(left > 0), rows[left > 0], left[left > 0]
    arrivals = defaultdict(list)
    for row, days in enumerate(_arrival_days(table, layout, today) if len(table) else ()):
        if days < 1:
            table.note(f"row {table.rows[row]}: the order is due already, so it is taken to come tomorrow.")
        arrivals[names[rows[row]]].append(Arrival(day=max(1, int(np.ceil(days))), quantity=int(left[row])))
    return arrivals


def read_workshop(table: Table, spares: Mapping[str, SpareTerms], today: date) -> dict[str, list[Arrival]]:
    """Parts by the date when they come back; or by when they were sent, to take `refurbishment.days`."""
    layout = OrdersLayout.model_validate(table.dialect)
    counts = table.find(Column(QUANTITY, layout.quantity, "`quantity`", required=False))
    back = table.find(Column(_BACK, layout.arrives, "`arrives`", required=False))
    table, names = of_spares(table.only(open_rows(table, layout, knows_rest=True)), layout.spare, spares)
    if back is None:
        sent = days_from(today, table, required(table, Column(_SENT, layout.ordered, "`ordered`")), sign=-1)
        for row, name in enumerate(names):
            if spares[name].refurbishment is None:
                cause = f"Add a column `arrives`, or state spares.{name}.refurbishment."
                raise table.mistake(row, f"nothing says when this {name} comes back. {cause}")
        days = np.array([shop.days for name in names if (shop := spares[name].refurbishment)]) - sent
    else:
        days = days_from(today, table, back, sign=1)
    if (unknown := np.isnan(days)).any():
        raise table.mistake(int(unknown.argmax()), "its date is empty. Fill it in.")
    arrivals = defaultdict(list)
    for name, day, units in zip(
        names, days, [1] * len(names) if counts is None else counts_in(table, counts), strict=True
    ):
        arrivals[name].append(Arrival(day=max(1, int(np.ceil(day))), quantity=int(units)))
    return arrivals


def _quantity_columns(table: Table, layout: OrdersLayout) -> tuple[int, list[int], bool]:
    """The column to count from, those to take off it, and whether they tell what a part delivery left."""
    if (
        not layout.quantity
        and (open_ones := count_column(table, _OUTSTANDING, None, "`quantity`")) is not None
    ):
        return open_ones, [], True
    ordered = count_column(table, _ORDERED, layout.quantity, "`quantity`")
    if ordered is None:
        ordered = required(table, Column((*QUANTITY, "amount"), option="`quantity`"))
    received = count_column(table, _RECEIVED, layout.received, "`received`")
    cancelled = count_column(table, ("cancelled", "canceled"), None, "`status`")
    return ordered, [column for column in (received, cancelled) if column is not None], received is not None


def _arrival_days(table: Table, layout: OrdersLayout, today: date) -> Floats:
    """Days from today, by a column of arrivals, or else by those of the order's date and its lead time."""
    wanted = Column(("arrives",), layout.arrives, "`arrives`", required=False)
    column = table.find(wanted)
    if column is None and layout.lead_time is None:
        column = table.only_candidate(wanted, _arrival_columns(table))
    lead = table.find(Column(("lead time",), layout.lead_time, "`lead_time`", required=False))
    if column is not None:
        days = days_from(today, table, column, sign=1)
    elif lead is not None:
        column = required(table, Column(_ORDERED_ON, layout.ordered, "`ordered`"))
        days = days_to(today, table, column) + measured(table, lead, (Dimension.DURATION,))[0]
    else:
        column = required(table, Column(("arrives", "date", "day"), option="`arrives`"))
        days = days_from(today, table, column, sign=1)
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
