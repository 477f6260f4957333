"""Numbers as a reader sees them."""

import math
from collections.abc import Iterable

from experiments.results.statistics import Estimate

MISSING = "–"


def decimals_for(values: Iterable[float], digits: int = 4) -> int:
    """The decimals that give the largest of a column of values so many significant digits."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    if largest == 0:
        return 2
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), 6)


def number(value: float, decimals: int, signed: bool = False) -> str:
    """With commas for thousands, and a dash if it is not finite."""
    if not math.isfinite(value):
        return MISSING
    return f"{value:{'+' if signed else ''}z,.{decimals}f}"


def plus_minus(found: Estimate, decimals: int, signed: bool = False) -> str:
    """`11.20 ±0.45`, or the mean alone when it has no interval."""
    mean = number(found.mean, decimals, signed)
    return f"{mean} ±{number(found.half_width, decimals)}" if math.isfinite(found.half_width) else mean


def counted(count: float, noun: str) -> str:
    """`1 run` or `2 runs`."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
