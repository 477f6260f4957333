"""The budget against what simulated farms go on to spend."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from scipy.stats import binomtest

from experiments.benchmarks.farm_tables import RecordedRun
from experiments.benchmarks.table import BenchTable
from experiments.operations import plan
from experiments.operations.budget import cash_by_item
from experiments.study.cases import load_study
from policies import Lookahead, Threshold
from twin.owner import YEAR

_FARM = {"farm.turbines": 20, "farm.lifetime": 25 * YEAR, "prognostics.training_signals": 10}
_STOPS = [year * YEAR for year in (5, 7, 9, 11, 13, 15)]
_POLICIES: dict[str, tuple[Lookahead | Threshold, range]] = {
    "threshold": (Threshold(order_up_to=1, opportunity=0.5), range(7000, 7008)),
    "lookahead": (Lookahead(), range(7200, 7208)),
}
"""Each with the seeds of its farms, on which no choice in its design was made."""
_INTERVAL, _FUTURES = 7, 19


def run(quick: bool, cap: float) -> list[BenchTable]:
    """No solve is long, so there is nothing to cap."""
    stops, size = ([YEAR], {"farm.turbines": 3}) if quick else (_STOPS, {})
    settings = load_study("onshore", _FARM | size | {"days": stops[-1] + YEAR + 60}).cases[0].table
    tables = []
    for name, (policy, farms) in list(_POLICIES.items())[: 1 if quick else None]:
        seeds = farms[: 1 if quick else None]
        found = pd.DataFrame(
            row for seed in seeds for row in checks(settings, policy, seed, stops, _INTERVAL, _FUTURES)
        )
        rows = [_summary(str(item), own) for item, own in found.groupby("item", sort=False)]
        title = f"Budget and true cost under {name}, at {len(seeds) * len(stops)} stops of {len(seeds)} farms"
        note = "Each budget is from the tables alone, with no wear stated. P10 to P90 should hold 80%."
        tables.append(BenchTable(title, pd.DataFrame(rows), note))
    return tables


def checks(
    settings: Mapping[str, Any],
    policy: Lookahead | Threshold,
    seed: int,
    stops: list[int],
    interval: int,
    futures: int,
) -> Iterator[dict[str, Any]]:
    """For each stop of one farm, the budget's rows, each with the cost of the year that followed.

    That is `true` where the farm carries out the plan's first decisions, and `unplanned` where it makes its
    own. Either way its own policy decides from then on.
    """
    farm, log = RecordedRun(settings, policy.model_copy(), seed, interval), logging.getLogger("windtwin")
    for stop in stops:
        level = log.level
        log.setLevel(logging.ERROR)
        try:
            with TemporaryDirectory() as folder:
                day = farm.write(stop, Path(folder))
                made = plan(
                    Path(folder, "farm.toml"),
                    policy=policy.model_copy(),
                    overrides={"plan.futures": futures},
                )
        finally:
            log.setLevel(level)
        true, unplanned = (
            cash_by_item(events[events["day"].between(day + 1, day + YEAR)], farm.scenario)
            for events in (farm.events_after(day, made._decided.now, YEAR), farm.events)
        )
        assert made.budget
        for row in made.budget.table[made.budget.table["item"].isin(true)].to_dict("records"):
            costs = {"true": true[row["item"]], "unplanned": unplanned[row["item"]]}
            yield {"seed": seed, "day": day} | costs | {str(key): row[key] for key in row}


def _summary(item: str, rows: pd.DataFrame) -> dict[str, Any]:
    under, over = rows["true"] < rows["p10"] - 1e-9, rows["true"] > rows["p90"] + 1e-9
    within = binomtest(int((~under & ~over).sum()), len(rows))
    low, high = within.proportion_ci()
    return {
        "Item": item,
        "Within P10 to P90 (%)": 100 * within.statistic,
        "95% interval": f"{100 * low:.0f} to {100 * high:.0f}",
        "Under (%)": 100 * float(under.mean()),
        "Over (%)": 100 * float(over.mean()),
        "Within, plan ignored (%)": 100
        * float(rows["unplanned"].between(rows["p10"] - 1e-9, rows["p90"] + 1e-9).mean()),
        "Mean budget": float(rows["mean"].mean()),
        "Mean true cost": float(rows["true"].mean()),
    }
