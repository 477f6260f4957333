"""Which rows of a list are still open: orders that will come, and stoppages that go on."""

import re
from collections.abc import Collection

import numpy as np

from twin.tables.cells import Mask, kind_of
from twin.tables.names import listed, words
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
_PARTLY = frozenset(listed("partial, partially, partly, part, teilweise, teilgeliefert, parcial"))
_NOT_YET = frozenset(listed("not, to, nicht"))
_NO = frozenset(listed("0, no, n, false, nein, non"))


def status_columns(table: Table, given: str | None) -> list[int]:
    """The column that the user names, or else each that is called a status."""
    if given is not None:
        return [table.named(given, "`status`")]
    return [
        column
        for column, header in enumerate(table.headers)
        if (
            "status" in (own := words(header))
            or own in (("state",), ("order", "state"), ("statut",), ("estado",))
        )
        and not {"payment", "invoice", "billing", "date", "code"} & set(own)
        and table.kind(column) in ("text", "number")
    ]


def closed_by_status(table: Table, column: int, open_ones: Collection[str], knows_rest: bool) -> Mask:
    """The rows that their status closes. `knows_rest`: the table says what is left of a part delivery."""
    codes, texts = table.labels(column)
    stated, closed = {text.casefold() for text in open_ones}, []
    for code, text in enumerate(texts):
        said, row = set(words(text)), int((codes == code).argmax())
        if stated:
            closed.append(text.casefold() not in stated)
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


def ticked(table: Table, column: int) -> Mask:
    """The rows that have a date or a yes in a column such as "Cancelled" or "Received on"."""
    return np.array(
        [
            kind_of(text) != "blank" and re.sub(r"\.0$", "", text.casefold()) not in _NO
            for text in table.texts(column)
        ],
        dtype=np.bool_,
    )
