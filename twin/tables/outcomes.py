"""The column that says whether a unit failed, or was still working when its record ended."""

import numpy as np
import pandas as pd

from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.tables.cells import Mask, blank
from twin.tables.layout import Layout
from twin.tables.names import CENSORED, FAILED, Column, listed, matches, words
from twin.tables.table import Table

_OPTIONS = "`failed` (--failed) or `censored` (--censored)"
_YES = frozenset(listed("1, true, t, yes, y, x, ja, oui, si, wahr, vrai"))
_NO = frozenset(listed(", 0, false, f, no, n, nein, non, falsch, faux, -"))
_BROKEN = frozenset(listed("failed, failure, fail, broken, dead, died, event, ausgefallen, ausfall, defekt"))
_CENSORED = frozenset(listed("censored, right censored, suspended, suspension, survived, survivor, s, c"))
_WORKING = _CENSORED | set(
    listed("running, working, ok, alive, healthy, in service, operating, operational, active, not failed")
)
_OUTCOME = frozenset(
    listed(
        "status, state, event, outcome, observed, failure, failed, fail, broken, dead, died, censoring, "
        "censor, cens"
    )
)


def failed_column(table: Table, layout: Layout) -> int | None:
    """The column that the layout names or that is called so; or else a status or event that can be read so.

    One that might say so but can't be read is named in a note.
    """
    if layout.failed and layout.censored:
        raise InputError(f"{table.source}: set {_OPTIONS}, not both.")
    if layout.censored:
        return table.named(layout.censored, "`censored` (--censored)")
    column = table.find(Column((*FAILED, *CENSORED), layout.failed, "`failed` (--failed)", required=False))
    if column is not None and (layout.failed or not blank(table.columns[column]).all()):
        return column
    if column is not None:
        table.note(f"'{table.names[column]}' is empty, so it doesn't say which units failed.")
    named = {layout.unit, layout.time, layout.value}
    possible = [
        i
        for i, header in enumerate(table.headers)
        if i != column and _OUTCOME & set(words(header)) and table.kind(i) != "date" and header not in named
    ]
    readable = [i for i in possible if _is_outcome(table, i)]
    column = table.only_candidate(Column(("outcome",), option=_OPTIONS, required=False), readable)
    if column is not None:
        sense = ", with 1 for failed" * (table.kind(column) == "number")
        table.note(
            f"took '{table.names[column]}' to say which units failed{sense}. Otherwise set {_OPTIONS}."
        )
    elif unread := [i for i in possible if len(table.labels(i)[1]) <= 20]:
        table.note(
            f"'{table.names[unread[0]]}' was not read, so it doesn't say which units failed. "
            f"If it should, write 1 and 0 in it, and name it with {_OPTIONS}."
        )
    return column


def _said(table: Table, column: int) -> tuple[Ints, list[str]]:
    codes, texts = table.labels(column)
    return codes, [" ".join(text.casefold().replace("_", " ").removesuffix(".0").split()) for text in texts]


def _is_outcome(table: Table, column: int) -> bool:
    said, header = set(_said(table, column)[1]) - {""}, set(words(table.headers[column]))
    if said & _BROKEN or (said - {"f", "ok", "healthy", "active"} and said <= _WORKING | {"f"}):
        return True
    # Whether a 1 under "censor" is a failure differs from one program to the next.
    if header & {"censoring", "censor", "cens"} or not said <= _YES | _NO:
        return False
    # A status that never changes may be a code for anything.
    return bool(said & _YES and said & _NO) if header & {"status", "state"} else bool(said)


def failed_flags(table: Table, column: int, layout: Layout | None = None) -> Mask:
    """For each row, whether it says that its unit failed."""
    codes, said = _said(table, column)
    broken = _BROKEN | ({"f"} if set(said) & {"s", "c"} else set())
    inverted = _is_inverted(table, column, layout)
    failed, working = broken | (_NO if inverted else _YES), _WORKING | (_YES if inverted else _NO)
    for code, text in enumerate(said):
        if text not in failed | working:
            row = int((codes == code).argmax())
            raise table.mistake(
                row,
                f"{table.row(row)[column][:60]!r} in '{table.names[column]}' is neither yes nor no. "
                "Write 1 or 0, or rename the column if it doesn't say whether the unit failed.",
            )
    return np.array([text in failed for text in said], dtype=np.bool_)[codes]


def _is_inverted(table: Table, column: int, layout: Layout | None) -> bool:
    return bool((layout and layout.censored) or matches([table.headers[column]], CENSORED))


def failed_units(
    table: Table, column: int, layout: Layout, rows: Ints, units: Ints, times: Floats, count: int
) -> Mask | None:
    """Whether each of `count` units failed, from each reading's row in the table, its unit and its time.

    One row that says "failed" is enough, while under "censored" a unit's last filled cell decides. None if a
    status that was guessed to be the outcome turns out not to be.
    """
    flags = failed_flags(table, column, layout)[rows]
    readings = pd.DataFrame({"unit": units, "time": times, "failed": flags})
    if _is_inverted(table, column, layout):
        filled = readings[~blank(table.columns[column])[rows]].sort_values("time", kind="stable")
        last = filled.groupby("unit")["failed"].last()
        return np.asarray(last.reindex(range(count), fill_value=True), dtype=np.bool_)
    ever = np.isin(np.arange(count), units[flags])
    if not layout.failed and not matches([table.headers[column]], FAILED):
        at_end = readings.sort_values("time", kind="stable").groupby("unit")["failed"].last()
        if (ever[at_end.index] != at_end).any():
            table.note(
                f"'{table.names[column]}' marks a unit as failed and later as working, so it was not read "
                f"after all. If it does say which units failed, name it with {_OPTIONS}."
            )
            return None
    return ever
