"""`lookahead` against the exact optimum of small fleets."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.benchmarks.small_fleets import FLEETS, Optimum, SmallFleet, drawn_fleet
from experiments.benchmarks.table import BenchTable
from experiments.results.rounding import plus_minus
from experiments.results.statistics import estimate
from policies.lookahead import Lookahead
from twin import Policy, Simulation

SEED = 16_180
"""No choice in the policy's design was made on this seed, nor on the fleets that it draws."""
_DRAWN = 6
_RUNS = 3


def run(quick: bool = False, cap: float = 60.0) -> list[BenchTable]:
    """`cap` doesn't apply: nothing here is timed."""
    rng = np.random.default_rng(SEED)
    fleets = FLEETS | {f"drawn {number + 1}": drawn_fleet(rng) for number in range(_DRAWN)}
    days = 30 if quick else 400
    rows = pd.DataFrame(
        [_compared(name, fleets[name], days) for name in list(fleets)[: 1 if quick else None]]
    )
    excess = rows.pop("excess")
    note = (
        f"Over the optimum by {excess.mean():.1f}% on average, and {excess.max():.1f}% at worst. That is "
        f"the mean regret of the decisions made in {_RUNS} runs of {days} days in the twin, by the exact "
        "solution's values. That has the mean of the difference in cost, without the luck of the run."
    )
    return [BenchTable("lookahead against the optimum", rows, note)]


def regrets(
    fleet: SmallFleet, optimum: Optimum, policy: Policy, days: int, seed: int, replication: int
) -> list[float]:
    """Of each day's decision in one run."""
    simulation, found = Simulation(fleet.scenario(days), seed, replication), []
    while not simulation.done:
        seen = simulation.observe()
        decisions = policy.decide(seen)
        found.append(optimum.regret(seen, decisions))
        simulation.step(decisions)
    return found


def _compared(name: str, fleet: SmallFleet, days: int) -> dict[str, Any]:
    # Solved with room for more stock than the optimum holds, so that a policy which holds more can be judged.
    optimum = Optimum(replace(fleet, most_stock=fleet.most_stock + (2 if fleet.lead_time > 3 else 5)))
    runs = [np.mean(regrets(fleet, optimum, Lookahead(), days, SEED, number)) for number in range(_RUNS)]
    excess = estimate(100 * np.array(runs) / optimum.cost)
    return {
        "fleet": name,
        "turbines": fleet.turbines,
        "grades": fleet.grades,
        "lead time": fleet.lead_time,
        "optimum a day": optimum.cost,
        "lookahead over it (%)": plus_minus(excess, 1),
        "excess": excess.mean,
    }
