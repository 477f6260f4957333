"""The coming year's cost and stock, from many runs of the twin that start today."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from experiments.operations.deciding import Decided, for_later
from experiments.operations.today import FarmToday
from experiments.running.progress import progress_bar
from policies import Lookahead
from twin import Scenario, Simulation
from twin.owner import NOT_CASH, YEAR
from twin.simulation.answers import blamed

TOTAL, LOST = "total", "lost production"
_SHARES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}


@dataclass(frozen=True, eq=False)
class Budget:
    """Cash spent in the 365 days from tomorrow. P90 is the sum that nine futures in ten stay within."""

    table: pd.DataFrame = field(repr=False)
    """`p10`, `p50`, `p90` and `mean` for each `item`. Only the means add up to the total."""
    futures: pd.DataFrame = field(repr=False)
    """A row for each future and a column for each item."""
    stock: pd.DataFrame = field(repr=False)
    """`p10`, `p50` and `p90` of each `spare` on the shelf at the end of each `date`."""
    policy: str
    """The one that decides after today."""

    @property
    def total(self) -> tuple[float, float, float]:
        """P10, P50 and P90."""
        low, middle, high = self.table.set_index("item").loc[[TOTAL], list(_SHARES)].to_numpy()[0]
        return low, middle, high


def budget(farm: FarmToday, decided: Decided, name: str, futures: int, progress: bool = False) -> Budget:
    """Each begins with today's decisions. A planner is too slow for later ones: `lookahead` makes them."""
    policy, scenario = decided.successor, farm.scenario.model_copy(update={"days": YEAR})
    if policy is None:
        name, policy = "lookahead", Lookahead()
        policy.decide(decided.seen)
    policies = [policy]
    if isinstance(policy, Lookahead):
        # Each later plan tunes its own rule. Rules that cost the same in the long run spend in other years.
        policies += [policy.tuned_again(decided.seen) for _ in range(math.isqrt(futures) - 1)]
    down = [part for part in decided.seen.components if part.down_for is not None]
    charged = scenario.energy is None or scenario.energy.price is None
    sunk = charged * sum(
        ((part.down_for or 0) + 1) * decided.seen.kinds[part.kind].costs.late_cost for part in down
    )
    rows, shelves = [], []
    with progress_bar("budget", futures, 0, progress, lambda: 0.0) as advance:
        for future in range(futures):
            run = Simulation(scenario, farm.seed, future, name=name, start=farm.start)
            own = for_later(policies[future % len(policies)])
            run.step(decided.now)
            while not run.done:
                with blamed(name, (seen := run.observe()).day):
                    decisions = own.decide(seen)
                run.step(decisions)
            events = run.events()
            lost = events.loc[events["account"].isin(("late", "revenue")), "cost"].sum() - sunk
            rows.append(cash_by_item(events, scenario) | {LOST: max(lost, 0.0)})
            shelves.append(events.loc[events["event"] == "holding", "quantity"].to_numpy())
            advance()
    frame = pd.DataFrame(rows)
    frame = frame.loc[:, frame.any() | frame.columns.isin([*scenario.components, TOTAL])]
    # With Weibull's plotting position, a further future falls under P90 nine times in ten, even with few.
    sums = {key: np.quantile(frame, share, axis=0, method="weibull") for key, share in _SHARES.items()}
    table = pd.DataFrame(sums | {"mean": frame.mean().to_numpy()}, frame.columns)
    days = pd.MultiIndex.from_product(
        [map(farm.date_of, range(1, YEAR + 1)), scenario.spares], names=["date", "spare"]
    )
    levels = {
        key: np.quantile(shelves, share, axis=0, method="inverted_cdf") for key, share in _SHARES.items()
    }
    return Budget(
        table.rename_axis("item").reset_index(), frame, pd.DataFrame(levels, days).reset_index(), name
    )


def cash_by_item(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """A component has its repairs and its spares, unless it shares those. Spares are paid when ordered."""
    cash = events[
        (events["cost"] != 0) & ~events["account"].isin(NOT_CASH) & (events["event"] != "unrepaired")
    ]
    by_task = {task: scenario.component_of(task) for task in scenario.tasks}
    by_spare = {}
    for spare in scenario.spares:
        users = [kind for kind in scenario.components if scenario.spare_for(kind) == spare]
        by_spare[spare] = users[0] if len(users) == 1 else f"{spare} (spares)"
    by_vessel = {
        one: f"{name} (hire)" for name, vessel in scenario.vessels.items() for one in vessel.names(name)
    }
    spent = dict.fromkeys([*by_task.values(), *by_spare.values(), *by_vessel.values(), "other costs"], 0.0)
    for task, spare, vessel, cost in cash[["task", "spare", "vessel", "cost"]].to_numpy(object):
        spent[by_task.get(task) or by_spare.get(spare) or by_vessel.get(vessel, "other costs")] += cost
    return spent | {TOTAL: float(cash["cost"].sum())}
