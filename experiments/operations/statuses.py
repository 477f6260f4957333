"""Which rows of a list are still open: orders that will come, and stoppages that go on."""

import re
from collections.abc import Collection

import numpy as np

from experiments.operations.settings import DownLayout, OrdersLayout
from twin.tables.cells import Mask, kind_of
from twin.tables.names import listed, matches, words
from twin.tables.table import Table

_CLOSED = frozenset(
    listed(
        "cancelled, canceled, cancel, cxl, void, voided, deleted, rejected, withdrawn, closed, complete, "
        "completed, done, finished, received, delivered, arrived, fulfilled, draft, rfq, quotation, "
        "repaired, resolved, fixed, restored, running, storniert, geliefert, erledigt, abgeschlossen, "
        "annule, annulee, livre, livree, cancelado, recibido, cerrado"
    )
)
_OPEN = frozenset(
    listed(
        "open, new, ordered, order, placed, issued, sent, confirmed, acknowledged, approved, released, "
        "pending, awaiting, waiting, outstanding, active, progress, production, processing, shipped, "
        "dispatched, transit, backorder, backordered, late, overdue, delayed, expected, scheduled, down, "
        "stopped, failed, ongoing, offen, bestellt, bestatigt, unterwegs, ouvert, ouverte, abierto, "
        "pendiente"
    )
)
_CANCELLED = frozenset(listed("cancelled, canceled, storniert"))
"""These close a row in whatever column they stand."""
_STATUS = frozenset(listed("status, state, stage, statut, estado"))
_ENDED = listed(
    "cancelled, canceled, closed, deleted, deletion indicator, delivery completed, repaired, repaired on, "
    "restarted, resolved, until, end, end date, end time, back in service"
)
_DELIVERED = listed(
    "received, received on, received date, date received, delivered, delivered on, delivered date, "
    "date delivered, actual delivery, actual delivery date, actual arrival, goods receipt date"
)
_PARTLY = frozenset(listed("partial, partially, partly, part, teilweise, teilgeliefert, parcial"))
_NOT_YET = frozenset(listed("not, to, nicht"))
_NO = frozenset(listed("0, no, n, false, nein, non"))


def open_rows(table: Table, layout: OrdersLayout | DownLayout, knows_rest: bool) -> Mask:
    """The rows that neither a status nor a column such as "Cancelled" closes.

    `knows_rest` is whether the table says what is left of a part delivery, whose date then closes nothing.
    """
    ended = (*_ENDED, *(() if knows_rest else _DELIVERED))
    closed = {i: _ticked(table, i) for name in ended for i in matches(table.headers, (name,))}
    for column in range(len(table.columns)):
        if table.kind(column) == "text" and layout.status is None:
            said = np.array([text.casefold() for text in table.texts(column)])
            is_flag = matches([table.headers[column]], ("open", "is open"))
            closed.setdefault(column, np.isin(said, list(_NO if is_flag else _CANCELLED)))
    for column in _status_columns(table, layout.status):
        closed[column] = _closed_by_status(table, column, layout.open_statuses, knows_rest)
    is_open = np.ones(len(table), dtype=np.bool_)
    for column, rows in closed.items():
        if count := int((rows & is_open).sum()):
            first = int((rows & is_open).argmax())
            table.note(
                f"passed over {count} row{'s' * (count > 1)}, from row {table.rows[first]}, that "
                f"'{table.names[column]}' shows not to be open ({table.row(first)[column][:40]})."
            )
        is_open &= ~rows
    return is_open


def _status_columns(table: Table, given: str | None) -> list[int]:
    if given is not None:
        return [table.named(given, "`status`")]
    return [
        column
        for column, header in enumerate(table.headers)
        if _STATUS & (own := set(words(header)))
        and not own & {"payment", "invoice", "billing", "date"}
        and table.kind(column) in ("text", "number")
    ]


def _closed_by_status(table: Table, column: int, open_ones: Collection[str], knows_rest: bool) -> Mask:
    codes, texts = table.labels(column)
    stated, closed = {text.casefold() for text in open_ones}, []
    for code, text in enumerate(texts):
        said, row = set(words(text)), int((codes == code).argmax())
        if stated:
            closed.append(text.casefold() not in stated)
        elif said & {"closed", *_CANCELLED} and not said & _NOT_YET:
            closed.append(True)
        elif said & _PARTLY and not knows_rest:
            raise table.mistake(
                row,
                f"'{table.names[column]}' is {text[:60]!r}, but no column says how many are still to come. "
                "Name the column of those that came with `received`.",
            )
        elif said & _PARTLY or (said & _NOT_YET and said & _CLOSED) or kind_of(text) == "blank":
            closed.append(False)
        elif said & (_CLOSED | _OPEN) and not said & _NOT_YET:
            closed.append(bool(said & _CLOSED))
        else:
            raise table.mistake(
                row,
                f"{text[:60]!r} in '{table.names[column]}' could mean open or closed. "
                "List every status that is open in `open_statuses`.",
            )
    return np.array(closed, dtype=np.bool_)[codes]


def _ticked(table: Table, column: int) -> Mask:
    """The rows that have a date or a yes in a column such as "Cancelled" or "Received on"."""
    return np.array(
        [
            kind_of(text) != "blank" and re.sub(r"\.0$", "", text.casefold()) not in _NO
            for text in table.texts(column)
        ],
        dtype=np.bool_,
    )
