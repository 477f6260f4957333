"""A run's indicators, from its event log alone."""

import math

import numpy as np
import pandas as pd

from twin.scenario import Scenario

COST_PARTS = {
    "cost_preventive": "Preventive repairs",
    "cost_early": "Lost life",
    "cost_corrective": "Corrective repairs",
    "cost_late": "Downtime",
    "cost_shutdown": "Shutdowns",
    "cost_crew": "Crew days",
    "cost_spares": "Regular spares",
    "cost_expedited": "Expedited spares",
    "cost_ordering": "Order fees",
    "cost_holding": "Holding",
    "cost_vessels": "Vessels",
    "cost_service": "Service",
    "cost_revenue": "Lost revenue",
}
"""The indicators that add up to `cost_per_day`, with their labels (k$ a day)."""

DOWNTIME_CAUSES = {
    "downtime_plan": "Waiting for the plan",
    "downtime_spare": "Waiting for a spare",
    "downtime_crew": "Waiting for a crew",
    "downtime_weather": "Waiting for the weather",
    "downtime_work": "The work itself",
}
"""The indicators that split up the turbines' standstill, with their labels (hours a turbine-year)."""


def indicators(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    spent = events.groupby("account")["cost"].sum()
    parts = {part: spent.get(part.removeprefix("cost_"), 0.0) / scenario.days for part in COST_PARTS}
    found = {
        "cost_per_day": math.fsum(parts.values()),
        **_repairs(events, scenario),
        **_violations(events, scenario),
        **_standstill(events, scenario),
        **parts,
        "plans": len(_only(events, "plan")),
        "relaxed_plans": _only(events, "relaxation")["day"].nunique(),
    }
    return {name: float(value) for name, value in found.items()}


def _only(events: pd.DataFrame, event: str) -> pd.DataFrame:
    return events[events["event"] == event]


def _repairs(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """A component still down at the end counts towards `late_repair_share`, as if repaired on the last day."""
    repairs = _only(events, "repair")
    charged = len(repairs) + len(_only(events, "unrepaired"))
    late = (_only(events, "downtime")["quantity"] > scenario.limits.max_downtime).sum()
    return {
        "preventive_percent": 100 * (repairs["detail"] == "preventive").mean() if len(repairs) else math.nan,
        "repairs": len(repairs),
        "failures": len(_only(events, "failure")),
        "delayed_repairs": (_only(events, "wait")["component"] != "").sum(),
        "late_repair_share": late / charged if charged else 0.0,
    }


def _violations(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """Over whole horizons, or over the run if it is shorter. A downtime belongs to the window of its failure."""
    horizon, limits = scenario.planning.horizon, scenario.limits
    windows = max(1, scenario.days // horizon)
    # Each failure is followed by one downtime of its component, so sorting by component pairs them.
    failures = _only(events, "failure").sort_values("component", kind="stable")
    downtimes = _only(events, "downtime").sort_values("component", kind="stable")
    window = (failures["day"].to_numpy() - 1) // horizon
    too_long = downtimes["quantity"].to_numpy() > limits.max_downtime
    by_downtime = float((np.bincount(window[too_long], minlength=windows)[:windows] > 0).mean())
    by_failures = float((np.bincount(window, minlength=windows)[:windows] > limits.max_failures).mean())
    return {
        "violation": (by_downtime + by_failures) / 2,
        "downtime_violation": by_downtime,
        "failure_violation": by_failures,
    }


def _standstill(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    outages = _only(events, "outage")
    turbine_days = scenario.farm.turbines * scenario.days
    hours = outages.groupby("detail")["quantity"].sum()
    found = {"availability": 1 - hours.sum() / (24 * turbine_days)}
    if scenario.energy:
        lost, potential = outages["energy"].sum(), _only(events, "potential")["energy"].sum()
        found["energy_availability"] = 1 - lost / potential if potential else 1.0
        found["energy_lost"] = lost / scenario.days
    for cause in DOWNTIME_CAUSES:
        found[cause] = hours.get(cause.removeprefix("downtime_"), 0.0) * 365 / turbine_days
    return found
