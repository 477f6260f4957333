"""From a file of any kind, or a DataFrame, to a table."""

import io
import os
import re
import zipfile
import zlib
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from twin.errors import InputError
from twin.tables.cells import from_series, is_text, kind_of, matching, written
from twin.tables.delimited import delimited_table
from twin.tables.layout import Dialect
from twin.tables.numerals import is_number
from twin.tables.table import Table
from twin.tables.text import check_cells, check_size, decode, read_bytes
from twin.tables.tidying import tidied

TableSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def open_table(source: TableSource, dialect: Dialect | None = None, name: str = "the table") -> Table:
    """The table in a file, whose kind is told from its contents. Messages call a DataFrame by `name`."""
    dialect = dialect or Dialect()
    if isinstance(source, pd.DataFrame):
        return _frame_table(source, name, dialect)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name}: should be a DataFrame or the path of a file, not {type(source).__name__}.")
    return _unwrapped(_table_in(read_bytes(source), str(source), dialect))


def read_table(source: TableSource, dialect: Dialect | None = None) -> pd.DataFrame:
    """Any table, with each column as numbers, dates or text. Codes like 007 or A12 keep a column as text."""
    table = open_table(source, dialect)
    frame = pd.DataFrame({column: _typed(table, column) for column in range(len(table.columns))})
    return frame.set_axis(table.names, axis="columns")


def _typed(table: Table, column: int) -> Any:
    if table.kind(column) == "date":
        return table.times(column)
    if table.kind(column) in ("number", "empty"):
        cells = table.columns[column]
        odd = cells.filter(~matching(cells, r"^-?(0|[1-9][0-9]*)([.,][0-9]+)?$")) if is_text(cells) else []
        if all(
            kind_of(cell) == "blank" or (is_number(cell) and not re.match(r"0\d", cell))
            for cell in map(str, odd)
        ):
            return table.numbers(column)
    return table.texts(column)


def _table_in(data: bytes, source: str, dialect: Dialect) -> Table:
    if data.startswith(b"PAR1"):
        return _frame_table(_parquet(data, source), source, dialect)
    try:
        if data.startswith(b"PK\x03\x04") and (member := _only_member(data, source)) is not None:
            data = member
        if data.startswith((b"PK\x03\x04", _OLD_WORKBOOK)):
            from twin.tables.workbook import workbook_table

            return workbook_table(data, source, dialect)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{source}: is damaged or locked: {error}. Save or copy it again.") from None
    text = decode(data, source, dialect.encoding)
    if text[:200].lstrip().lower().startswith(("<html", "<!doctype", "<?xml", "<table", '{"', "[{", "%pdf")):
        raise InputError(f"{source}: is a page or a document, not a table. Save it as CSV or xlsx.")
    is_as_saved = len(text) == len(data) and not dialect.encoding and data.isascii() and b"\r" not in data
    return delimited_table(text, source, dialect, data if is_as_saved else None)


def _only_member(data: bytes, source: str) -> bytes | None:
    """The file in a zip archive; nothing if the archive is itself a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        check_size(sum(member.file_size for member in members), f"{source}, unpacked")
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        if len(members) != 1:
            raise InputError(f"{source}: holds {len(members)} files. Unpack it, and name one of them.")
        return archive.read(members[0])


def _parquet(data: bytes, source: str) -> pd.DataFrame:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        check_cells(file.metadata.num_rows * file.metadata.num_columns, source)
        frame: pd.DataFrame = file.read(use_threads=False).to_pandas()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source}: can't be read as Parquet: {error} Save or copy it again.") from None
    return frame


def _frame_table(frame: pd.DataFrame, source: str, dialect: Dialect) -> Table:
    index = frame.index
    levels = [
        (name, index.get_level_values(level).to_series())
        for level, name in enumerate(index.names)
        if (name is not None or index.dtype.kind in "Mmf") and name not in list(frame.columns)
    ]
    named = [*levels, *frame.items()]
    headers = [written(name[-1] if isinstance(name, tuple) else name) for name, _ in named]
    columns = [from_series(series) for _, series in named]
    return tidied(Table(source, headers, columns, np.arange(len(frame)) + 1, dialect))


def _unwrapped(table: Table) -> Table:
    """A spreadsheet set to another separator puts each whole line in one cell."""
    if len(table.columns) > 1 or not is_text(table.columns[0]) or table.dialect.separator:
        return table
    if not len(table) or not any(mark in table.headers[0] and mark in table.row(0)[0] for mark in ",;\t"):
        return table
    text = "\n".join([table.headers[0], *table.columns[0].to_pylist()])
    inner = delimited_table(text, table.source, table.dialect.model_copy(update={"header_row": 1}))
    return replace(inner, rows=table.rows[inner.rows - 2])
