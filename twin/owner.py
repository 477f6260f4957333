"""What a farm's owner reads, from the event log of one run."""

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from twin.arrays import Floats
from twin.scenario import Scenario
from twin.weather.energy import power_curve

YEAR = 365
"""Days in the year of every yearly rate, price and figure."""
SHARED = "(shared)"
"""Labels the costs that belong to no one task, such as salaries."""
NOT_CASH = ("early", "late", "revenue")
_DONE = ("repair", "fault_repair", "service")
YEARLY_SUMS = {"days", "failures", "jobs", "cost", "om_cost", "lost_revenue"}
YEARLY_SUMS |= {"energy_potential", "energy_made", "energy_lost"}
"""The figures that add up over time, and that `mean_year` gives for one year."""


class OwnerFigures:
    """Availability, energy and cost by period, task, component and vessel.

    `om_cost` is cash spent, so it leaves out lost revenue, `early_cost` and `late_cost`. Money is in
    thousands, but a cost for each kW or MWh is in whole units of the currency. Energy is in MWh.
    """

    def __init__(self, events: pd.DataFrame, scenario: Scenario) -> None:
        self._events, self._scenario, self._years = events, scenario, scenario.days / YEAR
        self._dates = np.datetime64(scenario.first_date) + np.arange(scenario.days)

    def total(self) -> dict[str, float]:
        """The columns of `by_year`, over the whole run."""
        return {key: float(one[0]) for key, one in self._by(np.zeros(len(self._dates), np.int64)).items()}

    def mean_year(self) -> dict[str, float]:
        """`total`, with each sum but the net present cost for one year."""
        return {key: one / self._years if key in YEARLY_SUMS else one for key, one in self.total().items()}

    def by_year(self) -> pd.DataFrame:
        """A row for each calendar year. The figures of energy need `[energy]`."""
        return self._by_period("Y").rename_axis("year")

    def by_month(self) -> pd.DataFrame:
        """The same for each month of the run, labelled like 2027-03."""
        return self._by_period("M").rename_axis("month")

    def by_task(self) -> pd.DataFrame:
        """A mean year of each component type, failure class and service. The costs add up to the run's.

        A vessel's cost is shared out by the hours that it worked, and a spare's by the units used.
        Days at the quay count with the vessels.
        """
        return self._by_task.copy()

    @cached_property
    def _by_task(self) -> pd.DataFrame:
        log = self._log
        direct = log[["jobs", "cash", "hours_down", "lost"]].assign(
            quay=log["cash"] * (log["account"] == "port")
        )
        table = direct.groupby(log["task"]).sum().reindex(list(self._scenario.tasks), fill_value=0.0)
        spares = self._shared_out("spare", "spare_used")
        table["parts_cost"] = (table["cash"] - table["quay"]).add(spares, fill_value=0)
        table["vessel_cost"] = table["quay"].add(self._shared_out("vessel", "work"), fill_value=0)
        table = table.astype(float).fillna(0.0)
        table["om_cost"] = table["parts_cost"] + table["vessel_cost"]
        table.loc[SHARED, "om_cost"] = log["cash"].sum() - table["om_cost"].sum()
        table["downtime_days"] = table["hours_down"] / 24 / self._scenario.farm.turbines
        columns = ["jobs", "parts_cost", "vessel_cost", "om_cost", "downtime_days", "energy_lost"]
        return table.rename(columns={"lost": "energy_lost"})[columns].fillna(0.0) / self._years

    def by_component(self) -> pd.DataFrame:
        """`by_task`, with the tasks of one component together."""
        owners = {name: self._scenario.component_of(name) for name in self._scenario.tasks}
        grouped = self.by_task().groupby(lambda task: owners.get(task, task), sort=False)
        return grouped.sum().rename_axis("component")

    def by_vessel(self) -> pd.DataFrame:
        """A mean year of each type of vessel. `use` is the share of its days on hire on which it worked.

        The downtime of a task that several types can attend is shared equally between them.
        """
        scenario, tasks, rows = self._scenario, self.by_task(), {}
        for name in scenario.vessels:
            log = self._log[self._log["vessel_type"] == name]
            hired, worked = (log[log["event"] == event] for event in ("hire", "work"))
            served = {task: by for task in scenario.tasks if name in (by := scenario.vessels_for(task))}
            rows[name] = {
                "mobilisations": (log["event"] == "mobilisation").sum(),
                "days_on_hire": len(hired),
                "days_at_work": min(_days_worked(worked), len(hired)),
                "work_hours": worked["quantity"].sum(),
                "om_cost": log.loc[log["account"] == "vessels", "cash"].sum(),
                **{
                    column: self._years * sum(tasks[column][task] / len(by) for task, by in served.items())
                    for column in ("downtime_days", "energy_lost")
                },
            }
        table = pd.DataFrame.from_dict(rows, "index", float).rename_axis("vessel") / self._years
        return table.assign(use=table["days_at_work"] / table["days_on_hire"]) if rows else table

    def technicians(self) -> dict[str, float]:
        """The pool's mean year: hours on shift, on trips and at work. `use` is the last over the first."""
        if (pool := self._scenario.technicians) is None:
            return {}
        log = self._log
        hours = (log["quantity"] * log["technicians"]).groupby(log["event"]).sum() / self._years
        on_shift, worked = pool.count * pool.hours_a_day * YEAR, float(hours.get("work", 0.0))
        return {
            "shift_hours": on_shift,
            "trip_hours": float(hours.get("trip", 0.0)),
            "work_hours": worked,
            "use": worked / on_shift,
            "om_cost": float(log.loc[log["account"] == "technicians", "cash"].sum()) / self._years,
        }

    def fixed_costs(self) -> dict[str, float]:
        """Each of `[fixed_costs]`, in a mean year."""
        fixed = self._events[self._events["account"] == "fixed"].groupby("detail", sort=False)["cost"].sum()
        return {str(name): cost / self._years for name, cost in fixed.items()}

    def _by_period(self, unit: str) -> pd.DataFrame:
        labels, periods = np.unique(self._dates.astype(f"datetime64[{unit}]"), return_inverse=True)
        return pd.DataFrame(self._by(periods), labels.astype(str))

    def _by(self, periods: Any) -> dict[str, Floats]:
        """`periods` numbers the period of each day of the run."""
        scenario, amounts = self._scenario, self._amounts
        day = np.maximum(self._events["day"].to_numpy() - 1, 0)

        def summed(amount: Floats) -> Floats:
            return np.bincount(periods[day], amount, periods[-1] + 1).astype(np.float64)

        days, cash = np.bincount(periods).astype(np.float64), summed(amounts["cash"])
        found = {
            "days": days,
            "availability": 1 - summed(amounts["hours_down"]) / (24 * days * scenario.farm.turbines),
            "failures": summed(amounts["failures"]),
            "jobs": summed(amounts["jobs"]),
            "cost": summed(self._events["cost"].to_numpy()),
            "om_cost": cash,
            "net_present_cost": summed(amounts["cash"] * scenario.finance.present_worth((day + 1) / YEAR)),
        }
        if scenario.energy is None:
            return found
        potential, lost = summed(amounts["potential"]), summed(amounts["lost"])
        made, types = potential - lost, Counter(scenario.turbines().values())
        megawatts = sum(
            count * power_curve(scenario.rating_of(one)).powers.max() for one, count in types.items()
        )
        with np.errstate(invalid="ignore", divide="ignore"):
            return found | {
                "energy_availability": np.where(potential > 0, made / potential, 1.0),
                "capacity_factor": made / (24 * days * megawatts),
                "energy_potential": potential,
                "energy_made": made,
                "energy_lost": lost,
                "lost_revenue": lost * (scenario.energy.price or 0.0),
                "om_cost_per_kw_year": cash / megawatts / (days / YEAR),
                "om_cost_per_mwh": np.where(made > 0, 1000 * cash / made, np.nan),
            }

    @cached_property
    def _amounts(self) -> dict[str, Floats]:
        events = self._events
        outage, derating, potential = (events["event"] == one for one in ("outage", "derating", "potential"))
        return {
            "cash": np.where(events["account"].isin(NOT_CASH), 0.0, events["cost"]),
            "failures": events["event"].isin(("failure", "fault")).to_numpy(np.float64),
            "jobs": events["event"].isin(_DONE).to_numpy(np.float64),
            "hours_down": np.where(outage, events["quantity"], 0.0),
            "lost": np.where(outage | derating, events["energy"], 0.0),
            "potential": np.where(potential, events["energy"], 0.0),
        }

    @cached_property
    def _log(self) -> pd.DataFrame:
        types = {one: name for name, vessel in self._scenario.vessels.items() for one in vessel.names(name)}
        log = self._events.assign(**self._amounts, vessel_type=self._events["vessel"].map(types))
        if "task" in log:
            return log
        # Release 1 logged no tasks, so its downtime and vessels can't be shared out.
        return log.assign(task=log["component"].str.partition("/")[2], technicians=0.0)

    def _shared_out(self, resource: str, use: str) -> "pd.Series[float]":
        """What vessels or spares cost, by the task that used them."""
        log, key = self._log, "vessel_type" if resource == "vessel" else resource
        costs = log[(log["task"] == "") & (log[resource] != "")].groupby(key)["cash"].sum()
        used = log[log["event"] == use].groupby([key, "task"])["quantity"].sum()
        shares = used / used.groupby(level=key).transform("sum")
        return shares.mul(costs.reindex(shares.index.get_level_values(key)).to_numpy()).groupby("task").sum()


def _days_worked(work: pd.DataFrame) -> int:
    """Work is logged as it ends, and may have gone on for days."""
    first, last = (work["hour"] - work["quantity"] + 1e-6) // 24, (work["hour"] - 1e-6) // 24
    spells = zip(work["vessel"], first.astype(int), last.astype(int), strict=True)
    return len({(vessel, day) for vessel, begins, ends in spells for day in range(begins, ends + 1)})
