"""The columns that the farm's lists have in common: spares, counts and days."""

import re
from collections.abc import Collection
from datetime import date
from difflib import get_close_matches

import numpy as np

from twin.arrays import Floats, Ints
from twin.errors import InputError, suggestion
from twin.tables.names import COMPONENT, Column, listed, matches, words
from twin.tables.quantities import measured
from twin.tables.table import Table
from twin.tables.units import Dimension

_SPARE = (
    *listed("spare, spare part, part, item, material, article, product, sku, artikel"),
    *COMPONENT,
    "name",
)
QUANTITY = listed("quantity, qty, units, count, pieces, pcs, number, menge, anzahl, quantite, cantidad")
_VAGUE = listed("order, po, gr, balance, open, cancelled, canceled")
"""Without a word like "quantity", these head a reference, a sum of money or a tick."""
_COUNTING = re.compile(r"(?i)(?<![a-z])(quantity|qty|units|total|current)(?![a-z])")
_MONEY = re.compile(r"(?i)[$€£]|\b(eur|usd|gbp)\b")
_SURELY_A_DATE = 20_000


def spelt_as(name: str, known: Collection[str]) -> str | None:
    """The known name that differs from this one in no more than case and spacing."""
    if name in known:
        return name
    alike = [
        each for each in known if "".join(words(each)) == "".join(words(name)) and "(" not in name + each
    ]
    return alike[0] if len(alike) == 1 else None


def required(table: Table, wanted: Column) -> int:
    """The position of a column that must be there."""
    column = table.find(wanted)
    assert column is not None
    return column


def count_column(table: Table, names: tuple[str, ...], given: str | None, option: str) -> int | None:
    """A column of numbers that bears one of the names, with or without a word like "quantity"."""
    if given is not None:
        return table.named(given, option)
    headers = [
        _COUNTING.sub(" ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
        if (table.kind(column) == "number" or (table.kind(column) == "empty" and not len(table)))
        and not _MONEY.search(header)
        and (_COUNTING.search(header) or not matches([header], _VAGUE))
        else ""
        for column, header in enumerate(table.headers)
    ]
    return table.only_candidate(Column(names, None, option, required=False), matches(headers, names))


def of_spares(table: Table, given: str | None, spares: Collection[str]) -> tuple[Table, list[str]]:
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


def counts_in(table: Table, column: int, blank: float = np.nan) -> Ints:
    """Whole numbers from 0. An empty cell is refused, unless `blank` says what it stands for."""
    counts = np.nan_to_num(table.numbers(column), nan=blank)
    for row in np.flatnonzero(~((counts >= 0) & (counts <= 1e9)) | (counts % 1 > 0)).tolist():
        cell = table.row(row)[column]
        raise table.mistake(row, f"'{table.names[column]}' should be a whole number from 0, not {cell!r}.")
    return counts.astype(np.int64)


def days_from(today: date, table: Table, column: int, sign: int) -> Floats:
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
    return sign * days_to(today, table, column)


def days_to(today: date, table: Table, column: int) -> Floats:
    """Days from today to each date."""
    times = table.times(column)
    if times.tz is not None:
        times = times.tz_convert(table.dialect.timezone or "UTC").tz_localize(None)
    return np.asarray((times.normalize().to_numpy() - np.datetime64(today)) / np.timedelta64(1, "D"))
