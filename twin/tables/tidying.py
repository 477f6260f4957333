"""Taking out the rows and columns that aren't data."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.errors import InputError
from twin.tables.cells import Mask, blank, is_text, kind_of, mask
from twin.tables.header import find_header
from twin.tables.layout import Dialect
from twin.tables.table import Table
from twin.tables.units import is_unit

_TOTAL = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|totale?|average|mean|count|min|max):?", re.I)
_RULE = re.compile(r"[(\[]?[-–—=_:+ ]*[)\]]?")
_MOST_CAPTIONS = 4
_MOST_FOOTERS = 10


def header_of(head: Sequence[Sequence[str]], source: str, dialect: Dialect) -> tuple[int | None, int]:
    """The positions of the header and of the row after it, as set or as found."""
    if not any(any(row) for row in head):
        raise InputError(f"{source}: is empty. Export the table again.")
    if (row := dialect.header_row) is None:
        return find_header(head)
    if row and (row > len(head) or not any(head[row - 1])):
        raise InputError(f"{source}: row {row} is empty, so it can't be the `header_row` (--header-row).")
    return (row - 1 if row else None), row


def tidied(table: Table) -> Table:
    """Without empty rows and columns, comments, repeated headers, a row of units, totals and footers."""
    blanks = [blank(cells) for cells in table.columns]
    kept = [i for i, name in enumerate(table.headers) if name or not blanks[i].all()]
    if not kept:
        raise InputError(f"{table.source}: is empty. Export the table again.")
    headers = [table.headers[i] for i in kept]
    if len(headers) > 1:
        headers[0] = re.sub(r"^#+\s*(?=\w)", "", headers[0])
    table = replace(table, headers=headers, columns=[table.columns[i] for i in kept])
    table = table.only(~np.logical_and.reduce(blanks))
    table = _without(table, _repeated_headers(table), "repeating the header")
    _refuse_another_header(table)
    table = _without_captions(table, _commented_units(table))
    table = _without(table, _comments(table), "commented out")
    table = _without(table, _subtotals(table), "subtotals")
    table = _without_captions(table, _captions(table))
    return _without(table, _footers(table), "totals or notes under the table")


def _without(table: Table, rows: Mask, what: str) -> Table:
    if count := int(rows.sum()):
        first = table.rows[rows.argmax()]
        table.note(f"passed over {count} row{'s' * (count > 1)}, from row {first}: {what}.")
    return table.only(~rows)


def _without_captions(table: Table, rows: Mask) -> Table:
    """The table keeps what they say, which may be a column's unit."""
    if not rows.any():
        return table
    cells = zip(*(table.row(int(position)) for position in np.flatnonzero(rows)), strict=True)
    captions = {column: (*table.captions.get(column, ()), *said) for column, said in enumerate(cells)}
    return replace(_without(table, rows, "units or captions under the header"), captions=captions)


def _commented_units(table: Table) -> Mask:
    """A buoy's file has a # before its row of units."""
    row = table.row(0) if len(table) > 1 else [""]
    is_units = row[0].startswith("#") and any(map(is_unit, row[1:])) and "figure" not in map(kind_of, row)
    return np.asarray((np.arange(len(table)) == 0) & is_units)


def _repeated_headers(table: Table) -> Mask:
    """As when several exports are pasted one under another."""
    same = np.full(len(table), any(table.headers))
    for header, cells in zip(table.headers[:5], table.columns, strict=False):
        if same.any():
            same &= mask(pc.equal(cells, header)) if is_text(cells) else kind_of(header) != "text"
    same &= any(is_text(cells) for cells in table.columns[:5])
    return same


def _refuse_another_header(table: Table) -> None:
    names = pa.array([name for name in table.headers if kind_of(name) == "text"], pa.string())
    if len(names) < 2 or not all(map(is_text, table.columns[:3])):
        return
    again = np.flatnonzero(mask(pc.is_in(table.columns[0], names)))
    for cells in table.columns[1:3]:
        again = again[mask(pc.is_in(cells.take(again), names))]
    if len(again):
        raise table.mistake(
            int(again[0]), "is a second header, with the columns in another order. Give all rows one order."
        )


