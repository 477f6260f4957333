"""A long table a block of rows at a time, so that years of SCADA data never stand in memory as text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from twin.errors import InputError
from twin.tables.delimited import delimited_table
from twin.tables.layout import Dialect
from twin.tables.opening import TableSource, open_table
from twin.tables.table import Table
from twin.tables.text import decode

BLOCK_BYTES = 16_000_000
_NOT_LINES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def open_blocks(source: TableSource, dialect: Dialect, name: str = "the table") -> Iterator[Table]:
    """Tables with the same columns. Only text and Parquet are split, and only when they are long."""
    if not isinstance(source, str | Path) or not Path(source).is_file():
        yield open_table(source, dialect, name)
        return
    try:
        with Path(source).open("rb") as file:
            start = file.peek(4)[:4]
            if start == b"PAR1":
                yield from _parquet_blocks(source, dialect)
            else:
                yield from _text_blocks(
                    gzip.GzipFile(fileobj=file) if start[:2] == b"\x1f\x8b" else file, source, dialect
                )
    except (OSError, EOFError, zlib.error, pa.ArrowException) as error:
        raise InputError(f"{source}: can't be read: {error}. Name a whole file that you may read.") from None


def _text_blocks(file: io.BufferedIOBase, source: str | Path, dialect: Dialect) -> Iterator[Table]:
    """Each block is read under the lines that stand above the first row."""
    data = file.read(BLOCK_BYTES)
    if len(data) < BLOCK_BYTES or data.startswith(_NOT_LINES) or b"\x00" in data[:100] or b"\n" not in data:
        yield open_table(source, dialect)
        return
    data += file.readline(BLOCK_BYTES)
    first = delimited_table(decode(data, str(source), dialect.encoding), str(source), dialect)
    yield first
    above = int(first.rows[0]) - 1 if len(first) else 0
    head, lines = b"".join(line + b"\n" for line in data.split(b"\n", above)[:above]), data.count(b"\n")
    dialect = dialect.model_copy(update={"separator": first.separator})
    while data := file.read(BLOCK_BYTES) + file.readline(BLOCK_BYTES):
        place = f"{source}, from line {lines + 1} on (its rows count from {above + 1})"
        block = delimited_table(decode(head + data, place, dialect.encoding), place, dialect)
        yield replace(block, source=str(source), rows=block.rows + lines - above)
        lines += data.count(b"\n")


def _parquet_blocks(source: str | Path, dialect: Dialect) -> Iterator[Table]:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(source)
    size, done = max(BLOCK_BYTES // (2 * file.metadata.num_columns), 1), 0
    if file.metadata.num_rows <= size:
        yield open_table(source, dialect)
        return
    for batch in file.iter_batches(size, use_threads=False):
        block = open_table(batch.to_pandas(), dialect, str(source))
        yield replace(block, rows=block.rows + done)
        done += len(batch)
