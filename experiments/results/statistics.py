"""Means and paired differences over replications, with 95% Student t intervals.

A table of runs has a row for each `case`, `policy` and `replication`; every other numeric column is an
indicator. A value that is missing or not finite is left out, and `n` counts those that remain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from twin.arrays import Floats

CONFIDENCE = 0.95

_KEYS = ("case", "policy", "replication")
_SUMMARY = ["case", "policy", "indicator", "n", "mean", "low", "high"]
_COMPARISONS = ["baseline", "indicator", "n", "difference", "low", "high"]
_MOST_PAIRED_CASES = 30


class Estimate(NamedTuple):
    """A mean of `n` values and its interval, whose ends are NaN when `n` is under 2."""

    mean: float
    low: float
    high: float
    n: int

    @property
    def half_width(self) -> float:
        """What stands after ±."""
        return (self.high - self.low) / 2


def estimate(values: ArrayLike) -> Estimate:
    """The mean of independent values. For a paired difference, pass `a - b`."""
    n, mean, low, high = intervals(np.asarray(values, dtype=np.float64).reshape(-1, 1))
    return Estimate(float(mean[0]), float(low[0]), float(high[0]), int(n[0]))


def ratio(numerators: ArrayLike, denominators: ArrayLike) -> Estimate:
    """The ratio of the means of paired values, with Fieller's interval.

    The interval is NaN when that of the denominator holds zero, for then it has no ends.
    """
    pairs = np.array([numerators, denominators], dtype=np.float64)
    pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
    n = pairs.shape[1]
    top, bottom = pairs.mean(axis=1) if n else (np.nan, np.nan)
    point = float(top / bottom) if bottom else np.nan
    if n < 2:
        return Estimate(point, np.nan, np.nan, n)
    (of_top, shared), (_, of_bottom) = np.cov(pairs) / n * _quantile(n) ** 2
    a, b, c = bottom**2 - of_bottom, top * bottom - shared, top**2 - of_top
    if a <= 0:
        return Estimate(point, np.nan, np.nan, n)
    reach = np.sqrt(max(b * b - a * c, 0.0))
    return Estimate(point, float((b - reach) / a), float((b + reach) / a), n)


def summarise(runs: pd.DataFrame, indicators: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each case, policy and indicator, in the order of `runs`: `n`, `mean`, `low` and `high`."""
    names = _indicators(runs, indicators)
    rows = []
    for (case, policy), group in runs.groupby(["case", "policy"], sort=False, dropna=False, observed=True):
        found = intervals(_values(group.sort_values("replication"), names))
        rows += [(case, policy, *row) for row in zip(names, *found, strict=True)]
    return pd.DataFrame(rows, columns=_SUMMARY).astype({"n": int, "mean": float, "low": float, "high": float})


def compare(runs: pd.DataFrame, indicators: Sequence[str] | None = None) -> pd.DataFrame:
    """`policy` minus `baseline`, over the replications that both finished.

    Each pair of policies in a case appears once, with the one that comes first in `runs` as the baseline.
    """
    return _paired(runs, "case", "policy", _indicators(runs, indicators))


def compare_cases(runs: pd.DataFrame, indicators: Sequence[str] | None = None) -> pd.DataFrame:
    """`case` minus `baseline` under each policy, as `compare` does for policies.

    With over 30 cases the pairs would be too many, and the first case is the only baseline.
    """
    baselines = None if runs["case"].nunique() <= _MOST_PAIRED_CASES else 1
    return _paired(runs, "policy", "case", _indicators(runs, indicators), baselines)


def _paired(
    runs: pd.DataFrame, within: str, between: str, names: list[str], baselines: int | None = None
) -> pd.DataFrame:
    rows = []
    for shared, group in runs.groupby(within, sort=False, dropna=False, observed=True):
        replications = np.unique(group["replication"])
        tables = [
            (name, _values(own.set_index("replication").reindex(replications), names))
            for name, own in group.groupby(between, sort=False, dropna=False, observed=True)
        ]
        for position, (baseline, subtracted) in enumerate(tables[:baselines], start=1):
            for name, values in tables[position:]:
                found = intervals(values - subtracted)
                rows += [(shared, name, baseline, *row) for row in zip(names, *found, strict=True)]
    kinds = {"n": int, "difference": float, "low": float, "high": float}
    return pd.DataFrame(rows, columns=[within, between, *_COMPARISONS]).astype(kinds)


def _indicators(runs: pd.DataFrame, chosen: Sequence[str] | None) -> list[str]:
    if chosen is not None:
        return list(chosen)
    return [str(name) for name in runs.select_dtypes(["number", "bool"]) if name not in _KEYS]


def _values(runs: pd.DataFrame, names: list[str]) -> Floats:
    values = runs[names].to_numpy(dtype=np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _quantile(n: ArrayLike) -> Floats:
    return np.asarray(stdtrit(np.asarray(n) - 1.0, (1 + CONFIDENCE) / 2), dtype=np.float64)


def intervals(values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The count, mean, low end and high end of each column."""
    known = np.isfinite(values)
    n = known.sum(axis=0).astype(np.float64)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(known, values, 0.0).sum(axis=0) / n
        squares = (np.where(known, values - mean, 0.0) ** 2).sum(axis=0)
        reach = np.where(n > 1, _quantile(n) * np.sqrt(squares / (n - 1) / n), np.nan)
    return n, mean, mean - reach, mean + reach
