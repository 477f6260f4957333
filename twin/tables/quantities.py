"""Columns that have a meaning and a dimension: finding the one, and reading it in a known unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from twin.arrays import Floats
from twin.errors import InputError
from twin.tables.cells import distinct, is_text, kind_of, matching
from twin.tables.names import Column, listed, matches, other_words, words
from twin.tables.table import Table
from twin.tables.units import (
    Dimension,
    Unit,
    UnknownUnitError,
    height_in,
    is_unit,
    unit_in_header,
    unit_in_note,
    unit_named,
)

_OTHER_STATISTICS = listed(
    "min, minimum, lowest, highest, max, maximum, var, variance, std, sd, stdev, stddev, stdv, sigma, "
    "deviation, dir, direction, gust, gusts, peak, flag, quality, qc, status, count, error, uncertainty, "
    "unit, units"
)
_PLAIN_WORDS = frozenset(
    listed(
        "avg, ave, average, mean, at, in, hub, height, per, sig, significant, a, b, n, e, ne, nw, se, sw, "
        "north, south, east, west"
    )
)
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,' ]*\d)\s*([^\W\d].*|%)")
_HAS_UNIT = r"^[-+−]?[0-9.,' ]*[0-9]\s*([%°]|[^\PLeE]|[eE]\pL)"
_AGREEMENT = 0.1


@dataclass(frozen=True)
class Quantity:
    """What a column of measurements means."""

    names: tuple[str, ...]
    """A header holds one of these, the likeliest first, perhaps among other words."""
    dimensions: tuple[Dimension, ...]
    vague: tuple[str, ...] = ()
    """Names that count only with no more beside them than a unit, a height or a word like "mean"."""
    unlike: tuple[str, ...] = ()
    """Words that make a header something else, as "wave" does beside "wind"."""


def candidates(table: Table, quantity: Quantity) -> list[int]:
    """The columns of numbers that could hold the quantity, by their headers and their units."""
    for names, strict in ((quantity.names, False), (quantity.vague, True)):
        found = [
            column
            for column, header in enumerate(table.headers[:1000])
            if any(_could_be(header, name, quantity, strict) for name in names)
            and (
                table.kind(column) in ("number", "empty") or with_units(table, column, quantity.dimensions[0])
            )
            and not _has_other_dimension(table, column, quantity.dimensions)
        ]
        if found:
            return [column for column in found if table.kind(column) != "empty"] or found
    return []


def _could_be(header: str, name: str, quantity: Quantity, strict: bool) -> bool:
    header = re.sub(r"\d+[ _-]?min(ute)?s?(?![a-z])", " ", header, flags=re.I)
    if (others := other_words(header, name)) is None or {*others} & {*_OTHER_STATISTICS, *quantity.unlike}:
        return False
    if not strict:
        return True
    outside = other_words(re.sub(r"[(\[].*[)\]]", " ", header), name)
    return outside is not None and all(
        word.isdecimal() or word in _PLAIN_WORDS or is_unit(word) for word in outside
    )


def _has_other_dimension(table: Table, column: int, dimensions: tuple[Dimension, ...]) -> bool:
    try:
        _stated(table, column, dimensions)
    except UnknownUnitError as error:
        return is_unit(str(error)) or str(error).casefold().startswith(("deg", "°", "rpm"))
    return False


def choose(table: Table, quantity: Quantity, wanted: Column, found: Sequence[int]) -> int | None:
    """The column that the user names, or else the only one of those `found`.

    Unless a header gives a height, one that is just the name comes before those that add to it. Columns at
    one height that agree, such as twin anemometers, count as one.
    """
    if wanted.given is not None:
        return table.find(wanted)
    headers = [table.headers[column] for column in found]
    plain = [] if any(map(height_in, headers)) else [found[i] for i in matches(headers, quantity.names)]
    best = plain or found
    if len(best) > 1 and _agree(table, best, quantity.dimensions):
        best = best[:1]
    column = table.only_candidate(wanted, best)
    if column is not None and (len(found) > 1 or not matches(headers, (*quantity.names, *quantity.vague))):
        others = "".join(f", not '{table.names[other]}'" for other in found[:3] if other != column)
        table.note(
            f"took '{table.names[column]}' as the {wanted.names[0]}{others}. "
            f"To take another, set {wanted.option}."
        )
    return column


def _agree(table: Table, columns: Sequence[int], dimensions: tuple[Dimension, ...]) -> bool:
    if len({height_in(table.headers[column]) for column in columns}) > 1 or len(columns) > 4:
        return False
    try:
        values = np.array([measured(table, column, dimensions)[0] for column in columns])
    except InputError:
        return False
    both = values[:, ~np.isnan(values).any(axis=0)]
    if not both.size:
        return False
    # Instruments differ a little, but two curves on paper are either the same or not.
    allowed = _AGREEMENT if Dimension.POWER not in dimensions else 1e-3
    return bool(np.ptp(both, axis=0).mean() <= allowed * np.abs(both).mean())


def measured(
    table: Table, column: int, dimensions: tuple[Dimension, ...], given: str | None = None, option: str = ""
) -> tuple[Floats, Unit | None]:
    """The column's numbers in its dimension's own unit, and the unit that they were in.

    That is the one `given` by the setting `option`, or else the one in the cells, a column of units, a row of
    units or the header. If none is stated, the numbers are as written. An unknown one is refused.
    """
    for dimension in dimensions:
        if in_cells := with_units(table, column, dimension):
            return in_cells[0] * in_cells[1].size, in_cells[1]
    if is_text(cells := table.columns[column]) and (odd := matching(cells, _HAS_UNIT)).any():
        raise _unknown(table, column, int(odd.argmax()), dimensions[0])
    if given is not None:
        unit = next(filter(None, (unit_named(given, dimension) for dimension in dimensions)))
        return table.numbers(column) * unit.size, unit
    try:
        stated = _stated(table, column, dimensions)
    except UnknownUnitError as error:
        raise InputError(
            f"{table.source}: '{table.names[column]}' is in '{error}', which is no known unit of "
            f"{dimensions[0].word}. Convert it to {dimensions[0].examples}"
            + (f"; or, if it is in one of those, say so with {option}." if option else ".")
        ) from None
    return table.numbers(column) * (stated.size if stated else 1.0), stated


def stated_unit(table: Table, column: int, dimension: Dimension) -> Unit | None:
    """The unit of this dimension that a column of units, a row of units or the header states, if any."""
    try:
        return _stated(table, column, (dimension,))
    except UnknownUnitError:
        return None


def _stated(table: Table, column: int, dimensions: tuple[Dimension, ...]) -> Unit | None:
    units: list[Unit] = []
    unknown = None
    notes = [*table.captions.get(column, ()), *_in_a_column(table, column, dimensions)]
    for read, text in ((unit_in_header, table.headers[column]), *((unit_in_note, note) for note in notes)):
        try:
            units += filter(None, [read(text, dimensions)])
        except UnknownUnitError as error:
            unknown = unknown or error
    # A dash in a row of units says no more than an empty cell, beside a header that names one.
    units = [unit for unit in units if unit != Unit(Dimension.SHARE, 1.0)] or units
    if len({round(unit.size, 9) for unit in units}) > 1:
        said = " and ".join(map(repr, notes))
        raise InputError(f"{table.source}: '{table.names[column]}' has several units: {said}. Keep to one.")
    if unknown and not units:
        raise unknown
    return units[0] if units else None


def _in_a_column(table: Table, column: int, dimensions: tuple[Dimension, ...]) -> list[str]:
    """What a column called "unit", or "NAME unit", says, if it holds only units of these dimensions."""
    own = words(table.headers[column])
    for other, header in enumerate(table.headers[:1000]):
        *name, last = words(header) or ("",)
        if last in ("unit", "units", "uom") and set(name) <= set(own) and table.kind(other) == "text":
            texts = [text for text in table.labels(other)[1] if text]
            # A lone "unit" may as well name the machines, and they may be called M or H.
            if (name or max(map(len, texts)) > 1) and all(
                any(unit_named(text, each) for each in dimensions) for text in texts[:20]
            ):
                return texts
    return []


def with_units(table: Table, column: int, dimension: Dimension) -> tuple[Floats, Unit] | None:
    """Cells like "30 km/h" or "2 weeks", all in the unit of the first; None if no cell is of that kind."""
    cells = table.columns[column]
    if not is_text(cells) or table.are_plain(column) or not matching(cells, _HAS_UNIT).any():
        return None
    codes, found = distinct(cells)
    texts: list[str] = found.to_pylist()
    split = [_NUMBER_AND_UNIT.fullmatch(text) for text in texts]
    units = [unit_named(parts[2], dimension) if parts else None for parts in split]
    if (first := next(filter(None, units), None)) is None:
        return None
    figures = [
        parts[1] if parts and unit else text for parts, unit, text in zip(split, units, texts, strict=True)
    ]
    values = replace(table, headers=[table.headers[column]], columns=[pa.array(figures).take(codes)]).numbers(
        0
    )
    bare = stated_unit(table, column, dimension)
    for code, (text, unit) in enumerate(zip(texts, units, strict=True)):
        if (
            unit is None
            and kind_of(text) != "blank"
            and (split[code] or (not bare and re.search("[1-9]", text)))
        ):
            raise _unknown(table, column, int((codes == code).argmax()), dimension)
    return values * np.array([(unit or bare or first).size / first.size for unit in units])[codes], first


def _unknown(table: Table, column: int, position: int, dimension: Dimension) -> InputError:
    return table.mistake(
        position,
        f"{table.row(position)[column][:60]!r} in '{table.names[column]}' has no known unit of "
        f"{dimension.word}. Write every cell in {dimension.examples}.",
    )
