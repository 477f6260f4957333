"""The `[tune]` table, and the settings that it puts on trial."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from experiments.study.design import Tuning
from experiments.study.inputs import TomlTable
from twin.errors import InputError

_MOST_CANDIDATES = 2000
_FIRST_STEPS = 4
_WIDEST_RADIUS = {
    "wasserstein": 0.8,
    "wasserstein-1": 0.02,
    "total-variation": 0.08,
    "kl": 0.08,
    "moments": 0.4,
}
_BY_TYPE = {
    "run-to-failure": ("expedite", "order_up_to"),
    "age": ("expedite", "order_up_to", "age"),
    "threshold": ("expedite", "order_up_to", "age", "opportunity", "share", "order_up_to"),
}

Values = dict[str, Any]
"""A value for each tuned key of one policy."""


@dataclass(frozen=True)
class Span:
    """A range of one setting. It holds whole numbers only if both its ends are written as such."""

    low: float
    high: float

    def first(self) -> list[float]:
        """Five points from end to end."""
        return self._points([self.low + step * self._step(0) for step in range(_FIRST_STEPS + 1)])

    def around(self, value: float, refinement: int) -> list[float]:
        """The value and its neighbours, at a step that is halved for each refinement."""
        step = max(self._step(refinement), 1) if self._is_whole else self._step(refinement)
        return self._points([value - step, value, value + step])

    @property
    def _is_whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    def _step(self, refinement: int) -> float:
        return (self.high - self.low) / _FIRST_STEPS / 2.0**refinement

    def _points(self, values: list[float]) -> list[float]:
        inside = (min(max(value, self.low), self.high) for value in values)
        return sorted({round(value) if self._is_whole else float(f"{value:.10g}") for value in inside})


@dataclass(frozen=True)
class Space:
    """What may vary in one policy. With no axes, its one candidate is the policy as the study has it."""

    axes: Mapping[str, Span | list[Any]]
    by_type: tuple[str, ...] = ()
    """The keys of a baseline that are searched afterwards, in this order, one type at a time."""

    def __bool__(self) -> bool:
        """Whether anything varies."""
        return bool(self.axes or self.by_type)

    def first(self) -> list[Values]:
        """The whole first grid."""
        return self._grid([axis.first() if isinstance(axis, Span) else axis for axis in self.axes.values()])

    def around(self, best: Values, refinement: int) -> list[Values]:
        """A finer grid about the best candidate, in the ranges only."""
        return self._grid(
            [
                axis.around(best[key], refinement) if isinstance(axis, Span) else [best[key]]
                for key, axis in self.axes.items()
            ]
        )

    def _grid(self, choices: list[list[Any]]) -> list[Values]:
        return [dict(zip(self.axes, values, strict=True)) for values in product(*choices)]


def space_of(name: str, policy: TomlTable, tuning: Tuning) -> Space:
    """What `[tune.policies.NAME]` lists, or else the usual ranges of the policy's kind."""
    if name not in tuning.policies:
        return Space(_usual_ranges(policy), _usual_by_type(policy))
    place = f"tune.policies.{name}"
    axes = dict(_axes(tuning.policies[name], place, ""))
    count = math.prod(len(axis.first() if isinstance(axis, Span) else axis) for axis in axes.values())
    if count > _MOST_CANDIDATES:
        raise InputError(f"{place}: {count:,} candidates is over {_MOST_CANDIDATES:,}. Try fewer values.")
    return Space(axes)


def label(values: Values) -> str:
    """`radius = 0.1, defer = true`"""
    shown = []
    for key, value in values.items():
        entries = (
            {f"{key}.{name}": one for name, one in value.items()} if isinstance(value, dict) else {key: value}
        )
        shown += [f"{name} = {_shown(one)}" for name, one in entries.items()]
    return ", ".join(shown) or "as given"


def _shown(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _usual_ranges(policy: TomlTable) -> dict[str, Span | list[Any]]:
    kind = policy["kind"]
    ranges: dict[str, Span | list[Any]] = {}
    if kind in ("drcc", "sequential") and (top := _WIDEST_RADIUS.get(policy.get("ambiguity", "wasserstein"))):
        ranges["radius"] = Span(0.0, top)
    if kind == "lookahead":
        ranges["caution"] = Span(0.0, 40.0)
    if kind == "age" and "age" not in policy:
        ranges["share"] = Span(0.2, 1.0)
    if kind == "threshold" and "level" not in policy:
        ranges["share"] = Span(0.05, 0.85)
    if kind in ("run-to-failure", "age", "threshold") and "order_up_to" not in policy:
        ranges["cover"] = Span(0.0, 2.0)
    return ranges


def _usual_by_type(policy: TomlTable) -> tuple[str, ...]:
    """What the policy's table states is left as it is."""
    fixed: set[str] = {key for key in ("order_up_to", "expedite", "opportunity", "age") if key in policy}
    fixed |= {"share"} if "level" in policy else set()
    return tuple(key for key in _BY_TYPE.get(policy["kind"], ()) if key not in fixed)


def _axes(table: TomlTable, place: str, under: str) -> Iterator[tuple[str, Span | list[Any]]]:
    for name, value in table.items():
        key = under + name
        if isinstance(value, dict) and value.keys() & {"low", "high"}:
            yield key, _span(value, f"{place}.{key}")
        elif isinstance(value, dict):
            yield from _axes(value, place, f"{key}.")
        elif isinstance(value, list) and value:
            yield key, value
        else:
            raise InputError(
                f"{place}.{key}: should be a list of values to try, like [0.1, 0.2], "
                "or a range, like { low = 0.0, high = 0.4 }."
            )


def _span(table: TomlTable, place: str) -> Span:
    numbers = all(type(end) in (int, float) and math.isfinite(end) for end in table.values())
    if table.keys() != {"low", "high"} or not numbers:
        raise InputError(f"{place}: a range is two numbers, like {{ low = 0.0, high = 0.4 }}.")
    if table["low"] >= table["high"]:
        raise InputError(f"{place}: low ({table['low']}) should be below high ({table['high']}).")
    return Span(table["low"], table["high"])
