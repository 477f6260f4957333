"""Tuning the rule on sampled futures, and pricing the limits so that it keeps them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import pdtri

from policies.lookahead.model import FarmModel
from policies.lookahead.rule import BaseRule, first_rule, under
from policies.lookahead.today import Today
from twin.arrays import Floats
from twin.decisions import Observation

_WORK = 1.5e6
"""Part-steps sampled for each trial of a rule."""
_STRIDES = (
    {"safety": 0.5},
    {"threshold": 0.35},
    {"call_share": 0.5, "threshold": 0.5},
    {"postpone": 0.6},
    {"readiness": 1.2},
    {"idle_share": 0.5},
    {"bias": 0.5},
    {"opportunity": 1.0},
    {"opportunity": -1.0, "threshold": 0.4},
    {"reach": 0.7},
    {"batch": 0.4},
)
"""The directions searched. A visit is worth more to parts that expect fewer, so some are pairs."""
_BY_SPARE = ("safety", "bias")
_MOST_SPARES = 4
_MOST_STRIDES = 4
_SURE = 0.7
"""Standard errors by which a stride must save."""
_CERTAIN = 4.0
"""As log odds."""
_MOST_PRICES = 4
_MARGIN = 0.8
"""The share of each limit's rate that is aimed at, as the model is learned from few units."""


@dataclass(frozen=True)
class TunedRule:
    """A rule, and a sentence for each limit that it doesn't expect to keep."""

    rule: BaseRule
    relaxations: tuple[str, ...]
    days: int
    """How far ahead it was tuned for."""


