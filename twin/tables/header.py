"""Which row holds the columns' names, among titles, notes and units."""

from collections.abc import Sequence

from twin.tables.cells import kind_of
from twin.tables.names import is_known

HEAD_ROWS = 400
"""So many rows that aren't empty are looked at to learn a table's shape."""
_HEAD_COLUMNS = 500


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int | None, int]:
    """The position of the row of names, if there is one, and of the first row after it or of data."""
    rows = [row[:_HEAD_COLUMNS] for row in rows]
    kinds = [[kind_of(cell) for cell in row] for row in rows]
    filled = [position for position, row in enumerate(rows) if any(row)]
    plain = [
        position
        for position in filled
        if not rows[position][0].startswith("#") or "figure" in kinds[position]
    ]
    body = [kinds[position] for position in plain[len(plain) // 2 :]]
    figures = _columns_of_figures(body)
    used = {column for row in body for column, kind in enumerate(row) if kind != "blank"}
    scores = {position: _score(rows[position], kinds[position], figures, used) for position in filled}
    data = [position for position in filled if _is_data(kinds[position], figures, used)]
    worded = next((position for position in plain if _is_worded(rows[position], figures, used)), None)
    if worded is not None and scores[worded] and 2 * len(set(rows[worded])) > len(used):
        # Data and details of the export may hold a well-known word too, as a stock list holds "bearing".
        scores |= {position: 0 for position in filled if position < worded and "figure" in kinds[position]}
        scores |= {position: 0 for position in data if position > worded}
    best = max(filled, key=lambda position: scores[position], default=0)
    if not filled or not figures:
        return best, best + 1
    if scores[best] and (sum(position < best for position in data) < 3 or _names_known(rows[best]) > 1):
        return best, best + 1
    start = data[0] if data else filled[0]
    return (None, start) if data else (start, start + 1)


def _columns_of_figures(body: Sequence[Sequence[str]]) -> set[int]:
    balance: dict[int, int] = {}
    for row in body:
        for column, kind in enumerate(row):
            balance[column] = balance.get(column, 0) + {"figure": 1, "text": -1, "blank": 0}[kind]
    return {column for column, lead in balance.items() if lead > 0}


def _names_known(row: Sequence[str]) -> int:
    return sum(is_known(cell) for cell in set(row[:100]))


def _score(row: Sequence[str], kinds: Sequence[str], figures: set[int], used: set[int]) -> float:
    """A header has a different name over each column, words over figures, and names that are well known."""
    names = {cell for cell in row if cell}
    if len(names) < min(2, len(used)) and not (len(row) > 1 and not row[0] and _names_known(row)):
        return 0
    over_figures = {row[column] for column in figures if column < len(row) and kinds[column] == "text"}
    known = _names_known(row)
    # A pivot table leaves its corner empty, and may have only numbers for names.
    corner = not row[0] and 0 in used and len(names) == len(row) - 1 > 2
    if figures and not (over_figures or known or corner):
        return 0
    score = min(len(names), len(used)) + len(over_figures) + 2 * known
    return score / 2 if row[0].startswith("#") and len(names) != len(used) else score


def _is_data(kinds: Sequence[str], figures: set[int], used: set[int]) -> bool:
    return len(kinds) > max(used, default=0) and all(kinds[column] == "figure" for column in figures)


def _is_worded(row: Sequence[str], figures: set[int], used: set[int]) -> bool:
    """Whether the row has words over every column, and nothing beside them."""
    worded = {column for column, cell in enumerate(row) if cell}
    return bool(figures) and worded == used and all(kind_of(row[column]) == "text" for column in used)
