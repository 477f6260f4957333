"""Orders for the visits after the freeze, against the distribution of their demand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr

from twin.arrays import Floats, Ints


@dataclass(frozen=True)
class Need:
    """One spare's prospects, with an entry for each coming visit."""

    lead_time: int
    holding_cost: float
    shortage_cost: float
    mean: Floats
    """Of the demand from the end of the freeze up to and including that visit."""
    variance: Floats
    supply: Floats
    """What is left after the freeze or arrives by that visit, with no further order."""


def safety_orders(
    needs: Sequence[Need], visits: Ints, fees: Floats, room: Ints, spare_room: Ints, batch: int
) -> Ints:
    """Units to order, by spare and day. An order serves `batch` visits, and goes out as late as it can.

    `fees`, `room` and `spare_room` are each day's order cost and what the supplier can still take.
    """
    orders = np.zeros_like(spare_room)
    supply = np.array([need.supply for need in needs])
    for visit in range(len(visits) - batch):
        for lead_time in sorted({need.lead_time for need in needs}):
            last = int(visits[visit]) - lead_time
            if not 1 <= last <= len(room):
                continue
            group = [spare for spare, need in enumerate(needs) if need.lead_time == lead_time]
            worths = {spare: _worths(needs[spare], supply[spare], visits, visit, batch) for spare in group}
            for day in range(last - 1, -1, -1):
                free = spare_room[:, day] - orders[:, day]
                fee = 0.0 if orders[:, day].any() else fees[day]
                units = _best_units(worths, free, room[day] - orders[:, day].sum())
                if not any(len(worth) for worth in worths.values()):
                    break
                if sum(worths[spare][:count].sum() for spare, count in units.items()) <= fee:
                    continue
                for spare, count in units.items():
                    orders[spare, day] += count
                    supply[spare, visit:] += count
                    worths[spare] = worths[spare][count:] - needs[spare].holding_cost
                worths = {spare: worth[worth > 0] for spare, worth in worths.items()}
        for spare, need in enumerate(needs):
            # What this visit lacks is expedited, and so isn't owed to the next.
            supply[spare, visit + 1 :] += shortfall(need, visit, supply[spare, visit])
    return orders


def _worths(need: Need, supply: Floats, visits: Ints, first: int, batch: int) -> Floats:
    """What each further unit saves in shortage less what it adds in holding, while that is positive."""
    last = first + batch - 1
    units = np.arange(max(need.mean[last] + 6 * np.sqrt(need.variance[last]) + 1 - supply[last], 0))
    worth = np.zeros(len(units))
    used = np.zeros(len(units))
    for visit in range(first, last + 1):
        used = np.maximum(used, 1 - _at_most(need, visit, np.round(supply[visit]) + units))
        worth -= need.holding_cost * (visits[visit + 1] - visits[visit]) * (1 - used)
    worth += need.shortage_cost * used
    return worth[worth > 0]


def _best_units(worths: dict[int, Floats], spare_room: Ints, room: int) -> dict[int, int]:
    """How many of each spare are among the `room` most valuable units."""
    offered = {spare: worth[: spare_room[spare]] for spare, worth in worths.items()}
    owners = np.repeat(list(offered), [len(worth) for worth in offered.values()])
    taken = owners[np.argsort(-np.concatenate(list(offered.values())), kind="stable")[:room]]
    return {spare: int((taken == spare).sum()) for spare in worths}


def shortfall(need: Need, visit: int, supply: float) -> float:
    """The expected demand over the supply."""
    covered = (1 - _at_most(need, visit, np.arange(np.round(supply)))).sum()
    return max(float(need.mean[visit] - covered), 0.0)


def _at_most(need: Need, visit: int, units: Floats) -> Floats:
    """P(demand ≤ units), by the binomial law with the demand's mean and nearly its variance."""
    mean = max(need.mean[visit], 1e-9)
    trials = max(round(mean / max(1 - need.variance[visit] / mean, 1e-3)), int(np.ceil(mean)))
    return np.asarray(bdtr(np.minimum(units, trials), trials, mean / trials))
