"""Tuning the rule on sampled futures, and pricing the limits so that it keeps them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import pdtri

from policies.lookahead.model import FarmModel
from policies.lookahead.rule import Rule, first_rule, under
from policies.lookahead.today import Today
from twin.arrays import Floats
from twin.decisions import Observation

_WORK = 1.5e6
"""Part-steps sampled for each trial of a rule."""
_STRIDES = (
    {"safety": 0.5},
    {"threshold": 0.35},
    {"call_share": 0.5, "threshold": 0.5},
    {"readiness": 1.2},
    {"bias": 0.5},
    {"opportunity": 1.0},
    {"opportunity": -1.0, "threshold": 0.4},
    {"reach": 0.7},
    {"postpone": 1.0},
    {"batch": 0.4},
)
"""The directions searched. A visit is worth more to parts that expect fewer, so some are pairs."""
_BY_CREW = ("opportunity", "readiness", "call_share", "threshold", "bias")
_MOST_STRIDES = 4
_SURE = 0.7
"""Standard errors by which a stride must save."""
_PRICES = (0.0, 1 / 64, 1 / 16, 1 / 4, 1.0)
_MARGIN = 0.5
"""The share of each limit's rate that is aimed at, as the model is learned from few units."""


@dataclass(frozen=True)
class TunedRule:
    """A rule, and a sentence for each limit that it doesn't expect to keep."""

    rule: Rule
    relaxations: tuple[str, ...]
    days: int
    """How far ahead it was tuned for."""


class Tuner:
    """A pattern search with common random numbers. Crews and spares hardly interact, so all move at once."""

    def __init__(self, seen: Observation, model: FarmModel, today: Today, effort: float) -> None:
        self._seen, self._model, self._today = seen, model, today
        self._steps = min(max(4 * model.horizon(), 24), today.steps_left)
        self._futures = max(int(effort * _WORK / (self._steps * model.work)), 8)
        self._key = int(seen.rng.integers(2**62))

    def tuned(self, earlier: Rule | None, caution: float) -> TunedRule:
        """`caution` is the highest price that a limit may be given, in costs of a failure."""
        rule = earlier or self._search(self._search(first_rule(self._model), 1.0), 1.0)
        allowed, relaxations = self._allowed(), []
        for limit, name in enumerate(("overdue_price", "failure_price")):
            if allowed[limit] < math.inf:
                rule, rate = self._priced(
                    rule, name, limit, allowed[limit], caution * self._model.failure_cost
                )
                if rate > allowed[limit]:
                    relaxations.append(self._sentence(limit, rate))
        return TunedRule(self._search(rule, 0.5), tuple(relaxations), self._steps * self._model.step)

    def _trial(self, rule: Rule) -> tuple[Floats, Floats]:
        """The cost by future and spare, and the rates of overdue repairs and of failures."""
        farm = under(self._model, rule)
        costs, rates = self._today.sample(farm, self._futures, self._steps, self._key)
        parts = self._today.start.parts
        values = farm.value[self._today.steps_left, parts["state"]]
        return costs + np.bincount(farm.kinds["spare"][parts["kind"]], values, len(farm.spares)), rates

    def _search(self, rule: Rule, scale: float, strides: Sequence[Mapping[str, float]] = _STRIDES) -> Rule:
        costs = self._trial(rule)[0]
        for stride in strides:
            name = next(iter(stride))
            size = len(getattr(rule, name))
            owners = (
                np.array(self._model.crew_of_spare) if name in _BY_CREW else np.arange(costs.shape[1]) % size
            )
            untried = np.ones(size, dtype=bool)
            for direction in (1, -1):
                going = untried.copy()
                for _ in range(_MOST_STRIDES):
                    if not going.any():
                        break
                    found = self._trial(_moved(rule, stride, going * direction * scale))[0]
                    saved = (costs - found) @ (owners[:, None] == np.arange(size))
                    going &= saved.mean(axis=0) > _SURE * saved.std(axis=0) / math.sqrt(len(saved)) + 1e-9
                    untried &= ~going
                    rule = _moved(rule, stride, going * direction * scale)
                    costs = np.where(going[owners], found, costs)
        return rule

    def _priced(
        self, rule: Rule, name: str, limit: int, allowed: float, highest: float
    ) -> tuple[Rule, float]:
        """The rule at the lowest price that keeps the limit. If none comes near it, at no price."""
        first = max(int(np.abs(np.array(_PRICES) * highest - getattr(rule, name)).argmin()) - 1, 0)
        tried = []
        for share in _PRICES[first:]:
            if getattr(rule, name) != share * highest:
                rule = self._search(replace(rule, **{name: share * highest}), 1.0, _STRIDES[:2])
            tried.append((rule, float(self._trial(rule)[1][limit])))
            if tried[-1][1] <= _MARGIN * allowed:
                break
        if tried[-1][1] <= 2 * allowed:
            return tried[-1]
        return self._search(replace(tried[0][0], **{name: 0.0}), 1.0, _STRIDES[:2]), tried[-1][1]

    def _allowed(self) -> tuple[float, float]:
        """The rates a day at which events that come at random just keep the limits."""
        limits, horizon = self._seen.limits, self._seen.horizon
        overdue = -math.log1p(-limits.downtime_risk) if limits.on_downtime else math.inf
        kept = min(max(1 - limits.failure_risk, 1e-9), 1 - 1e-9)
        failures = pdtri(limits.max_failures, kept) if limits.on_failures else math.inf
        return overdue / horizon, float(failures) / horizon

    def _sentence(self, limit: int, rate: float) -> str:
        limits, horizon = self._seen.limits, self._seen.horizon
        if limit:
            what = (
                f"{rate * horizon:.1f} failures in {horizon} days, against a limit of {limits.max_failures}"
            )
        else:
            chance = -math.expm1(-rate * horizon)
            what = (
                f"a chance of {chance:.2f} in {horizon} days of a downtime over {limits.max_downtime} days, "
                f"against a limit of {limits.downtime_risk:g}"
            )
        subject = "failures" if limit else "downtime"
        return f"The limit on {subject} can't be kept: at best there would be {what}."


def _moved(rule: Rule, stride: Mapping[str, float], by: Floats) -> Rule:
    moved: dict[str, Any] = {name: getattr(rule, name) + by * length for name, length in stride.items()}
    return replace(rule, **moved)
