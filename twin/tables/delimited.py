"""Text with separators, split into columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from twin.errors import InputError
from twin.tables.cells import Cells, blank, kind_of, trimmed, written
from twin.tables.header import HEAD_ROWS
from twin.tables.layout import Dialect
from twin.tables.table import Table
from twin.tables.tidying import header_of, tidied

_SEPARATORS = "\t;|, "
_BATCH = 20_000
_MOST_COMMENTS = 5000
_MOST_ODD_ROWS = 10_000
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def delimited_table(text: str, source: str, dialect: Dialect, utf8: bytes | None = None) -> Table:
    """The table in a text, with its separator and header worked out unless the dialect gives them.

    `utf8` is the same text as bytes, if those are at hand.
    """
    declared = re.match(r'"?sep=(.)"?[,;]*\n', text, re.I)
    if declared:
        text, utf8 = text[declared.end() - 1 :], None
    lines = _head(text, dialect.header_row or 0)
    separator = dialect.separator or (declared[1] if declared else _separator(lines))
    # Each line alone, so that a stray quote in a title swallows nothing.
    head = [[written(cell) for cell in _split(line, separator)] for line in lines]
    header, start = header_of(head, source, dialect)
    names, start = _names(lines, header, separator) if header is not None else ([], start)
    width = len(names) or max(map(len, head[start:]), default=0)
    if names and _has_row_labels(head[start:], width):
        names, width = ["", *names], width + 1
    begin, cut = sum(map(len, lines[:start])), (separator, width, source, start)
    columns = _regular(text, utf8, begin, *cut) or _irregular(text[begin:], *cut)
    rows = np.arange(len(columns[0]) if columns else 0) + start + 1
    return tidied(Table(source, names or [""] * width, columns, rows, dialect, separator))


def _head(text: str, at_least: int) -> list[str]:
    lines: list[str] = []
    filled = 0
    for line in _LINE.finditer(text):
        lines.append(line[0])
        is_preamble = line[0].startswith("#") and not filled and len(lines) < _MOST_COMMENTS
        filled += len(lines) > at_least and not is_preamble and bool(line[0].strip(_SEPARATORS + "\n"))
        if filled >= HEAD_ROWS or (filled > 20 and line.end() > 200_000):
            break
    return lines


def _reader(lines: Iterator[str] | list[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(_reader([line], separator), [])
    except csv.Error:
        return [line]


def _names(lines: list[str], header: int, separator: str) -> tuple[list[str], int]:
    """A name may run over several lines, as when a spreadsheet's cell has its unit on a second one."""
    rest = iter(lines[header:])
    try:
        names, end = next(_reader(rest, separator, strict=True)), len(lines) - len(list(rest))
    except csv.Error:
        names, end = _split(lines[header], separator), header + 1
    if separator == " " and names[:1] == ["#"]:
        names = names[1:]
    return [" ".join(name.split()) for name in names], end


def _separator(lines: list[str]) -> str:
    """The one that cuts most lines alike, and into whole figures. A comma may be a decimal mark."""
    filled = [line for line in lines if line.strip()]
    sample = [line for line in filled if not line.startswith("#")] or filled
    sample = sample[len(sample) // 2 :][-40:] if len(sample) > 8 else sample

    def merit(separator: str) -> tuple[bool, bool, float]:
        rows = [row for line in sample if len(row := _split(line, separator)) > 1]
        if not rows:
            return False, False, 0.0
        width = Counter(map(len, rows)).most_common(1)[0][0]
        figures = sum(any(kind_of(cell.strip()) == "figure" for cell in row) for row in rows)
        usual = 2 * len(rows) > len(sample) or 2 * figures > len(rows)
        if separator == " ":
            return usual and 2 * figures > len(sample) and _spaced(filled, width), False, 0.0
        return usual, 2 * figures > len(sample), round(len(rows) / len(sample), 1)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda separator: merits[separator])
    return best if merits[best][2] or merits[best][0] else ","


def _spaced(lines: list[str], width: int) -> bool:
    """A lone column of names such as "WTG 1" has spaces too, but not in its header."""
    rows = [_split(line, " ") for line in lines]
    return width > 2 or len(rows[0]) == width or all(kind_of(cell) == "figure" for cell in rows[-1])


