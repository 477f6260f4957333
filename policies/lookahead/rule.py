"""The rule that decides in sampled futures: the numbers that tune it, and the tables that follow."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from policies.lookahead.model import FarmModel
from policies.lookahead.records import FarmTables, Structs
from policies.lookahead.values import induct
from policies.lookahead.visits import DAYS_TRIED
from twin.arrays import Floats

_MOST_KEPT = 3


@dataclass(frozen=True)
class BaseRule:
    """The numbers that the rule is tuned by. Each array has an entry for each crew, or for each spare."""

    opportunity: Floats
    """By crew: the chance of a visit in a step, as log odds."""
    readiness: Floats
    """By crew: the share of parts fit to join a visit that are stocked for, as log odds."""
    call_share: Floats
    """By crew: the share of a visit's cost that a part reckons on for calling one, as a logarithm."""
    threshold: Floats
    """By crew: the gain that calls a visit, over the visit's cost, as a logarithm."""
    bias: Floats
    """By spare: the leaning to repair, in steps of a part's life and of its spare's holding."""
    safety: Floats
    """By spare: the safety stock, in standard deviations of demand."""
    reach: Floats
    """By crew: the steps of demand that are covered beyond the lead time's."""
    postpone: Floats
    """By crew: the quarters of a step by which an order waits beyond its slack."""
    batch: Floats
    """By crew: an order's batch, as a share of the economic order quantity."""
    idle_share: Floats
    """By crew: the share of the time between visits for which an unused spare is held to no purpose."""
    overdue_price: float = 0.0
    failure_price: float = 0.0


def first_rule(model: FarmModel) -> BaseRule:
    """Where tuning starts: visits by the square-root rule, and safety stock by the newsvendor's."""
    crews, spares = model.plain.crews, model.plain.spares
    chance = np.clip(model.step / model.visit_interval(), 0.02, 0.9)
    cycle = np.maximum(1 / np.maximum(spares["rate"], 1e-9), model.step)
    shortage = _shortage(model, spares)
    ratio = np.clip(shortage / (shortage + spares["holding"] * cycle + 1e-12), 0.05, 0.995)
    none = np.zeros(len(crews))
    odds = np.log(chance / (1 - chance))
    return BaseRule(
        opportunity=odds,
        readiness=np.maximum(odds, -1.0),
        call_share=none - 0.2,
        threshold=none + 0.2,
        bias=np.zeros(len(spares)),
        safety=ndtri(ratio),
        reach=none,
        postpone=none,
        batch=none + 0.7,
        idle_share=none + 0.5 * (not (model.plain.repairs_at_once or model.plain.decides_at_once)),
    )


def under(model: FarmModel, rule: BaseRule) -> FarmTables:
    """The farm with the rule's numbers, and the values and demands that follow from them."""
    plain = model.plain
    kinds, crews, spares = plain.kinds.copy(), plain.crews.copy(), plain.spares.copy()
    crews["opportunity"] = 1 / (1 + np.exp(-rule.opportunity))
    crews["call_cost"] = crews["fixed"] * np.exp(rule.call_share)
    crews["threshold"] = crews["fixed"] * np.exp(rule.threshold)
    daily = (
        kinds["renewal"] / model.lives
        + [one.early for one in model.prices]
        + spares["holding"][kinds["spare"]]
    )
    kinds["bias"] = rule.bias[kinds["spare"]] * daily * np.maximum(model.step, model.paces / 12)
    farm = plain._replace(kinds=kinds, states=plain.states.copy(), crews=crews, spares=spares)
    # Most of the rule's numbers leave the values as they are, and these take the longest to work out.
    key = (rule.opportunity.tobytes(), rule.call_share.tobytes(), rule.overdue_price, rule.failure_price)
    model.valued[key] = model.valued.pop(key) if key in model.valued else _values(model, farm, rule)
    if len(model.valued) > _MOST_KEPT:
        del model.valued[next(iter(model.valued))]
    farm = farm._replace(**model.valued[key])
    _stock_rule(model, farm, rule)
    return farm


