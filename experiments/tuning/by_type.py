"""A baseline's settings for each type of component and spare, which are searched one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.study.inputs import TomlTable
from experiments.tuning.space import Values
from policies.baselines.rule import Rule, own
from policies.baselines.threshold import Threshold
from policies.costing.lives import mean_lives
from policies.registry import make_policy
from twin import Observation

_SHARES = (0.01, 0.025, 0.05, 0.1, 0.17, 0.25, 0.35, 0.47, 0.6, 0.75, 0.9, 1.0)
_OPPORTUNITIES = (0.01, 0.2, 0.5, 1.0)
_AGES = (0.3, 0.45, 0.6, 0.8, 1.1, 1.5, 100.0)
"""In mean lives. The last stands for running to failure."""
_LEVELS_EACH_WAY = 12


@dataclass(frozen=True)
class Coordinate:
    """One setting, or its entry for one type, and the values that it may take, in order."""

    key: str
    name: str | None
    present: Mapping[str, Any] | Any
    """The whole setting as it stands."""
    steps: Sequence[Any]

    def beside(self, values: Values, direction: int) -> Values | None:
        """The values with this one a step higher or lower, or None at the end of its steps."""
        whole = values.get(self.key, self.present)
        if self.name is not None and not isinstance(whole, Mapping):
            whole = self.present
        now = whole if self.name is None else whole[self.name]
        further = [step for step in self.steps if direction * (step - now) > 0]
        if not further:
            return None
        step = further[0] if direction > 0 else further[-1]
        return values | {self.key: step if self.name is None else {**whole, self.name: step}}


def coordinates(key: str, table: TomlTable, seen: Observation) -> Iterator[Coordinate]:
    """Those of one key of a baseline's table, on the farm whose first observation is `seen`."""
    policy, lives = make_policy(table), mean_lives(seen)
    assert isinstance(policy, Rule)
    sensed = [kind for kind in lives if any(np.ptp(one.values) for one in seen.history.get(kind, ()))]
    if key == "order_up_to":
        levels = {name: policy.base_stock(seen, stock) for name, stock in seen.spares.items()}
        yield from (Coordinate(key, name, levels, _levels_around(level)) for name, level in levels.items())
    elif key == "expedite":
        yield Coordinate(key, None, policy.expedite, (False, True))
    elif isinstance(policy, Threshold) and key == "opportunity":
        shares = {kind: own(policy.opportunity, kind) or 1.0 for kind in lives}
        kinds = [kind for kind in lives if kind in sensed or own(policy.age, kind)]
        yield from (Coordinate(key, kind, shares, _OPPORTUNITIES) for kind in kinds)
    elif isinstance(policy, Threshold) and key == "share":
        shares = {kind: own(policy.share, kind) or 1.0 for kind in sensed}
        yield from (Coordinate(key, kind, shares, _SHARES) for kind in sensed)
    elif key == "age":
        rest = _AGES[-1] if isinstance(policy, Threshold) else table.get("share", 0.7)
        kinds = [kind for kind in lives if kind not in sensed or not isinstance(policy, Threshold)]
        ages = {kind: own(table.get("age"), kind) or _days(rest * lives[kind]) for kind in kinds}
        for kind in kinds:
            yield Coordinate(key, kind, ages, [_days(share * lives[kind]) for share in _AGES])


def _levels_around(level: int) -> list[int]:
    """Apart by about half a standard deviation of a Poisson demand."""
    step = max(round(level**0.5 / 2), 1)
    return sorted({max(level + step * count, 0) for count in range(-_LEVELS_EACH_WAY, _LEVELS_EACH_WAY + 1)})


def _days(age: float) -> float:
    return float(max(round(age), 1))