def _has_row_labels(rows: list[list[str]], width: int) -> bool:
    """R numbers the rows in a first column that has no place in the header."""
    labels = [row[0] if len(row) == width + 1 and row[-1] else "" for row in rows if row]
    return len(labels) > 2 and labels == [str(number + 1) for number in range(len(labels))]


def _regular(
    text: str, utf8: bytes | None, begin: int, separator: str, width: int, source: str, above: int
) -> list[Cells] | None:
    """The quick way, for one line a row. The few rows of another width are read apart and put back.

    The rows are from `begin` on. They aren't cut out, as a copy of a long text takes time.
    """
    has_quotes = text.find('"', begin) >= 0
    if separator == " " or not width or (has_quotes and text.find(f'{separator} "', begin) >= 0):
        return None
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) < _MOST_ODD_ROWS and "\n" not in row.text else "error"

    first = _split(text[begin : text.find("\n", begin)], separator)
    padded = len(first) > width and not "".join(first[width:])
    names = [str(column) for column in range(len(first) if padded else width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(utf8 or text.encode())[len(text[:begin].encode()) :]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns, lines = [column.combine_chunks() for column in table.columns], len(table) + len(odd)
    if has_quotes and lines != text.count("\n", begin) + (not text.endswith("\n")):
        return None
    if has_quotes or not text.isascii() or any(text.find(space, begin) >= 0 for space in " \t"):
        columns = [trimmed(column) for column in columns]
    if not all(blank(extra).all() for extra in columns[width:]):
        return None
    if not odd:
        return columns[:width]
    rows = [next(_fitted(line + "\n", separator, width, source, above + at)) for at, line in odd.items()]
    order = np.insert(
        np.arange(len(table)), np.array(list(odd)) - np.arange(len(odd)), np.arange(len(table), lines)
    )
    return [
        pa.concat_arrays([cells, trimmed(pa.array(more, pa.string()))]).take(order)
        for cells, more in zip(columns, zip(*rows, strict=True), strict=False)
    ]


def _irregular(body: str, separator: str, width: int, source: str, above: int) -> list[Cells]:
    rows = _fitted(body, separator, width, source, above)
    chunks: list[list[Cells]] = [[pa.array([], pa.string())] for _ in range(width)]
    while batch := list(islice(rows, _BATCH)):
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array(cells, pa.string()))
    return [trimmed(pa.concat_arrays(column)) for column in chunks]


def _fitted(body: str, separator: str, width: int, source: str, above: int) -> Iterator[list[str]]:
    """Every row at the header's width."""
    lines = iter(io.StringIO(body))
    for number, line in enumerate(lines, start=above + 1):
        if separator != " " and '"' not in line:
            row = line.split(separator)
        elif '"' not in line:
            row = line.split()
        elif (row := _split(line, separator)) and row[-1].endswith("\n") and not line.startswith("#"):
            row = _continued(line, lines, separator, f"{source}: row {number}")
        if len(row) > width and "".join(row[width:]).strip():
            if not row[0].startswith("#") or kind_of(row[-1].strip()) == "figure":
                raise InputError(
                    f"{source}: row {number}: has {len(row)} cells, but the header has {width}: "
                    f"{line.strip()[:80]!r}. Put quotes round a cell that holds {separator!r}, "
                    "or set `separator` (--separator) or `header_row` (--header-row)."
                )
            row = row[:1]
        yield row if len(row) == width else (row + [""] * width)[:width]


def _continued(line: str, lines: Iterator[str], separator: str, place: str) -> list[str]:
    """A row with a line break inside quotes."""

    def onward() -> Iterator[str]:
        yield line
        for following in lines:
            cells = following.split(separator)
            closes = any(cell.strip().endswith('"') and len(cell.strip()) > 1 for cell in cells)
            is_row = len(cells) == line.count(separator) + 1 > 2 and "figure" in map(kind_of, cells[1:])
            if is_row and not closes:
                return
            yield following

    try:
        return next(_reader(onward(), separator, strict=True))
    except csv.Error:
        raise InputError(
            f"{place}: a quote opens and isn't closed: {line.strip()[:80]!r}. Close it or remove it."
        ) from None
