"""What the sets that only shift weight among the samples have in common."""

from collections.abc import Callable

import numpy as np

from policies.ambiguity.tables import TOLERANCE, Lives, RiskTables
from twin.arrays import Floats

_CELLS_AT_ONCE = 100_000


def reweighted_tables(
    lives: Lives, worst_mean: Callable[[Floats], Floats], worst_chance: Floats
) -> RiskTables:
    """`worst_mean` maps rows of costs, a column a sample, to each row's worst mean.

    `worst_chance[k]` is the worst chance of an event that holds k of the samples.
    """
    days = np.arange(1, lives.horizon + 1)
    ordered = np.sort(lives.samples, axis=1)
    failed = np.zeros((len(ordered), lives.horizon), dtype=np.int64)
    overdue = np.zeros_like(failed)
    for j, row in enumerate(ordered):
        failed[j] = np.searchsorted(row, days, side="right")
        overdue[j] = np.searchsorted(row, days - lives.max_downtime - TOLERANCE)

    # Until a sample has failed, a day's wait lowers every sample's cost alike, so day 1 gives the rest.
    cost = np.zeros(failed.shape)
    needed = (failed > 0) | (days == 1)
    rows, columns = np.nonzero(needed)
    step = max(_CELLS_AT_ONCE // ordered.shape[1], 1)
    for start in range(0, len(rows), step):
        which, when = rows[start : start + step, None], columns[start : start + step, None]
        left = ordered[which[:, 0]] - days[when]
        early = lives.preventive_cost[which] + lives.early_cost[which] * left
        late = lives.corrective_cost[which] - lives.late_cost[which] * left
        cost[which[:, 0], when[:, 0]] = worst_mean(np.where(left > 0, early, late))
    cost = np.where(needed, cost, cost[:, :1] - lives.early_cost[:, None] * (days - 1))
    return RiskTables(cost, worst_chance[overdue] <= lives.downtime_risk + TOLERANCE, worst_chance[failed])
