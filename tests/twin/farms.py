"""Farms and policies simple enough to follow on paper."""

import numpy as np
import pandas as pd

from twin import Decisions, Order, Repair, Scenario
from twin.overrides import merged
from twin.settings import validated


def lasting(days, **terms):
    """A component whose every part fails exactly so many days after its fitting."""
    wear = {"model": "two-phase", "onset": [days - 1] * 2, "drift": 1, "log_threshold": 0.5}
    wear |= {"drift_spread": 0, "level_spread": 0, "volatility": 0}
    costs = {"preventive_cost": 1, "early_cost": 0.1, "corrective_cost": 8, "late_cost": 2, "max_life": 365}
    return costs | {"degradation": wear, "spare": "part"} | terms


def small_farm(**overrides):
    """One turbine whose gearbox fails on the morning of day 10."""
    farm = {
        "days": 15,
        "farm": {"turbines": 1, "shutdown_cost": 3, "start_new": True},
        "components": {"gearbox": lasting(10)},
        "spares": {"part": {"unit_cost": 5, "expedited_cost": 20, "holding_cost": 0.5, "on_hand": 1}},
        "crew": {"capacity": 10, "cost": 40},
        "supplier": {"lead_time": 4, "capacity": 10, "order_cost": 7},
        "limits": {"max_downtime": 2, "downtime_risk": 0.1, "max_failures": 1, "failure_risk": 0.1},
        "planning": {"horizon": 15, "freeze": 15},
    }
    return validated(Scenario, merged(farm, overrides), "")


class Script:
    """Gives its decisions at the start, and keeps all that it sees."""

    def __init__(self, *decisions, **others):
        repairs = [one for one in decisions if isinstance(one, Repair)]
        orders = [one for one in decisions if isinstance(one, Order)]
        self.first, self.seen = Decisions(repairs, orders, **others), []

    def decide(self, seen):
        self.seen.append(seen)
        return self.first if seen.day == 0 else Decisions()


class Threshold:
    def __init__(self, level=8):
        self.level = level

    def decide(self, seen):
        worn = [c for c in seen.components if (c.failed or c.signal > self.level) and not c.pending]
        return Decisions(
            repairs=[Repair(c.name, day=1) for c in worn],
            orders=[Order(c.spare, day=1, quantity=1, expedited=True) for c in worn],
        )


def only(result, event):
    return result.events[result.events["event"] == event]


def bill(result):
    """The total of each account that was charged anything."""
    totals = result.events.groupby("account")["cost"].sum()
    return {account: total for account, total in totals.items() if total}


def weather_file(folder, days=40, wind=10.0, storms=(), start="2001-01-01"):
    """Steady wind and a calm sea, with waves of 3 m in each storm's range of hours."""
    wave = np.full(24 * days, 0.5)
    for first, end in storms:
        wave[first:end] = 3.0
    times = pd.date_range(start, periods=24 * days, freq="h")
    path = folder / "weather.csv"
    pd.DataFrame({"datetime": times, "windspeed": wind, "waveheight": wave}).to_csv(path, index=False)
    return str(path)