def _subtotals(table: Table) -> Mask:
    """A spreadsheet's "T01 Total" under the rows of T01."""
    first = table.columns[0]
    if not is_text(first) or not (found := mask(pc.ends_with(first, " Total"))).any():
        return np.zeros(len(table), dtype=np.bool_)
    return found & mask(pc.is_in(pc.utf8_slice_codeunits(first, 0, -len(" Total")), pc.unique(first)))


def _comments(table: Table) -> Mask:
    """A row that begins with # is a comment, unless that is how a name begins, as in #12."""
    first = table.columns[0]
    found = np.zeros(len(table), dtype=np.bool_)
    if not is_text(first):
        return found
    marked = mask(pc.or_(pc.starts_with(first, "#"), pc.starts_with(first, "```")))
    if not marked.any():
        return found
    others = set(pc.unique(first.filter(pa.array(~marked))).to_pylist())
    holds_figures = bool(others) and table.only(~marked).kind(0) == "date"
    for name in pc.unique(first.filter(pa.array(marked))).to_pylist()[:10_000]:
        rows = mask(pc.equal(first, name))
        bare = name.lstrip("# ")
        has_data = "figure" in map(kind_of, table.row(int(rows.argmax()))[1:])
        is_reading = kind_of(bare) == "figure" and (holds_figures or (rows.sum() == 1 and len(others) > 1))
        if kind_of(name) != "blank" and (not has_data or bare in others or is_reading):
            found |= rows
    return found


def _captions(table: Table) -> Mask:
    """Rows of words or dashes, straight under the header, over columns that hold figures."""
    found = np.zeros(len(table), dtype=np.bool_)
    figures = [column for column in range(min(len(table.columns), 50)) if table.kind(column) != "text"]
    figures = [column for column in figures if table.kind(column) != "empty"]
    for position in range(min(_MOST_CAPTIONS, len(table) - 1)):
        row = table.row(position)
        if not all(_RULE.fullmatch(cell) for cell in row) and not _is_caption(row, table.row(-1), figures):
            break
        found[position] = True
    return found


def _is_caption(row: list[str], last: list[str], figures: list[int]) -> bool:
    # A unit such as 0.1 m/s has digits, but so has a reading in a column that gives its unit in every cell.
    units = [column for column in figures if _is_unit(row[column]) and kind_of(last[column]) != "text"]
    if any(re.search(r"(?<![\w^/])\d", row[column]) for column in figures if column not in units):
        return False
    if not any(kind_of(row[column]) == "text" for column in figures):
        return False
    # With one column of figures, a word in it may as well be a slip in a named row.
    return len(figures) > 1 or sum(kind_of(cell) != "blank" for cell in row) < 2 or bool(units)


def _is_unit(cell: str) -> bool:
    return is_unit(cell) or bool(re.fullmatch(r"[(\[].*[)\]]|pcs|pieces|units?|each|ea|stk\.?", cell, re.I))


def _footers(table: Table) -> Mask:
    found = np.zeros(len(table), dtype=np.bool_)
    for position in range(len(table) - 1, max(len(table) - _MOST_FOOTERS, 0), -1):
        row = table.row(position)
        filled = [cell for cell in row if cell]
        apart = table.rows[position] > table.rows[position - 1] + 1
        sentence = len(filled) == 1 < len(row) and len(filled[0].split()) > (1 if apart else 2)
        label = next((column for column, cell in enumerate(row) if _TOTAL.fullmatch(cell)), None)
        total = label is not None and mask(pc.equal(table.columns[label], row[label])).sum() == 1
        leads = label is not None and all(kind_of(cell) != "text" for cell in row[:label])
        if not ((total and leads) or (sentence and kind_of(filled[0]) == "text")):
            break
        found[position] = True
    return found
