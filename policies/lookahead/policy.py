"""The policy: learn a model of the farm, tune a rule on it, and improve the rule's decision by rollout."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from policies.costing.revisions import Revisions
from policies.lookahead.model import FarmModel
from policies.lookahead.records import FarmTables
from policies.lookahead.rollout import Rollout
from policies.lookahead.rule import first_rule, under
from policies.lookahead.today import Today
from policies.lookahead.tuning import TunedRule, Tuner
from policies.planning.method import Method
from twin.decisions import Decisions, Observation, SolveRecord

_WORK = 4e5
"""Part-steps sampled for each decision that is tried, at most."""
_FIRST_SHARE = 6
_BRIEF = 0.3
_LEAST_FUTURES = 32
"""With fewer, chance would choose among the decisions, so the rule's own stands."""


@dataclass(frozen=True)
class _Learned:
    day: int
    removals: int
    model: FarmModel
    tuned: TunedRule
    farm: FarmTables

    def knows(self, seen: Observation) -> bool:
        """Whether the model has every kind of component that is seen."""
        return {part.kind for part in seen.components} <= self.model.kinds.keys()

    def still_serves(self, seen: Observation) -> bool:
        """Until the record has grown much, or most of the time that the rule was tuned for has passed."""
        known = self.knows(seen)
        soon = seen.day - self.day < 8 * self.model.step or _removals(seen) < 2.5 * self.removals
        ends = (seen.days_left or self.tuned.days + 1) + seen.day - self.day <= self.tuned.days
        return known and soon and (ends or seen.day - self.day < max(0.75 * self.tuned.days, 2 * self.day))


class Lookahead(Method):
    """Repairs what isn't worth keeping until later readings, groups visits, and holds safety stock."""

    caution: Annotated[float, Field(ge=0, le=1e6)] = 20.0
    """The highest price that it puts on breaking a limit (multiple of a failure's cost, with its visit)."""

    _learned: _Learned | None = PrivateAttr(None)
    _revisions: Mapping[str, Revisions] = PrivateAttr({})
    _last_day: int = PrivateAttr(-1)
    _keeps_rule: bool = PrivateAttr(False)

    def keeping_its_rule(self) -> Self:
        """A copy that goes on by the rule tuned so far, with no rollout: quick enough for many futures."""
        copy = self.model_copy()
        copy._keeps_rule = True
        return copy

    def tuned_again(self, seen: Observation) -> Self:
        """Such a copy with a rule that is tuned afresh, and more briefly. It may well be another rule."""
        copy = self.keeping_its_rule()
        if learned := self._learned:
            model = learned.model
            today = Today(seen, model, under(model, first_rule(model)), self._speeds)
            tuned = Tuner(seen, model, today, self.effort * _BRIEF).tuned(None, self.caution)
            copy._learned = replace(learned, tuned=tuned, farm=under(model, tuned.rule))
        return copy

    def decide(self, seen: Observation) -> Decisions:
        """What it learned at an earlier epoch of the same run is used again while it still serves."""
        if not seen.components:
            return Decisions()
        started = perf_counter()
        earlier = self._learned if seen.day > self._last_day else None
        if not earlier:
            self._revisions = {}
        serves = earlier and (earlier.knows(seen) if self._keeps_rule else earlier.still_serves(seen))
        learned = earlier if earlier and serves else self._learn(seen, earlier)
        self._learned, self._last_day = learned, seen.day
        model, farm = learned.model, learned.farm
        self._revisions = {
            kind: self._revisions.get(kind, Revisions()).updated(seen, kind, chain.wear.defects)
            for kind, chain in zip(model.kinds, model.chains, strict=True)
            if chain.wear.defects
        }
        today = Today(seen, model, farm, self._speeds)
        steps = min(model.horizon(), today.steps_left)
        # The first decision may be an operator's only one, so it gets more of the work.
        work = self.effort * _WORK * (seen.freeze / model.step if earlier else _FIRST_SHARE)
        futures = min(int(work / (steps * model.work)), self.scenarios)
        if futures >= _LEAST_FUTURES and not self._keeps_rule:
            Rollout(today, farm, steps, futures, int(seen.rng.integers(2**62))).improve()
        repairs, orders = today.decisions(farm)
        expected = float(farm.value[today.steps_left, today.start.parts["state"]].sum())
        solve = SolveRecord("rollout", perf_counter() - started, expected)
        return Decisions(repairs, orders, learned.tuned.relaxations, solve)

    @property
    def _speeds(self) -> dict[str, float]:
        return {kind: revisions.speed for kind, revisions in self._revisions.items()}

    def _learn(self, seen: Observation, earlier: _Learned | None) -> _Learned:
        model = FarmModel(seen, earlier.model.step if earlier else None, self._speeds)
        same = earlier and list(earlier.model.kinds) == list(model.kinds)
        rule = earlier.tuned.rule if earlier and same else None
        today = Today(seen, model, under(model, rule or first_rule(model)), self._speeds)
        if earlier and rule and today.steps_left < 2 * model.horizon():
            tuned = earlier.tuned  # So near the end there is too little to tune on.
        else:
            tuned = Tuner(seen, model, today, self.effort).tuned(rule, self.caution)
        return _Learned(seen.day, _removals(seen), model, tuned, under(model, tuned.rule))


def _removals(seen: Observation) -> int:
    return sum(len(kind.removals) for kind in seen.kinds.values()) or 1
