"""A mixed-integer linear model, built a family of columns or rows at a time, for any solver."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from twin.arrays import Bools, Floats, Ints

ABSENT = -1


@dataclass(frozen=True)
class Matrices:
    """Minimise cost·x subject to lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: "scipy.sparse.csr_array[np.float64]"
    row_lower: Floats
    row_upper: Floats


class LinearModel:
    """A family is an array of indices, ABSENT where it has no member; terms are written by broadcasting."""

    def __init__(self) -> None:
        self._columns = _Families()
        self._rows = _Families()
        self._terms: list[tuple[Ints, Ints, Floats]] = []

    @property
    def width(self) -> int:
        """The number of columns."""
        return self._columns.count

    def columns(
        self,
        name: str,
        where: Bools,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Ints:
        """Add a family of variables, one wherever `where` is true."""
        return self._columns.add(name, where, cost, lower, upper, integer)

    def rows(self, name: str, where: Bools, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """Add a family of constraints, with no terms yet."""
        return self._rows.add(name, where, lower, upper)

    def add(self, rows: Ints, columns: Ints, factor: ArrayLike = 1.0) -> None:
        """Put factor × column into each row, wherever both exist."""
        rows, columns, factors = np.broadcast_arrays(rows, columns, np.asarray(factor, dtype=np.float64))
        keep = (rows != ABSENT) & (columns != ABSENT) & (factors != 0)
        self._terms.append((rows[keep], columns[keep], factors[keep]))

    def matrices(self) -> Matrices:
        """The model as solvers take it."""
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = scipy.sparse.csr_array((factors, (rows, columns)), shape=(self._rows.count, self.width))
        cost, lower, upper, integer = self._columns.joined()
        row_lower, row_upper = self._rows.joined()
        return Matrices(cost, lower, upper, integer > 0, matrix, row_lower, row_upper)

    def names(self) -> tuple[list[str], list[str]]:
        """Of the columns and of the rows: the family, then its indices from 1."""
        return self._columns.names(), self._rows.names()


class _Families:
    def __init__(self) -> None:
        self.count = 0
        self._members: list[tuple[str, Bools]] = []
        self._properties: list[list[Floats]] = []

    def add(self, name: str, where: Bools, *properties: ArrayLike) -> Ints:
        size = int(where.sum())
        indices = np.full(where.shape, ABSENT)
        indices[where] = np.arange(self.count, self.count + size)
        self.count += size
        self._members.append((name, where))
        spread = [np.broadcast_to(np.asarray(each, dtype=np.float64), where.shape) for each in properties]
        self._properties.append([each[where] for each in spread])
        return indices

    def joined(self) -> list[Floats]:
        return [np.concatenate(parts) for parts in zip(*self._properties, strict=True)]

    def names(self) -> list[str]:
        return [
            "_".join([name, *map(str, place)])
            for name, where in self._members
            for place in (np.argwhere(where) + 1).tolist()
        ]


def everywhere(*shape: int) -> Bools:
    """The `where` of a family with no gaps."""
    return np.ones(shape, dtype=np.bool_)


def values_of(family: Ints, solution: Floats) -> Floats:
    """A family's values, with 0 where it has no member."""
    return np.where(family == ABSENT, 0.0, solution[family])
