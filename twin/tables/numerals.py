"""Numbers, with either decimal mark and any grouping of thousands."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.arrays import Floats
from twin.tables.cells import Cells, Mask, blank, distinct, is_text, kind_of, mask, matching, sampled

_PLAIN = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"
_SINGLE_COMMA = r"^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$"
_POINT_GROUPED = r"^[-+]?[1-9][0-9]{0,2}((,[0-9]{2,3})*,[0-9]{3}\.[0-9]*|(,[0-9]{2,3})+,[0-9]{3})$"
_COMMA_GROUPED = r"^[-+]?[1-9][0-9]{0,2}((\.[0-9]{3})+,[0-9]*|(\.[0-9]{3}){2,})$"
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_ORDINARY = r"^[-+]?[0-9.,]*([eE][-+]?[0-9]+)?$"
_WITH_MEASURE = re.compile(r"(.*[0-9])\s*(%|°?[^\W\d]{1,6}(?:/[^\W\d]{1,3}2?)?)")
_HEAD = 1000
"""A long column shows its decimal point within so many cells, or is read the slow way."""

DecimalMark = Callable[[set[str], str, bool], str | None]
"""From the marks that a column shows, the mark in doubt, and whether it also has whole numbers."""


class CellError(Exception):
    """What is wrong with the cell at a position, in words that follow the cell and its column."""

    def __init__(self, position: int | np.integer, cause: str) -> None:
        super().__init__(cause)
        self.position = int(position)


def is_number(cell: str) -> bool:
    """Whether the cell is a number in some spelling, perhaps with a unit after it."""
    found = _WITH_MEASURE.fullmatch(cell)
    plain = _respelt(found[1] if found else cell)
    return any(re.match(form, plain) for form in (_PLAIN, _SINGLE_COMMA, _POINT_GROUPED, _COMMA_GROUPED))


def marks(cells: Cells) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    cells = pa.array([_respelt(cell) for cell in sampled(cells, 2000)], pa.string())
    return _shown(*_readings(cells)[:2])


def numbers(cells: Cells, decimal_mark: DecimalMark) -> Floats:
    """The column as numbers, with NaN where a cell has no digit. Raises CellError."""
    if pa.types.is_duration(cells.type):
        return np.asarray(np.asarray(cells) / np.timedelta64(1, "D"), dtype=np.float64)
    if pa.types.is_timestamp(cells.type):
        raise CellError(0, "is a date, not a number. Check which column is which.")
    if not is_text(cells):
        return np.asarray(cells.cast(pa.float64(), safe=False), dtype=np.float64)
    cells = _ordinary(cells)
    point, comma, either, plain = _readings(cells)
    if either.any():
        first = int(either.argmax())
        mark = cells[first].as_py()[-4]
        if len(set(pc.unique(pc.utf8_slice_codeunits(cells.filter(either), -4, -3)).to_pylist())) > 1:
            mark = ","
        decimal = decimal_mark(_shown(point, comma), mark, bool((plain & ~point & ~either).any()))
        if decimal is None:
            raise CellError(
                first, "could have a decimal mark or a thousands mark. Set `decimal` (--decimal) to . or ,"
            )
        point, comma = (point | either, comma) if decimal == "." else (point, comma | either)
    readable = plain | point | comma
    if (unread := matching(cells, "[0-9]") & ~readable if not readable.all() else ~readable).any():
        for position in np.flatnonzero(unread):
            if kind_of(cells[position].as_py()) != "blank":
                raise CellError(position, "isn't a number. Correct it, or leave the cell empty.")
    return _converted(cells, comma, readable, point & ~plain)


def if_plain(cells: Cells, decimal_mark: DecimalMark) -> Floats | None:
    """The quick way, for a long column that Arrow reads whole and in which no point can group thousands."""
    if len(cells) <= _HEAD or not is_text(cells):
        return None
    empty = blank(cells)
    try:
        read = (pc.if_else(empty, None, cells) if empty.any() else cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = np.asarray(read, dtype=np.float64)
    if not (np.isfinite(values) | empty).all():
        return None
    if _readings(cells[:_HEAD])[0].any():
        return values if decimal_mark({"."}, ".", False) == "." else None
    return None if mask(pc.match_substring(cells, ".")).any() else values


def _readings(cells: Cells) -> tuple[Mask, Mask, Mask, Mask]:
    """The cells that need a decimal point, that need a comma, that may have either, and that Arrow reads."""
    plain, either = matching(cells, _PLAIN), matching(cells, _EITHER)
    point = plain & mask(pc.match_substring(cells, "."))
    comma = np.zeros(len(cells), dtype=np.bool_)
    if not plain.all():
        point |= matching(cells, _POINT_GROUPED)
        comma = matching(cells, f"{_SINGLE_COMMA}|{_COMMA_GROUPED}")
    return point & ~either, comma & ~either, either, plain


def _shown(point: Mask, comma: Mask) -> set[str]:
    return {mark for mark, cells in ((".", point), (",", comma)) if cells.any()}


def _converted(cells: Cells, comma: Mask, readable: Mask, grouped: Mask) -> Floats:
    if comma.any():
        cells = pc.if_else(comma, pc.replace_substring(pc.replace_substring(cells, ".", ""), ",", "."), cells)
    if grouped.any():
        cells = pc.replace_substring(cells, ",", "")
    return np.asarray(pc.if_else(readable, cells, None).cast(pa.float64()), dtype=np.float64)


def _ordinary(cells: Cells) -> Cells:
    """With plain digits and signs, and without a unit of measure that all the numbers share."""
    odd = ~matching(cells, _ORDINARY)
    if not odd.any():
        return cells
    codes, found = distinct(cells.filter(odd))
    texts = found.to_pylist()
    measured = [_WITH_MEASURE.fullmatch(text) for text in texts]
    if len({each[2] for each in measured if each}) == 1 and not matching(cells.filter(~odd), "[1-9]").any():
        texts = [each[1] if each else text for each, text in zip(measured, texts, strict=True)]
    mended = pa.array([text if kind_of(text) == "blank" else _respelt(text) for text in texts], pa.string())
    return pc.replace_with_mask(cells, pa.array(odd), mended.take(codes))


def _respelt(cell: str) -> str:
    if not cell.isascii() and not re.search("[²³¹⁰-⁹¼-¾]", cell):
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
        cell = re.sub(r"\d", lambda digit: str(int(digit[0])), cell)
    cell = re.sub(r"^\((.+)\)$|^([0-9.,' ]+)-$", r"-\1\2", cell.removeprefix("'"))
    if grouped := re.fullmatch(r"([-+]?[0-9]{1,3}(?:[ '’][0-9]{3})+)([.,][0-9]+)?", cell):
        return re.sub("[ '’]", "", grouped[1]) + (grouped[2] or "")
    return cell
