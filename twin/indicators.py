"""A run's indicators, from its event log alone."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from twin.owner import YEAR, OwnerFigures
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
    "cost_vessels": "Vessels and equipment",
    "cost_service": "Service",
    "cost_revenue": "Lost revenue",
    "cost_refurbishment": "Refurbishment",
    "cost_monitoring": "Condition monitoring",
    "cost_materials": "Parts for faults",
    "cost_technicians": "Technicians",
    "cost_port": "Port",
    "cost_fixed": "Fixed costs",
}
"""The indicators that add up to `cost_per_day`, with their labels (k$ a day)."""

DOWNTIME_CAUSES = {
    "downtime_plan": "Waiting for the plan",
    "downtime_spare": "Waiting for a spare",
    "downtime_crew": "Waiting for a crew",
    "downtime_technicians": "Waiting for technicians",
    "downtime_seats": "Waiting for seats",
    "downtime_berth": "Waiting for a berth",
    "downtime_weather": "Waiting for the weather",
    "downtime_work": "The work itself",
}
"""The indicators that split up the turbines' standstill, with their labels (hours a turbine-year)."""


class _Log:
    """The event log's columns, by event."""

    def __init__(self, events: pd.DataFrame) -> None:
        self._events = events
        self._rows = events.groupby("event").indices

    def count(self, event: str) -> int:
        return len(self._rows.get(event, ()))

    def column(self, event: str, name: str) -> NDArray[Any]:
        return np.asarray(self._events[name].array.take(np.asarray(self._rows.get(event, ()), dtype=np.intp)))


def indicators(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    """Those that apply to the scenario, by the names that runs.csv has."""
    log, spent = _Log(events), events["cost"].groupby(events["account"]).sum().to_dict()
    parts = {part: spent.get(part.removeprefix("cost_"), 0.0) / scenario.days for part in COST_PARTS}
    found = {
        "cost_per_day": math.fsum(parts.values()),
        **_repairs(log, scenario),
        **_violations(log, scenario),
        **_standstill(log, scenario),
        **parts,
        "plans": log.count("plan"),
        "relaxed_plans": len(set(log.column("relaxation", "day"))),
        "faults": log.count("fault"),
        **_for_owners(events, scenario),
        "at_hand_plans": log.count("spares_at_hand"),
    }
    return {name: float(value) for name, value in found.items()}


def _for_owners(events: pd.DataFrame, scenario: Scenario) -> dict[str, float]:
    if not (scenario.energy or scenario.failures or scenario.finance.discount_rate):
        return {}
    total = OwnerFigures(events, scenario).total()
    found = {"om_cost_per_year": total["om_cost"] * YEAR / scenario.days}
    if scenario.energy:
        found["energy_made"] = total["energy_made"] / scenario.days
    names = ("net_present_cost", "capacity_factor", "om_cost_per_kw_year", "om_cost_per_mwh")
    return found | {name: total[name] for name in names if name in total}


def _repairs(log: _Log, scenario: Scenario) -> dict[str, float]:
    """A component still down at the end counts towards `late_repair_share`, as if repaired that day."""
    repairs = log.count("repair")
    charged = repairs + log.count("unrepaired")
    preventive = (log.column("repair", "detail") == "preventive").sum()
    late = (log.column("downtime", "quantity") > scenario.limits.max_downtime).sum()
    return {
        "preventive_percent": 100 * preventive / repairs if repairs else math.nan,
        "repairs": repairs,
        "failures": log.count("failure"),
        "delayed_repairs": (log.column("wait", "component") != "").sum(),
        "late_repair_share": late / charged if charged else 0.0,
    }


def _violations(log: _Log, scenario: Scenario) -> dict[str, float]:
    """Over whole horizons, or the run if it is shorter. A downtime belongs to the window of its failure."""
    horizon, limits = scenario.planning.horizon, scenario.limits
    windows = max(1, scenario.days // horizon)
    # Each failure is followed by one downtime of its component, so sorting by component pairs them.
    days, downtimes = (
        log.column(event, name)[log.column(event, "component").argsort(kind="stable")]
        for event, name in (("failure", "day"), ("downtime", "quantity"))
    )
    window, too_long = (days - 1) // horizon, downtimes > limits.max_downtime
    by_downtime = float((np.bincount(window[too_long], minlength=windows)[:windows] > 0).mean())
    by_failures = float((np.bincount(window, minlength=windows)[:windows] > limits.max_failures).mean())
    return {
        "violation": (by_downtime + by_failures) / 2,
        "downtime_violation": by_downtime,
        "failure_violation": by_failures,
    }


def _standstill(log: _Log, scenario: Scenario) -> dict[str, float]:
    turbine_days = scenario.farm.turbines * scenario.days
    hours, causes = log.column("outage", "quantity"), log.column("outage", "detail")
    found = {"availability": 1 - hours.sum() / (24 * turbine_days)}
    if scenario.energy:
        lost = log.column("outage", "energy").sum() + log.column("derating", "energy").sum()
        potential = log.column("potential", "energy").sum()
        found["energy_availability"] = 1 - lost / potential if potential else 1.0
        found["energy_lost"] = lost / scenario.days
    for cause in DOWNTIME_CAUSES:
        found[cause] = hours[causes == cause.removeprefix("downtime_")].sum() * 365 / turbine_days
    return found
