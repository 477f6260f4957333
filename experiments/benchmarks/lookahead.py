"""`lookahead` against `saa` on the same lives, and what planning a real-scale farm takes."""

import time
from typing import Any

import pandas as pd

from experiments.benchmarks.table import BenchTable
from experiments.results.rounding import plus_minus
from experiments.results.statistics import estimate, ratio
from experiments.study.cases import load_study
from policies.baselines.threshold import Threshold
from policies.lookahead import Lookahead
from policies.planning.warming import warm_up
from policies.saa import SAA
from twin import Policy, Scenario, paper_scenario, simulate

SEED = 31_415
"""No choice in the policy's design was made on this seed."""


def farms() -> dict[str, tuple[Scenario, int]]:
    """Each with its number of replications."""
    return {"default": (paper_scenario(), 120), "remote": (_remote(), 12), "busy": (_busy(), 12)}


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """`cap` is the seconds that each farm may take; the table says how many replications that came to."""
    warm_up()
    simulate(paper_scenario(days=20, farm={"turbines": 2}), Lookahead(effort=0.01))
    rows = [
        _compared(name, farm.updated(days=60) if quick else farm, 2 if quick else replications, cap)
        for name, (farm, replications) in farms().items()
    ]
    note = f"Paired replications on seed {SEED}, with 95% intervals. Costs in k$ a day; processor time."
    return [BenchTable("lookahead against saa", pd.DataFrame(rows), note), _times(quick)]


def _times(quick: bool) -> BenchTable:
    onshore, paper = load_study("onshore").cases[0].scenario, paper_scenario()
    if quick:
        onshore, paper = (farm.updated(days=60, farm={"turbines": 3}) for farm in (onshore, paper))
    ours, rule = (_timed(onshore, policy, 0)["seconds"] for policy in (Lookahead(), Threshold()))
    aged = onshore.updated(days=min(onshore.days, 730), farm={"start_new": False, "lifetime": 7300})
    far, near = (_timed(farm, SAA(defer=True), 0) for farm in (aged, paper))
    rows = [
        ("A run of onshore: lookahead over threshold", ours, rule),
        (
            "A plan of saa with defer: onshore over the default farm",
            *(one["seconds"] / one["plans"] for one in (far, near)),
        ),
    ]
    table = pd.DataFrame(rows, columns=["what", "first (s)", "second (s)"])
    note = "Processor time. saa plans two years of onshore in mid-life, at its horizon of 365 days."
    return BenchTable(
        "Time at real scale", table.assign(ratio=table["first (s)"] / table["second (s)"]), note
    )


def _compared(name: str, farm: Scenario, replications: int, cap: float) -> dict[str, Any]:
    started = time.perf_counter()
    pairs: list[list[dict[str, float]]] = []
    while len(pairs) < replications and (len(pairs) < 2 or time.perf_counter() - started < cap):
        pairs.append([_timed(farm, policy, len(pairs)) for policy in (SAA(), Lookahead())])
    theirs, ours = (pd.DataFrame(runs) for runs in zip(*pairs, strict=True))
    saved = ratio(100 * (theirs["cost_per_day"] - ours["cost_per_day"]), theirs["cost_per_day"])
    return {
        "farm": name,
        "runs": len(pairs),
        "saa cost": plus_minus(estimate(theirs["cost_per_day"]), 2),
        "lookahead cost": plus_minus(estimate(ours["cost_per_day"]), 2),
        "saved (%)": plus_minus(saved, 1),
        "saa downtime violation": plus_minus(estimate(theirs["downtime_violation"]), 3),
        "lookahead's": plus_minus(estimate(ours["downtime_violation"]), 3),
        "its failure violation": plus_minus(estimate(ours["failure_violation"]), 3),
        "time ratio": round(ours["seconds"].sum() / theirs["seconds"].sum(), 2),
    }


def _timed(farm: Scenario, policy: Policy, replication: int) -> dict[str, float]:
    started = time.process_time()
    return simulate(farm, policy, SEED, replication).kpis | {"seconds": time.process_time() - started}


def _remote() -> Scenario:
    """Few turbines, long lives, a dear crew, and dear spares that come slowly."""
    return _farm(
        {"drive": ((200, 400), 0.015), "generator": ((150, 500), 0.02)},
        {"preventive_cost": 10, "early_cost": 0.2, "corrective_cost": 60, "late_cost": 2, "max_life": 730},
        {"unit_cost": 20, "expedited_cost": 45, "holding_cost": 0.05, "on_hand": 2},
        days=1080,
        farm={"turbines": 12, "shutdown_cost": 3},
        crew={"capacity": 24, "cost": 90},
        supplier={"lead_time": 60, "capacity": 10, "order_cost": 5},
        limits={"max_downtime": 10, "downtime_risk": 0.1, "max_failures": 3, "failure_risk": 0.1},
        planning={"horizon": 120, "freeze": 30},
        prognostics={"training_signals": 10},
    )


def _busy() -> Scenario:
    """Many turbines, short lives, a cheap crew, quick spares, and a plan every week."""
    return _farm(
        {"pitch": ((20, 60), 0.06)},
        {"preventive_cost": 0.5, "early_cost": 0.05, "corrective_cost": 4, "late_cost": 1, "max_life": 200},
        {"unit_cost": 0.8, "expedited_cost": 2, "holding_cost": 0.02, "on_hand": 15},
        days=210,
        farm={"turbines": 120, "shutdown_cost": 0.5, "first_life_left": 7},
        crew={"capacity": 120, "cost": 5},
        supplier={"lead_time": 5, "capacity": 60, "order_cost": 1},
        limits={"max_downtime": 2, "downtime_risk": 0.05, "max_failures": 6, "failure_risk": 0.05},
        planning={"horizon": 21, "freeze": 7},
        prognostics={"training_signals": 30},
    )


def _farm(
    wear: dict[str, tuple[tuple[int, int], float]],
    repair: dict[str, float],
    spare: dict[str, float],
    **rest: Any,
) -> Scenario:
    components = {
        kind: {**repair, "degradation": {"model": "two-phase", "onset": onset, "drift": drift}}
        for kind, (onset, drift) in wear.items()
    }
    return Scenario.model_validate({"components": components, "spares": dict.fromkeys(wear, spare), **rest})
