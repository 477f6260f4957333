"""One planning problem, and its file."""

import json
from collections import Counter
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from twin.arrays import Floats
from twin.errors import InputError, suggestion
from twin.parsing import parsed
from twin.settings import Settings, mistake, validated
from twin.tables.text import read_text
from twin.terms import Count, Crew, Limits, Money, MoneyByDay, RepairCosts, Stock, Supplier

LONGEST_HORIZON = 3660


def _samples(value: Any) -> Floats:
    try:
        samples = np.asarray(value)
    except ValueError:
        samples = np.empty((0, 0))
    if samples.ndim != 1 or samples.dtype.kind not in "iuf":
        raise ValueError("should be a list of numbers")
    sound = np.isfinite(samples) & (samples >= 0)
    if not sound.all():
        first = int(sound.argmin())
        raise ValueError(f"sample {first + 1} is {samples[first]}; a remaining life is 0 or more days")
    return samples.astype(np.float64, copy=False)


Samples = Annotated[
    Floats, PlainValidator(_samples), PlainSerializer(np.ndarray.tolist, return_type=list[float])
]


class ProblemComponent(RepairCosts):
    """A component that the plan must repair."""

    name: str
    """Unique in the problem."""
    spare: str
    """The name of the spare that its repair takes."""
    remaining_life: Samples = Field(default_factory=lambda: np.empty(0))
    """Equally likely samples, from 0 to `max_life`; not needed once it is down (days)."""
    down_for: Count | None = None
    """Time since it failed, if it has (days)."""
    closed_days: tuple[Annotated[int, Field(ge=1)], ...] = ()
    """When it can't be worked on (days of the plan)."""
    defer_cost: Money | None = None
    """Lets it stay out of the plan, at this cost (k$)."""

    @model_validator(mode="after")
    def _has_a_forecast(self) -> Self:
        if self.down_for is None and not len(self.remaining_life):
            raise mistake("remaining_life", "no samples. Give at least one, or down_for if it has failed.")
        if (longest := self.remaining_life.max(initial=0.0)) > self.max_life:
            raise mistake(
                "remaining_life", f"{longest:g} is over max_life, {self.max_life:g}. Raise max_life."
            )
        return self


class ProblemTurbine(Settings):
    """Components that share a shutdown."""

    name: str
    """Unique in the problem."""
    shutdown_cost: MoneyByDay
    """Charged once for each day on which this turbine is repaired (k$, by day)."""
    components: Annotated[tuple[ProblemComponent, ...], Field(min_length=1)]
    """At least one."""


class Problem(Settings):
    """A fleet as it stands on the day before day 1."""

    format: Literal["windtwin-problem/1"] = "windtwin-problem/1"
    """The version of the file."""
    horizon: Annotated[int, Field(ge=1, le=LONGEST_HORIZON)]
    """Length of the plan (days)."""
    crew: Crew
    supplier: Supplier
    limits: Limits
    spares: tuple[Stock, ...]
    turbines: Annotated[tuple[ProblemTurbine, ...], Field(min_length=1)]
    currency: Annotated[str, Field(min_length=1, max_length=12)] | None = None
    """The unit of every cost, if it isn't k$. It is a label, and converts nothing."""

    @property
    def components(self) -> list[ProblemComponent]:
        """Of all turbines, in order."""
        return [component for turbine in self.turbines for component in turbine.components]

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        spares = [spare.name for spare in self.spares]
        for key, what, names in (
            ("spares", "spares", spares),
            ("turbines", "turbines", [turbine.name for turbine in self.turbines]),
            ("turbines", "components", [component.name for component in self.components]),
        ):
            for name, count in Counter(names).most_common(1):
                if count > 1:
                    raise mistake(key, f"{count} {what} are named '{name}'. Give each its own name.")
        known = set(spares)
        for turbine in self.turbines:
            for component in turbine.components:
                if component.spare not in known:
                    raise mistake(
                        f"turbines[{turbine.name}].components[{component.name}].spare",
                        f"no spare is named '{component.spare}'. {suggestion(component.spare, spares)}",
                    )
        return self


def read_problem(path: str | PathLike[str]) -> Problem:
    """Load a problem file, or raise an InputError that says what is wrong with it."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table = dict(pairs)
        if len(table) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            where = f" in '{table['name']}'" if "name" in table else ""
            raise InputError(f"{path}: the key '{key}' stands twice{where}. Keep one.")
        return table

    try:
        data = parsed(partial(json.loads, object_pairs_hook=unique), read_text(Path(path)), path)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: not JSON: {error.msg}."
        ) from None
    if not isinstance(data, dict) or data.get("format") != "windtwin-problem/1":
        found = f", not {data['format']!r}" if isinstance(data, dict) and "format" in data else ""
        raise InputError(f'{path}: format: a problem file has "format": "windtwin-problem/1"{found}.')
    return validated(Problem, data, str(path))


def write_problem(problem: Problem, path: str | PathLike[str]) -> None:
    """Save a problem so that `read_problem` gives it back exactly."""
    Path(path).write_text(problem.model_dump_json(exclude_none=True) + "\n", encoding="utf-8")
