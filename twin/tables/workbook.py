"""A sheet of a workbook: xlsx, xls, xlsb or ods."""

import io
import re
import zipfile
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from twin.errors import InputError, suggestion
from twin.tables.cells import from_values, kind_of, written
from twin.tables.header import HEAD_ROWS, find_header
from twin.tables.layout import Dialect
from twin.tables.names import is_known
from twin.tables.table import Table
from twin.tables.text import check_cells
from twin.tables.tidying import header_of, tidied

Rows = list[list[Any]]


def workbook_table(data: bytes, source: str, dialect: Dialect) -> Table:
    _check_extent(data, source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name, rows = _sheet(book, source, dialect.sheet)
    except CalamineError as error:
        raise InputError(
            f"{source}: can't be read as a workbook: {error}. Save it again as xlsx or CSV, with no password."
        ) from None
    source = f"{source} (sheet '{name}')" if len(book.sheet_names) > 1 else source
    head = _head(rows, dialect.header_row or 0)
    header, start = header_of(head, source, dialect)
    width = len(head[0])
    names = [""] * width if header is None else [" ".join(name.split()) for name in head[header]]
    columns = [from_values([row[column] for row in rows[start:]]) for column in range(width)]
    return tidied(Table(source, names, columns, np.arange(start, len(rows)) + 1, dialect))


def _check_extent(data: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away would take all the memory."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            if member.startswith("xl/worksheets/sheet"):
                with archive.open(member) as sheet:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                if corner:
                    width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
                    check_cells(
                        width * int(corner[2]), f"{source}, up to cell {corner[1].decode()}{int(corner[2])}"
                    )


def _head(rows: Rows, at_least: int = 0) -> list[list[str]]:
    head: list[list[str]] = []
    filled = 0
    for row in rows:
        head.append([written(cell) for cell in row])
        filled += len(head) > at_least and any(head[-1])
        if filled >= HEAD_ROWS:
            break
    return head


def _sheet(book: CalamineWorkbook, source: str, wanted: str | None) -> tuple[str, Rows]:
    def rows(name: str) -> Rows:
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
