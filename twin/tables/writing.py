"""CSV that is safe to open in a spreadsheet."""

import math
import os
import re
from pathlib import Path

import pandas as pd

from twin.files import write_atomically

# Names that already begin with apostrophes get one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def csv_text(frame: pd.DataFrame, float_format: str | None = None, header: bool = True) -> str:
    """The frame as CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind in "OU":
            cells = frame.iloc[:, position].astype(object).tolist()
            safe.isetitem(position, pd.array([_as_text(cell) for cell in cells], dtype=object))
        elif dtype == "float64" and float_format:
            # pandas takes several times as long to format them.
            numbers = frame.iloc[:, position].tolist()
            texts = [None if math.isnan(number) else float_format % number for number in numbers]
            safe.isetitem(position, pd.array(texts, dtype=object))
    safe.columns = pd.Index([_as_text(name) for name in frame.columns])
    return safe.to_csv(index=False, header=header, lineterminator="\n", float_format=float_format)


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str], float_format: str | None = None) -> None:
    """Write `csv_text` as UTF-8, whole or not at all."""
    write_atomically(Path(path), csv_text(frame, float_format), locked=False)


def original_name(cell: str) -> str:
    """The name that a cell written by `csv_text` stands for."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _as_text(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # The csv module leaves a lone carriage return unquoted when lines end in a line feed.
    cell = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{cell}" if _FORMULA.match(cell) else cell
