"""Asking a policy what to do today, and dating its answer over the horizon.

The twin carries the answer out, in the future in which each worn part lasts as its median forecast says and
nothing else fails. So every date waits for its spare, its vessel and the weather. The paper's planners answer
for the whole horizon. Any other policy answers for the freeze, and the twin goes on asking it.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.operations.today import FarmToday
from policies import Lookahead, Planner
from twin import Decisions, Observation, Order, Policy, Simulation
from twin.arrays import Floats
from twin.errors import InputError
from twin.foresight import Clairvoyant
from twin.simulation.answers import blamed, checked

_GRACE_DAYS = 180
"""How long past its spare's and its vessel's arrival a repair that is asked for today is waited for."""


@dataclass(frozen=True)
class Decided:
    """A policy's answer, in days from today."""

    seen: Observation
    now: Decisions
    """What it answered today."""
    repairs: Mapping[str, int]
    """The day on which each present part's repair begins."""
    orders: tuple[Order, ...]
    firm: frozenset[str]
    """The repairs that must be set going before the next plan."""
    events: pd.DataFrame
    """The twin's log of the plan, up to the horizon."""
    successor: Policy | None
    """The policy as it stands after today, for later decisions; None for a planner."""


def decide(farm: FarmToday, policy: Policy, name: str) -> Decided:
    """The observation is the twin's own, of a run that starts today."""
    if isinstance(policy, Clairvoyant):
        raise InputError(f"plan.policy: '{name}' needs the true lives, which nobody has. Choose another.")
    run = _median_future(farm, name)
    seen = _with_even_forecasts(run.observe(), farm)
    with blamed(name, 0):
        now = checked(policy.decide(seen), [part.name for part in seen.components], seen.spares)
    down = {part.name for part in seen.components if part.failed}
    firm = {repair.component for repair in now.repairs if repair.day <= seen.freeze}
    firm |= down if seen.repair_on_failure else set()
    successor = None if isinstance(policy, Planner) else for_later(policy)
    if successor is None:
        run = _median_future(farm, name, asks_again=False)
    run.step(now)
    if successor is not None:
        _go_on(run, for_later(successor), name, firm | down)
    events = run.events()
    begun = events[events["event"] == "spare_used"].groupby("component")["day"].min().to_dict()
    days = {part: int(begun[part]) for part in map("/".join, farm.parts()) if part in begun}
    # A part that is likely to fail within the horizon is listed, even if its spare comes only later.
    down |= set(events.loc[(events["event"] == "failure") & (events["day"] <= seen.horizon), "component"])
    within = events[(events["day"] <= seen.horizon) & (events["event"] != "unrepaired")]
    bought = within.loc[within["event"] == "order", ["spare", "day", "quantity", "detail"]].to_numpy()
    return Decided(
        seen,
        now,
        {part: day for part, day in days.items() if day <= seen.horizon or part in firm | down},
        tuple(Order(spare, day, int(units), way == "expedited") for spare, day, units, way in bought),
        frozenset(firm),
        within,
        successor,
    )


def for_later(policy: Policy) -> Policy:
    """A copy that goes on from where the policy stands. `lookahead` then follows the rule that it tuned."""
    if isinstance(policy, Lookahead):
        return policy.keeping_its_rule()
    try:
        return deepcopy(policy)
    except TypeError:
        # It holds something that can't be copied, such as an open file.
        return policy


def even_quantiles(draws: Floats, count: int, longest: float) -> Floats:
    """So many of the sorted draws, cut off at `longest`."""
    ranks = ((np.arange(count) + 0.5) / count * len(draws)).astype(int)
    return np.asarray(np.minimum(draws[ranks].round(3), longest))


def _median_future(farm: FarmToday, name: str, asks_again: bool = True) -> Simulation:
    scenario, planning = farm.scenario, farm.scenario.planning
    lead_time = max(scenario.supplier.lead_time_of(spare) for spare in scenario.spares.values())
    days = planning.horizon + lead_time + max(map(farm.notice, scenario.components)) + _GRACE_DAYS
    if not asks_again:
        once = {"freeze": days, "replan_on_failure": False, "replan_on_alarm": False}
        planning = planning.model_copy(update=once)
    longer = scenario.model_copy(update={"days": days, "planning": planning})
    with farm.document.blame():
        return Simulation(longer, farm.seed, name=name, start=replace(farm.start, median=True))


def _go_on(run: Simulation, policy: Policy, name: str, urgent: set[str]) -> None:
    """Up to the horizon, and then for as long as a repair that can't wait hasn't begun."""
    while not run.done:
        seen = run.observe()
        urgent |= {
            one.name
            for one in seen.components
            if one.failed and seen.day - (one.down_for or 0) <= seen.horizon
        }
        urgent = urgent & {part.name for part in seen.components if part.pending or part.failed}
        if seen.day >= seen.horizon and not urgent:
            return
        with blamed(name, seen.day):
            decisions = policy.decide(seen)
        run.step(decisions)


def _with_even_forecasts(seen: Observation, farm: FarmToday) -> Observation:
    """Evenly spaced quantiles of many draws, so that the plan hangs little on the seed."""

    def quantiles(kind: str, turbine: str, longest: float) -> Floats:
        draws = farm.learned(kind).forecast(turbine)[0]
        return even_quantiles(draws, farm.scenario.prognostics_for(kind).samples, longest)

    parts = (
        one
        if one.failed
        else replace(one, _forecast=partial(quantiles, one.kind, one.turbine, one.costs.max_life))
        for one in seen.components
    )
    return replace(seen, components=tuple(parts))