class Tuner:
    """A pattern search with common random numbers. Crews hardly interact, so all move at once."""

    def __init__(self, seen: Observation, model: FarmModel, today: Today, effort: float) -> None:
        self._seen, self._model, self._today = seen, model, today
        self._steps = min(max(4 * model.horizon(), 24), today.steps_left)
        self._futures = max(int(effort * _WORK / (self._steps * model.work)), 8)
        self._key, self._crews = int(seen.rng.integers(2**62)), np.array(model.crew_of_spare)
        self._end_values = np.zeros(len(model.plain.states))
        self._last: tuple[BaseRule, Floats, Floats] | None = None

    def tuned(self, earlier: BaseRule | None, caution: float) -> TunedRule:
        """`caution` is the highest price that a limit may be given, in costs of a failure."""
        highest = caution * self._model.failure_cost
        rule = earlier or self._search(first_rule(self._model), 1.0, _STRIDES[:3])
        rule = self._within_limits(rule, highest)[0]
        scales: tuple[float, ...] = (0.5,) if earlier else (1.0, 1.0)
        if not earlier and (steady := self._steady(rule)):
            rule, scales = self._within_limits(steady, highest)[0], (0.5,)
        for scale in scales:
            before, rule = rule, self._each_spare(self._search(rule, scale, _STRIDES), scale)
            if rule is before:
                break
        if not earlier:
            rule = self._search(rule, 0.5, _STRIDES[:3])
        rule, relaxations = self._within_limits(rule, highest)
        return TunedRule(rule, relaxations, self._steps * self._model.step)

    def _steady(self, rule: BaseRule) -> BaseRule | None:
        """Where a limit's price brings the crews at nearly every step, a rule whose parts count on that.

        The search started from fewer visits, and would not find it one stride at a time.
        """
        visited = self._trial(rule)[1][2:] * self._model.step
        if not (rule.overdue_price or rule.failure_price) or visited.min() < 0.9:
            return None
        none, first = np.zeros(len(visited)), first_rule(self._model)
        return replace(
            rule,
            opportunity=none + _CERTAIN,
            readiness=none + _CERTAIN,
            call_share=none,
            threshold=none,
            safety=np.minimum(first.safety, 0.0),
        )

    def _trial(self, rule: BaseRule) -> tuple[Floats, Floats]:
        """The cost by future and crew, and the rates of overdue repairs and of failures."""
        if self._last is None or self._last[0] is not rule:
            farm, parts = under(self._model, rule), self._today.start.parts
            # Every rule's futures end on the same values, or the one that hopes the most would be chosen.
            left = self._today.steps_left
            farm.states["at_end"] = self._end_values - farm.value[left - self._steps]
            costs, rates = self._today.sample(farm, self._futures, self._steps, self._key)
            values = farm.value[left, parts["state"]]
            costs += np.bincount(farm.kinds["spare"][parts["kind"]], values, len(farm.spares))
            self._last = rule, costs @ (self._crews[:, None] == np.arange(len(farm.crews))), rates
        return self._last[1:]

    def _search(self, rule: BaseRule, scale: float, strides: Sequence[Mapping[str, float]]) -> BaseRule:
        """Each stride in turn, with the numbers of a crew's spares moving as one."""
        self._end_values = under(self._model, rule).value[self._today.steps_left - self._steps]
        self._last = None
        costs = self._trial(rule)[0]
        for stride in strides:
            rule, costs = self._walk(rule, costs, {name: scale * length for name, length in stride.items()})
        return rule

    def _each_spare(self, rule: BaseRule, scale: float) -> BaseRule:
        """One spare of each crew at a time, as those of one crew share its visits."""
        costs = self._trial(rule)[0]
        places = np.array([(self._crews[:spare] == crew).sum() for spare, crew in enumerate(self._crews)])
        for place in range(min(places.max() + 1, _MOST_SPARES) if places.any() else 0):
            for name in _BY_SPARE:
                rule, costs = self._walk(rule, costs, {name: (places % _MOST_SPARES == place) * scale / 2})
        return rule

    def _walk(
        self, rule: BaseRule, costs: Floats, stride: Mapping[str, float | Floats]
    ) -> tuple[BaseRule, Floats]:
        """Forwards or else backwards, for each crew as far as that saves."""
        untried = np.ones(costs.shape[1], dtype=bool)
        for direction in (1, -1):
            going = untried.copy()
            for _ in range(_MOST_STRIDES):
                if not going.any():
                    break
                found = self._trial(self._moved(rule, stride, going * direction))[0]
                saved = costs - found
                going &= saved.mean(axis=0) > _SURE * saved.std(axis=0) / math.sqrt(len(saved)) + 1e-9
                if going.any():
                    untried &= ~going
                    rule, costs = self._moved(rule, stride, going * direction), np.where(going, found, costs)
        return rule, costs

    def _moved(self, rule: BaseRule, stride: Mapping[str, float | Floats], by: Floats) -> BaseRule:
        moved: dict[str, Any] = {
            name: getattr(rule, name) + length * (by[self._crews] if name in _BY_SPARE else by)
            for name, length in stride.items()
        }
        return _with(rule, moved)

    def _within_limits(self, rule: BaseRule, highest: float) -> tuple[BaseRule, tuple[str, ...]]:
        """The rule with a price on each limit, and a sentence for each that it can't keep."""
        relaxations = []
        for limit, allowed in enumerate(self._allowed()):
            if allowed < math.inf:
                rule, rate = self._priced(rule, limit, allowed, highest)
                if rate > allowed:
                    relaxations.append(self._sentence(limit, rate))
        return rule, tuple(relaxations)

    def _priced(self, rule: BaseRule, limit: int, allowed: float, highest: float) -> tuple[BaseRule, float]:
        """At about the lowest price that keeps the limit. If even the highest is far from it, at no price."""
        name, aim = ("overdue_price", "failure_price")[limit], max(_MARGIN * allowed, 1e-12)
        rate, start = float(self._trial(rule)[1][limit]), rule
        for _ in range(_MOST_PRICES):
            price = getattr(rule, name)
            # A rate falls about as fast as its price rises.
            wanted = price * min(max(rate / aim, 1 / 4), 4) if price else highest / 8 * (rate > aim)
            wanted = min(wanted, highest) * (wanted > highest / 200)
            if wanted == price or 0.85 < rate / aim < 1.15:
                break
            rule = _with(rule, {name: wanted})
            if not price / 2 <= wanted <= 2 * price:
                rule = self._search(rule, 1.0, _STRIDES[:2])
            rate = float(self._trial(rule)[1][limit])
        if (
            getattr(rule, name) == highest
            and rate > 2 * allowed
            and -math.expm1(-rate * self._seen.horizon) > 0.5
        ):
            return _with(start, {name: 0.0}), rate
        return rule, rate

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


def _with(rule: BaseRule, numbers: Mapping[str, Any]) -> BaseRule:
    return replace(rule, **numbers)
