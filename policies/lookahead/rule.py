"""The rule that decides in sampled futures: the numbers that tune it, and the tables that follow."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from policies.lookahead.model import FarmModel
from policies.lookahead.records import Farm, Records
from policies.lookahead.values import induct
from twin.arrays import Floats


@dataclass(frozen=True)
class Rule:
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
    """By crew: the leaning to repair, in steps of a part's life and of its spare's holding."""
    safety: Floats
    """By spare: the safety stock, in standard deviations of demand."""
    reach: Floats
    """By spare: the steps of demand that are covered beyond the lead time's."""
    postpone: Floats
    """By spare: the share of its slack by which an order waits."""
    batch: Floats
    """One for all: an order's batch, as a share of the economic order quantity."""
    overdue_price: float = 0.0
    failure_price: float = 0.0


def first_rule(model: FarmModel) -> Rule:
    """Where tuning starts: visits by the square-root rule, and safety stock by the newsvendor's."""
    crews, spares = model.plain.crews, model.plain.spares
    chance = np.clip(model.step / model.visit_interval(), 0.02, 0.9)
    cycle = np.maximum(1 / np.maximum(spares["rate"], 1e-9), model.step)
    shortage = _shortage(model, spares)
    ratio = np.clip(shortage / (shortage + spares["holding"] * cycle + 1e-12), 0.05, 0.995)
    none, by_spare = np.zeros(len(crews)), np.ones(len(spares))
    odds = np.log(chance / (1 - chance))
    return Rule(
        odds,
        np.maximum(odds, -1.0),
        none - 0.2,
        none + 0.2,
        none,
        ndtri(ratio),
        0 * by_spare,
        by_spare,
        np.full(1, 0.7),
    )


def under(model: FarmModel, rule: Rule) -> Farm:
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
    kinds["bias"] = rule.bias[kinds["crew"]] * daily * np.maximum(model.step, model.paces / 12)
    failure = rule.failure_price * model.fails
    farm = plain._replace(
        overdue_price=float(rule.overdue_price),
        kinds=kinds,
        states=plain.states.copy(),
        crews=crews,
        spares=spares,
        timing=plain.timing + rule.overdue_price * plain.overdue_by + failure[:, None] * plain.failed_by,
        **{
            name: np.zeros_like(getattr(plain, name))
            for name in ("value", "wait", "advantage", "failure_value")
        },
    )
    at_once = plain.repairs_at_once or plain.decides_at_once
    overdue = model.overdue_if_waiting * (np.where(model.fails, not at_once, True))
    stay = model.stay_cost + failure * plain.states["failure"] + rule.overdue_price * overdue
    induct(farm, stay, np.array([kind.costs.preventive_cost for kind in model.kinds.values()]))
    _stock_rule(model, farm, rule)
    return farm


def _shortage(model: FarmModel, spares: Records) -> Floats:
    """Roughly what the lack of a unit costs: expediting it, or else waiting for it."""
    late = np.zeros(len(spares))
    np.maximum.at(late, model.plain.kinds["spare"], model.plain.kinds["late"])
    rushed = np.maximum(spares["premium"], 0) + late * spares["rush_time"] / 2
    return np.asarray(np.minimum(rushed, late * (spares["lead_time"] + model.step)))


def _stock_rule(model: FarmModel, farm: Farm, rule: Rule) -> None:
    """Each state's demand is the replacements that the rule expects of it before another order can come."""
    spares, kinds, step = farm.spares, farm.kinds, model.step
    notice = farm.crews["notice"][model.crew_of_spare]
    steps = np.maximum(np.ceil((spares["lead_time"] - notice) / step), 1)
    slack = np.clip(steps * step + notice - spares["lead_time"], 0, step - 1)
    if farm.repairs_at_once or farm.decides_at_once:
        steps = np.maximum((spares["lead_time"] - notice) / step + 1, 1)
    steps = np.maximum(steps + rule.reach, 0.25)
    spares["window"], spares["safety"] = steps * step + notice, rule.safety
    spares["postpone"] = np.round(slack * np.clip(rule.postpone, 0, 1))
    holding = max(float(spares["holding"] @ spares["rate"]), 1e-12)
    days = min(math.sqrt(2 * farm.order_fee / holding), model.lives.min())
    spares["batch"] = spares["rate"] * max(rule.batch[0] * days - step / 2, 0)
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
