"""Names for the kinds of array that cross between modules."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def sorting(groups: NDArray[np.integer], values: Floats) -> Ints | slice:
    """The positions in order of group, and then of value. Rows that are in order take no sort and no copy."""
    if ((groups[1:] > groups[:-1]) | ((groups[1:] == groups[:-1]) & (values[1:] >= values[:-1]))).all():
        return slice(None)
    return np.lexsort((values, groups))
