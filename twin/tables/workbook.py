"""A sheet of a workbook: xlsx, xls, xlsb or ods."""

import io
import re
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from twin.errors import InputError, suggestion
from twin.tables.cells import from_values, kind_of, written
from twin.tables.formulas import mark_failed_formulas
from twin.tables.header import HEAD_ROWS, find_header
from twin.tables.layout import Dialect
from twin.tables.names import is_known
from twin.tables.table import Table
from twin.tables.text import check_cells
from twin.tables.tidying import header_of, tidied

_Grid = list[list[Any]]


def workbook_table(data: bytes, source: str, dialect: Dialect) -> Table:
    """The table on the sheet that the dialect names, or else on the one sheet that holds one."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name, rows = _sheet(book, source, dialect.sheet)
    except CalamineError as error:
        if spanned := re.search(r"(\d+) cells requested", str(error)):
            check_cells(int(spanned[1]), source)
        raise InputError(
            f"{source}: can't be read as a workbook: {error}. Save it again as xlsx or CSV, with no password."
        ) from None
    except BaseException as error:
        # The library is written in Rust, whose panics are no Exception, and whose class can't be imported.
        if type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source}: has a cell that can't be read, most likely a date far outside the calendar "
            f"({error}). Look for one that shows as ####, and correct it."
        ) from None
    mark_failed_formulas(rows, data, name)
    source = f"{source} (sheet '{name}')" if len(book.sheet_names) > 1 else source
    head = _head(rows, dialect.header_row or 0)
    header, start = header_of(head, source, dialect)
    width = len(head[0])
    names = [""] * width if header is None else [" ".join(name.split()) for name in head[header]]
    columns = [from_values([row[column] for row in rows[start:]]) for column in range(width)]
    return tidied(Table(source, names, columns, np.arange(start, len(rows)) + 1, dialect))


def _head(rows: _Grid, at_least: int = 0) -> list[list[str]]:
    head: list[list[str]] = []
    filled = 0
    for row in rows:
        head.append([written(cell) for cell in row])
        filled += len(head) > at_least and any(head[-1])
        if filled >= HEAD_ROWS:
            break
    return head


def _sheet(book: CalamineWorkbook, source: str, wanted: str | None) -> tuple[str, _Grid]:
    def rows(name: str) -> _Grid:
        return book.get_sheet_by_name(name).to_python(skip_empty_area=False)

    names = book.sheet_names
    if wanted is not None:
        found = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
        if not found and not (wanted.isdecimal() and 1 <= int(wanted) <= len(names)):
            raise InputError(f"{source}: there is no sheet '{wanted}'. {suggestion(wanted, names)}")
        name = found[0] if found else names[int(wanted) - 1]
        return name, rows(name)
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    sheets = {name: rows(name) for name in visible or names}
    merits = {name: _merit(_head(cells)) for name, cells in sheets.items()}
    best = [name for name in sheets if merits[name] == max(merits.values())]
    if len(best) > 1 and any(merits[best[0]]):
        raise InputError(
            f"{source}: the sheets {', '.join(map(repr, best))} each hold a table. "
            "Choose with `sheet` (--sheet)."
        )
    return best[0], sheets[best[0]]


def _merit(head: list[list[str]]) -> tuple[bool, bool, bool]:
    """Whether the sheet has well-known names over figures, has figures, and has anything."""
    if not any(any(row) for row in head):
        return False, False, False
    header, start = find_header(head)
    figures = any("figure" in map(kind_of, row) and sum(map(bool, row)) > 1 for row in head[start:])
    return figures and header is not None and any(map(is_known, head[header])), figures, True
