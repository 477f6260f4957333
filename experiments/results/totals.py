"""What an owner reads: each run's totals as they are stored, and their means over the runs."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from experiments.results.folder import Run
from experiments.results.statistics import intervals
from twin import OwnerFigures, Scenario

BREAKDOWNS = ("mean_year", "year", "month", "component", "task", "vessel", "technicians", "fixed_cost")
"""What a run's totals are kept by."""
_KEYS = ["by", "name", "figure"]
_COLUMNS = ["case", "policy", *_KEYS, "n", "mean", "low", "high"]


def totals_of(events: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """A row for each figure of one run: what it is kept `by`, the `name` there, the `figure`, its `value`."""
    rows = [
        (by, name, figure, value)
        for by, table in _tables(OwnerFigures(events, scenario), scenario)
        for name, values in zip(table.index, table.to_numpy(np.float64).tolist(), strict=True)
        for figure, value in zip(table.columns, values, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_KEYS, "value"])


def summarise_totals(runs: pd.DataFrame, stored: Callable[[Run], pd.DataFrame | None]) -> pd.DataFrame:
    """Each figure's `n`, `mean`, `low` and `high`, by case and policy, over the runs that have totals."""
    found = []
    for (case, policy), group in runs.groupby(["case", "policy"], sort=False):
        rows, values = None, []
        for replication in group["replication"]:
            if (table := stored(Run(str(case), str(policy), replication))) is not None:
                rows = table
                values.append(table["value"].to_numpy())
        if rows is not None:
            n, mean, low, high = intervals(np.array(values))
            found.append(
                rows.assign(
                    case=str(case), policy=str(policy), n=n.astype(int), mean=mean, low=low, high=high
                )
            )
    return pd.concat(found, ignore_index=True)[_COLUMNS] if found else pd.DataFrame(columns=_COLUMNS)


def means_by(totals: pd.DataFrame, by: str) -> pd.DataFrame:
    """A row for each case, policy and name, with the mean of each figure."""
    chosen, keys = totals[totals["by"] == by], ["case", "policy", "name"]
    table = chosen.pivot(index=keys, columns="figure", values="mean")
    in_order = table.reindex(pd.MultiIndex.from_frame(chosen[keys].drop_duplicates()))
    wide = in_order[list(chosen["figure"].unique())].rename_axis(columns=None).reset_index()
    return (
        wide.drop(columns="name") if by in ("mean_year", "technicians") else wide.rename(columns={"name": by})
    )


def _tables(figures: OwnerFigures, scenario: Scenario) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "mean_year", _one_row(figures.mean_year())
    for by, table in (("year", figures.by_year()), ("month", figures.by_month())):
        yield by, table if scenario.start else table.rename(index=lambda label: _undated(label, scenario))
    if not (scenario.vessels or scenario.failures or scenario.services or scenario.energy):
        return
    yield "component", figures.by_component()
    yield "task", figures.by_task()
    yield "vessel", figures.by_vessel()
    yield "technicians", _one_row(figures.technicians())
    yield "fixed_cost", pd.Series(figures.fixed_costs(), dtype=float).to_frame("om_cost")


def _one_row(figures: Mapping[str, float]) -> pd.DataFrame:
    return pd.DataFrame([figures], [""])


def _undated(label: str, scenario: Scenario) -> str:
    """A run with no `start` counts its years from 1."""
    year, dash, month = label.partition("-")
    return f"{int(year) - scenario.first_date.year + 1}{dash}{month}"
