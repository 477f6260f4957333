"""How many replications it takes to make a study's intervals narrow enough."""

import math

import pandas as pd

from experiments.results.statistics import summarise
from experiments.study.design import FEWEST_REPLICATIONS, Precision


def widest_interval(precision: Precision, runs: pd.DataFrame) -> float:
    """The longest interval of the indicator, or NaN if there is none."""
    if precision.indicator not in runs:
        return math.nan
    summary = summarise(runs, [precision.indicator])
    return float((summary["high"] - summary["low"]).max())


def replications_after(precision: Precision, done: int, widest: float) -> int:
    """The size of the next round, or `done` to stop.

    It depends on the first `done` replications alone, so an interrupted study stops where it would have.
    """
    if done < FEWEST_REPLICATIONS:
        return FEWEST_REPLICATIONS
    if not widest > precision.width:
        return done
    # The spread of a few runs is a poor guide to the number needed, so a round at most doubles them.
    growth = max(min(widest / precision.width, math.sqrt(2)) ** 2, 1.1)
    return min(math.ceil(round(done * growth, 6)), precision.max_replications)
