"""Columns of cells, held by Arrow so that a million rows are handled at once."""

import datetime
import numbers
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Cells: TypeAlias = pa.Array
"""Text with no nulls, or else numbers or timestamps as the file stored them."""
Mask: TypeAlias = NDArray[np.bool_]

_SPACES = " \t\n\r\xa0\u2007\u2009\u202f\u200b\u3000"
_NO_READING = re.compile(
    r"(|n/?a|n\.a\.|[+-]?nan|nat|null|none|<na>|[+-]?inf(inity)?|[-–—?.]+|#N/?[AV]|#[A-Z/0_]+[!?]|###+)", re.I
)
_FIGURE = re.compile(r"[-+−(]?[.,]?\d[\d.,'’ \xa0\u202f]*([eE][-+]?\d+)?[-)%]?")
_DAY = re.compile(
    r"(\w{2,3},? )?(\d{1,4}[-/.年 ]+\w{1,9}[-/.月 ]+\d{1,4}|[^\W\d]{3,9}\.? \d\d?,? \d{4}|\d+:\d\d)"
)


def kind_of(cell: str) -> str:
    """One of "blank", "figure" (a number or a date) and "text"."""
    if _NO_READING.fullmatch(cell):
        return "blank"
    return "figure" if _FIGURE.fullmatch(cell) or _DAY.match(cell) else "text"


def is_text(cells: Cells) -> bool:
    """Whether the column is as it was typed, and not stored as numbers or timestamps."""
    return bool(pa.types.is_string(cells.type))


def trimmed(cells: Cells) -> Cells:
    """Without spaces round the text, and with empty text for nulls."""
    return pc.utf8_trim(cells.fill_null(""), _SPACES)


def mask(flags: Cells) -> Mask:
    """Arrow's flags as NumPy's, with nulls as False."""
    return np.asarray(flags.fill_null(False), dtype=np.bool_)


def matching(cells: Cells, pattern: str) -> Mask:
    """The cells in which the regular expression is found."""
    return mask(pc.match_substring_regex(cells, pattern))


def blank(cells: Cells) -> Mask:
    """The cells that hold nothing at all."""
    return mask(pc.equal(cells, "") if is_text(cells) else pc.is_null(cells, nan_is_null=True))


def distinct(cells: Cells) -> tuple[NDArray[np.intp], Cells]:
    """Each cell's position among the different ones, and those, in the order of their first rows."""
    encoded = pc.dictionary_encode(cells, null_encoding="encode")
    return np.asarray(encoded.indices, dtype=np.intp), encoded.dictionary


def sampled(cells: Cells, most: int = 200) -> list[str]:
    """Some of the cells that aren't blank, from all over the column."""
    filled = cells.filter(~empty) if (empty := blank(cells)).any() else cells
    chosen = np.linspace(0, len(filled) - 1, min(most, len(filled))).astype(np.intp)
    return [written(cell) for cell in filled.take(chosen).to_pylist()]


def written(value: Any) -> str:
    """A stored value as text."""
    if isinstance(value, str):
        return value.strip(_SPACES)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def from_values(values: Sequence[Any]) -> Cells:
    """A column of a workbook, or of Python objects."""
    kinds = set(map(type, values))
    if kinds <= {str}:
        return trimmed(pa.array(values, pa.string()))
    if kinds <= {float}:
        return pa.array(values, pa.float64())
    if kinds <= {datetime.timedelta}:
        return pa.array(values)
    return pa.array([_beyond_doubt(value) for value in values], pa.string())


def _beyond_doubt(value: Any) -> str:
    """A stored 1.234 must not be taken later for a thousand and more."""
    text = written(value)
    return f"{text}e0" if text[-4:-3] == "." and isinstance(value, numbers.Number) else text


def from_series(series: "pd.Series[Any]") -> Cells:
    """A column of a DataFrame."""
    if series.dtype == object:
        return from_values(series.tolist())
    try:
        cells = pa.array(series)
    except pa.ArrowException:
        return from_values(series.tolist())
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
    if pa.types.is_float32(cells.type):
        # By way of its shortest spelling, so that a threshold of 49.8 is still reached.
        return cells.cast(pa.string()).cast(pa.float64())
    if series.dtype.kind in "iufm" or pa.types.is_timestamp(cells.type):
        return cells
    if pa.types.is_large_string(cells.type) or is_text(cells):
        return trimmed(cells.cast(pa.string()))
    return from_values(series.tolist())
