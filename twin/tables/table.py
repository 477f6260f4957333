"""A table as it was read, which knows the row that each cell came from."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from twin.arrays import Floats, Ints
from twin.errors import InputError, suggestion
from twin.tables import dates, numerals
from twin.tables.cells import Cells, Mask, distinct, is_text, kind_of, sampled, written
from twin.tables.layout import Dialect
from twin.tables.names import Column, matches, words
from twin.tables.numerals import CellError
from twin.tables.options import note
from twin.tables.writing import original_name

# A unit's number that went through a column of floats, as 7.0 or 1.20E+01.
_WHOLE = re.compile(r"[0-9]{1,15}[.,]0|[0-9][.,][0-9]+[eE]\+0[0-9]")


@dataclass(frozen=True, eq=False)
class Table:
    """Columns go by their position from 0. So do rows, though messages give the file's own numbers."""

    source: str
    headers: list[str]
    columns: list[Cells]
    rows: Ints
    dialect: Dialect
    separator: str | None = None
    captions: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    """What the rows of units under the header say of each column."""
    _kinds: dict[int, str] = field(default_factory=dict, init=False, repr=False)
    _labels: dict[int, tuple[Ints, list[str]]] = field(default_factory=dict, init=False, repr=False)
    _plain: dict[int, Floats | None] = field(default_factory=dict, init=False, repr=False)
    _marks: list[set[str]] = field(default_factory=list, repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def names(self) -> list[str]:
        """The headers; a column that has none goes by its number."""
        return [_clean(header) or f"column {i + 1}" for i, header in enumerate(self.headers)]

    def row(self, position: int) -> list[str]:
        """One row's cells as text."""
        return [written(cells[position].as_py()) for cells in self.columns]

    def only(self, rows: Mask) -> "Table":
        """The table with just these rows, which keep their numbers."""
        if rows.all():
            return self
        flags = pa.array(rows)
        return replace(self, columns=[cells.filter(flags) for cells in self.columns], rows=self.rows[rows])

    def mistake(self, position: int, cause: str) -> InputError:
        """An error to raise, which names the file and the row."""
        return InputError(f"{self.source}: row {self.rows[position]}: {cause}")

    def note(self, text: str) -> None:
        """Tell the user what was assumed or skipped."""
        note(self.source, text)

    def kind(self, column: int) -> str:
        """What most of the column holds: "number", "date", "clock", "text" or "empty"."""
        if column not in self._kinds:
            self._kinds[column] = _kind(self.columns[column])
        return self._kinds[column]

    def find(self, wanted: Column) -> int | None:
        """The position of the column that the user names, or else of the one that bears a known name."""
        if wanted.given is not None:
            return self.named(wanted.given, wanted.option or wanted.names[0])
        found = matches(self.headers, wanted.names)
        if found and all(self.columns[i].equals(self.columns[found[0]]) for i in found):
            return found[0]
        return self.only_candidate(wanted, found)

    def only_candidate(self, wanted: Column, found: Sequence[int]) -> int | None:
        """The one column that was found. Several are refused, and so is none if it is required."""
        what = wanted.names[0]
        if len(found) > 1:
            shown = [f"'{self.names[i]}' (column {i + 1})" for i in found[:6]]
            fix = f"Choose with {wanted.option}." if wanted.option else "Rename one."
            listed = f"{', '.join(shown[:-1])} and {shown[-1]}"
            raise InputError(f"{self.source}: {listed} could each be the {what}. {fix}")
        if not found and wanted.required:
            fix = (
                f"If one holds it, name that with {wanted.option}." if wanted.option else "Add or rename one."
            )
            raise InputError(f"{self.source}: no column is called '{what}'. {self.listing()} {fix}")
        return found[0] if found else None

    def named(self, name: str, option: str) -> int:
        """The column that the user calls so, by its header or its number from 1."""
        names = self.names
        for spelling in (str, str.casefold, words):
            found = [i for i, own in enumerate(names) if spelling(own) == spelling(_clean(name.strip()))]
            if len(found) > 1:
                numbers = " or ".join(str(i + 1) for i in found)
                raise InputError(f"{self.source}: {option}: several columns are '{name}'. Write {numbers}.")
            if found:
                return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(names):
            return int(name) - 1
        raise InputError(f"{self.source}: {option}: there is no column '{name}'. {suggestion(name, names)}")

    def listing(self, columns: Sequence[int] | None = None) -> str:
        """A sentence that lists the columns, or the given candidates."""
        names = self.names if columns is None else [self.names[i] for i in columns]
        shown = ", ".join(name[:40] for name in names[:12]) + (", ..." if len(names) > 12 else "")
        return f"The {'columns' if columns is None else 'candidates'} are: {shown}."

    def labels(self, column: int) -> tuple[Ints, list[str]]:
        """Each row's position among the column's different texts, and those texts."""
        if column not in self._labels:
            self._labels[column] = self._labelled(column)
        return self._labels[column]

    def _labelled(self, column: int) -> tuple[Ints, list[str]]:
        codes, found = distinct(self.columns[column])
        names = [_clean(written(cell)) for cell in found.to_pylist()]
        if all(_WHOLE.fullmatch(name) or not name for name in names):
            names = [name and f"{float(name.replace(',', '.')):.15g}" for name in names]
        merged, texts = pd.factorize(np.array(names, dtype=object))
        return merged.astype(np.int64)[codes], list(texts)

    def texts(self, column: int) -> list[str]:
        """Each row's cell as text."""
        codes, texts = self.labels(column)
        return [texts[code] for code in codes]

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is blank, holds words and no digit, or holds a number that stands for none."""
        if (values := self._if_plain(column)) is None:
            try:
                values = numerals.numbers(self.columns[column], self._decimal_mark)
            except CellError as error:
                raise self._placed(column, error) from None
        return np.where(np.isfinite(values) & ~np.isin(values, self.dialect.missing), values, np.nan)

    def are_plain(self, column: int) -> bool:
        """Whether a long column holds bare numbers alone, which Arrow tells faster than a pattern can."""
        return self._if_plain(column) is not None

    def _if_plain(self, column: int) -> Floats | None:
        if column not in self._plain:
            self._plain[column] = numerals.if_plain(self.columns[column], self._decimal_mark)
        return self._plain[column]

    def times(self, column: int, clock: int | None = None, groups: Ints | None = None) -> pd.DatetimeIndex:
        """NaT where blank. In UTC if the cells have offsets or a `timezone` is set, else as written.

        `clock` is a column with the time of day. Each of the `groups` may see autumn's repeated hour twice.
        """
        cells = self.columns[column]
        try:
            if self.kind(column) == "number" and "%" not in (self.dialect.time_format or ""):
                found = dates.from_numbers(self.numbers(column), self.dialect.time_format)
            else:
                found = dates.from_cells(cells, self._with_day_order(column))
            if clock is not None:
                found = found + self.times_of_day(clock)
            return dates.in_zone(found, self.dialect.timezone, groups)
        except CellError as error:
            raise self._placed(column, error) from None

    def times_of_day(self, column: int) -> pd.TimedeltaIndex:
        """The time since midnight."""
        try:
            return dates.time_of_day(self.columns[column])
        except CellError as error:
            raise self._placed(column, error) from None

    def _with_day_order(self, column: int) -> Dialect:
        """A column that doesn't show whether the day comes first follows the others that do."""
        if (
            self.dialect.dayfirst is not None
            or not is_text(cells := self.columns[column])
            or dates.orders_shown(cells)
        ):
            return self.dialect
        others = [
            cells for i, cells in enumerate(self.columns[:20]) if is_text(cells) and self.kind(i) == "date"
        ]
        shown = set().union(*map(dates.orders_shown, others))
        return self.dialect.model_copy(update={"dayfirst": shown.pop()}) if len(shown) == 1 else self.dialect

    def _placed(self, column: int, error: CellError) -> InputError:
        cell = written(self.columns[column][error.position].as_py())[:60]
        return self.mistake(error.position, f"{cell!r} in '{self.names[column]}' {error}")

    def _decimal_mark(self, own: set[str], mark: str, has_whole: bool) -> str | None:
        """For cells like 1,234: as set, or as the column shows, or the other columns, or the separator."""
        if self.dialect.decimal:
            return self.dialect.decimal
        if not own and not self._marks:
            texts = [i for i, cells in enumerate(self.columns[:200]) if is_text(cells)]
            shown = [numerals.marks(self.columns[i]) for i in texts if self.kind(i) == "number"]
            self._marks.append(set().union(*shown))
        if len(seen := own or self._marks[0]) == 1:
            return next(iter(seen))
        if self.separator != ";":
            return "." if mark == "." and not own else None
        if seen or has_whole:
            return None
        self.note(
            f"took the '{mark}' in numbers like 1{mark}234 as the decimal mark. "
            "If it isn't, set `decimal` (--decimal)."
        )
        return mark


def _clean(text: str) -> str:
    return original_name(text if text.isascii() else unicodedata.normalize("NFC", text))


def _kind(cells: Cells) -> str:
    sample = [cell for cell in sampled(cells, 60) if kind_of(cell) != "blank"]
    if not sample:
        return "empty"
    if not is_text(cells):
        return "date" if pa.types.is_timestamp(cells.type) else "number"
    for kind, fits in (("clock", dates.is_clock), ("date", dates.is_date), ("number", numerals.is_number)):
        if 2 * sum(map(fits, sample)) >= len(sample):
            return kind
    return "text"
