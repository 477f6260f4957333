"""A policy's answer as tables of dates, costs and risks."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from experiments.operations.deciding import Decided, even_quantiles
from experiments.operations.today import FarmToday
from policies import Problem
from policies.costing.problem import pose_repairs
from policies.planning.failure_limit import log_chance_within
from twin import Component
from twin.arrays import Floats
from twin.settings import validated
from twin.terms import Limits

_PURCHASES = ["date", "spare", "quantity", "expedited", "arrives", "cost", "firm"]
_ACCOUNTS = {"shutdowns": "shutdown", "crew": "crew", "holding": "holding", "regular": "spares"}
_ACCOUNTS |= {"expedited": "expedited", "ordering": "ordering"}


def parts_of(farm: FarmToday, decided: Decided) -> pd.DataFrame:
    """Every part that is on record, repaired or left."""
    seen, rows = {part.name: part for part in decided.seen.components}, []
    for turbine, kind in farm.parts():
        part, learned = seen[f"{turbine}/{kind}"], farm.learned(kind)
        record, day = learned.part(turbine), decided.repairs.get(part.name)
        rows.append(
            {"turbine": turbine, "component": kind, "spare": part.spare}
            | {"age": np.nan if record.age is None else record.age}
            | {"reading": record.signal.values[-1] if record.is_read else np.nan}
            | {"date": None if day is None else farm.date_of(day)}
            | _outcome(part, lives_of(farm, part), day, decided, _longest_wait(farm, decided, part))
            | {"shows_wear": learned.shows_wear(turbine), "firm": part.name in decided.firm}
        )
    return pd.DataFrame(rows)


def lives_of(farm: FarmToday, part: Component) -> Floats:
    """Equally likely days to its failure, sudden or not."""
    if part.failed:
        return np.zeros(1)
    draws = farm.learned(part.kind).days_left(part.turbine)
    return even_quantiles(draws, len(part.remaining_life), part.costs.max_life)


def purchases_of(farm: FarmToday, decided: Decided) -> pd.DataFrame:
    """An order is firm if it falls before the next plan."""
    seen, rows = decided.seen, []
    for order in decided.orders:
        spare = seen.spares[order.spare]
        lead = seen.expedited_lead_time_of(spare) if order.expedited else seen.supplier.lead_time_of(spare)
        cost = order.quantity * (spare.expedited_cost if order.expedited else spare.unit_cost)
        placed, arrives = farm.date_of(order.day), farm.date_of(order.day + lead)
        rows.append(
            (placed, spare.name, order.quantity, order.expedited, arrives, cost, order.day <= seen.freeze)
        )
    return pd.DataFrame(sorted(rows), columns=_PURCHASES).astype({"expedited": bool, "firm": bool})


def costs_of(decided: Decided, parts: pd.DataFrame) -> pd.DataFrame:
    """A planner's `planned_for` adds up to its objective; any other policy's is what is expected."""
    spent, solve = decided.events.groupby("account")["cost"].sum(), decided.now.solve
    expected = {"repairs": float(parts["expected_cost"].sum())}
    expected |= {item: float(spent.get(account, 0)) for item, account in _ACCOUNTS.items()}
    expected |= {item: float(spent[item]) for item in ("vessels", "refurbishment") if item in spent}
    planned = solve.costs if solve and solve.costs else expected
    rows = [(item, expected.get(item, 0.0), planned.get(item, 0.0)) for item in (*expected, "deferred")]
    return pd.DataFrame(rows, columns=["item", "expected", "planned_for"])


def problem_of(farm: FarmToday, decided: Decided) -> Problem:
    """The parts that are on record, as a problem file holds them."""
    known, currency = set(map("/".join, farm.parts())), farm.scenario.currency
    parts = tuple(part for part in decided.seen.components if part.name in known)
    days = {name: day for name, day in decided.repairs.items() if day <= decided.seen.horizon}
    contents = pose_repairs(replace(decided.seen, components=parts), days).model_dump()
    for part in (part for turbine in contents["turbines"] for part in turbine["components"]):
        if part["down_for"] is not None:
            del part["remaining_life"]
    return validated(
        Problem, contents | {"currency": None if currency == "k$" else currency}, farm.document.source
    )


def risks_of(limits: Limits, parts: pd.DataFrame) -> pd.DataFrame:
    """A part that is down already is no matter of chance, and the planner's relaxations speak of it."""
    working = parts[parts["down_for"].isna()]
    chances = working["chance_too_late"].to_numpy(copy=True)
    within = log_chance_within(chances, min(limits.max_failures, len(chances)))
    downtime = working["chance_long_downtime"].to_numpy().max(initial=0.0)
    rows = [
        ("max_failures", limits.max_failures, abs(math.expm1(within)), limits.failure_risk),
        ("max_downtime", limits.max_downtime, downtime, limits.downtime_risk),
    ]
    risks = pd.DataFrame(rows, columns=["limit", "at_most", "risk", "accepted"])
    return risks.assign(kept=risks["risk"] <= risks["accepted"] + 1e-9)


def _longest_wait(farm: FarmToday, decided: Decided, part: Component) -> float:
    """For its repair, if it fails before its day. A planner's plan stands; other policies react."""
    seen = decided.seen
    if decided.successor is None or part.failed or part.name in decided.firm:
        return math.inf
    stock = seen.spares[part.spare]
    coming = sum(one.quantity for one in stock.arrivals)
    coming += sum(one.quantity for one in decided.orders if one.spare == stock.name)
    used = sum(
        one.spare == stock.name for one in seen.components if one.name in decided.repairs and one is not part
    )
    supply = 0 if stock.on_hand + coming > used else seen.expedited_lead_time_of(stock)
    unnoticed = 0 if seen.repair_on_failure else 1 if seen.replan_on_failure else seen.freeze
    return unnoticed + max(farm.notice(part.kind), supply)


def _outcome(
    part: Component, life: Floats, day: int | None, decided: Decided, longest_wait: float
) -> dict[str, Any]:
    """A part that is left alone is judged at the horizon's end, and costs nothing within it."""
    until, prices = decided.seen.horizon if day is None else day, decided.seen.kinds[part.kind].costs
    waits = np.minimum(until - life, longest_wait)
    cost = np.where(
        life > until,
        prices.preventive_cost + prices.early_cost * (life - until),
        prices.corrective_cost + prices.late_cost * waits,
    )
    return {
        "work": "none" if day is None else "corrective" if part.failed else "preventive",
        "down_for": np.nan if part.down_for is None else part.down_for,
        **dict(zip(("life_q05", "life_q50", "life_q95"), np.quantile(life, [0.05, 0.5, 0.95]), strict=True)),
        "chance_too_late": float((life <= until).mean()),
        "chance_long_downtime": float(
            (waits + (part.down_for or 0) > decided.seen.limits.max_downtime + 1e-9).mean()
        ),
        "expected_cost": 0.0 if day is None else float(cost.mean()),
    }