def _values(model: FarmModel, farm: FarmTables, rule: BaseRule) -> dict[str, Any]:
    """The tables that depend on the prices of the limits, and on what a part expects of the crew."""
    failure, names = rule.failure_price * model.fails, ("value", "wait", "advantage", "failure_value")
    tables: dict[str, Any] = {name: np.zeros_like(getattr(farm, name)) for name in names}
    tables["overdue_price"] = float(rule.overdue_price)
    tables["timing"] = farm.timing + rule.overdue_price * farm.overdue_by + failure[:, None] * farm.failed_by
    stay = model.stay_cost + failure * farm.states["failure"] + rule.overdue_price * farm.states["overdue"]
    unrepaired = np.array([kind.costs.preventive_cost for kind in model.kinds.values()])
    induct(farm._replace(**tables), stay, unrepaired)
    return tables


def _shortage(model: FarmModel, spares: Structs) -> Floats:
    """Roughly what the lack of a unit costs: expediting it, or else waiting for it."""
    late = np.zeros(len(spares))
    np.maximum.at(late, model.plain.kinds["spare"], model.plain.kinds["late"])
    rushed = np.maximum(spares["premium"], 0) + late * spares["rush_time"] / 2
    return np.asarray(np.minimum(rushed, late * (spares["lead_time"] + model.step)))


def _stock_rule(model: FarmModel, farm: FarmTables, rule: BaseRule) -> None:
    """Each state's demand is the replacements that the rule expects of it before another order can come."""
    spares, kinds, step = farm.spares, farm.kinds, model.step
    crews = model.crew_of_spare
    notice, postpone = farm.crews["notice"][crews], rule.postpone[crews]
    steps = np.maximum(np.ceil((spares["lead_time"] - notice) / step), 1)
    slack = np.clip(steps * step + notice - spares["lead_time"], 0, step - 1)
    if farm.repairs_at_once or farm.decides_at_once:
        steps = np.maximum((spares["lead_time"] - notice) / step + 1, 1)
    steps = np.maximum(steps + rule.reach[crews], 0.25)
    spares["window"], spares["safety"] = steps * step + notice, rule.safety
    spares["postpone"] = np.clip(slack + np.round(postpone * step / DAYS_TRIED), 0, step - 1)
    holding = max(float(spares["holding"] @ spares["rate"]), 1e-12)
    days = min(math.sqrt(2 * farm.order_fee / holding), model.lives.min())
    between = np.maximum(model.visit_interval(), step)
    spares["idle_cost"] = spares["holding"] * (np.maximum(rule.idle_share, 0) * between)[crews]
    spares["cycle"] = max(days - step, 0)
    spares["batch"] = spares["rate"] * np.maximum(rule.batch[crews] * days - step / 2, 0)
    shortage = _shortage(model, spares) + rule.overdue_price * (spares["rush_time"] > notice)
    spares["last_safety"] = ndtri(np.clip(shortage / (shortage + spares["price"] + 1e-12), 0.2, 0.995))
    spares["payback"] = np.inf
    advantage = farm.advantage[model.steps_left(model.days_left)]
    for kind, chain in zip(kinds, model.chains, strict=True):
        crew, own = farm.crews[kind["crew"]], slice(kind["new"], kind["failed"])
        # The last day on which a failure is worth its repair, counted from the end.
        pays = farm.advantage[1:, kind["failed"]] > crew["call_cost"] * (1 - crew["opportunity"])
        payback = pays.argmax() * step if pays.any() else np.inf
        spares["payback"][kind["spare"]] = min(spares["payback"][kind["spare"]], payback)
        gain = advantage[own] + kind["bias"]
        wanted = np.where(
            gain > crew["call_cost"], 1.0, (gain > 0) / (1 + math.exp(-rule.readiness[kind["crew"]]))
        )
        demand = _replacements(chain.moves, wanted, steps[kind["spare"]])
        farm.states["demand"][own] = demand
        farm.states["variance"][own] = np.maximum(demand * (1 - demand), 0.1 * demand * (demand > 1))
    spares["payback"] = np.minimum(spares["payback"], 1e9)


def _replacements(moves: Floats, wanted: Floats, steps: float) -> Floats:
    """For each state, their expected number at the next decisions. A share of a step counts in proportion."""
    failure, before, count = 1 - moves.sum(axis=1), np.zeros(len(moves)), np.zeros(len(moves))
    for _ in range(math.ceil(steps)):
        before, renewed = count, 1 + count[0]
        count = failure * renewed + moves @ (wanted * renewed + (1 - wanted) * count)
    return np.asarray(count - (math.ceil(steps) - steps) * (count - before))
