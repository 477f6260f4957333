"""The table of a run's optimisations."""

import math
from collections.abc import Sequence

import pandas as pd

from twin.decisions import Decisions

_COLUMNS = {
    "day": "int64",
    "method": "str",
    "seconds": "float64",
    "objective": "float64",
    "lower_bound": "float64",
    "gap": "float64",
    "time_limit_hit": "bool",
    "relaxations": "str",
}


def solves_frame(solved: Sequence[tuple[int, Decisions]]) -> pd.DataFrame:
    """`gap` is the share of the objective that the bound leaves unproven."""
    rows = []
    for day, decisions in solved:
        if solve := decisions.solve:
            bound = math.nan if solve.lower_bound is None else solve.lower_bound
            gap = max(solve.objective - bound, 0.0) / max(abs(solve.objective), 1e-12)
            relaxations = "; ".join(decisions.relaxations)
            rows.append(
                (
                    day,
                    solve.method,
                    solve.seconds,
                    solve.objective,
                    bound,
                    gap,
                    solve.time_limit_hit,
                    relaxations,
                )
            )
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
