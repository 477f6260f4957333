"""Wear by condition grades."""

from bisect import bisect_right
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Floats
from twin.degradation.life import Life, WearModel
from twin.prognostics.grades import MOST_GRADES
from twin.settings import mistake
from twin.terms import Risk

_LONGEST_STAY = 100_000
_Stay = Annotated[float, Field(ge=1, le=_LONGEST_STAY)]


class GradedWear(WearModel):
    """A Markov chain. The signal is the grade: 0 when new, and one more than the last grade at failure."""

    model: Literal["grades"] = "grades"
    """The degradation model."""
    mean_days: Annotated[tuple[_Stay, ...], Field(min_length=1, max_length=MOST_GRADES)] | None = None
    """For each grade, the mean time until the part moves on to the next, or from the last fails (days)."""
    transitions: (
        Annotated[tuple[tuple[Risk, ...], ...], Field(min_length=1, max_length=MOST_GRADES)] | None
    ) = None
    """In its place, a row for each grade: the chance of being at each grade a day later, and last of having
    failed (probabilities)."""

    @model_validator(mode="after")
    def _is_a_chain(self) -> Self:
        if (self.mean_days is None) == (self.transitions is None):
            raise mistake("mean_days", "give either this or transitions.")
        rows = self.transitions or ()
        for grade, row in enumerate(rows):
            key = f"transitions[{grade}]"
            if len(row) != len(rows) + 1:
                raise mistake(key, f"has {len(row)} chances. Give one for each grade and one for failure.")
            if abs(sum(row) - 1) > 1e-3:
                raise mistake(key, f"adds up to {sum(row):g}. It should add up to 1.")
            if any(row[:grade]):
                raise mistake(key, "lets a part move back to a better grade. Set those chances to 0.")
            if sum(row[grade + 1 :]) * _LONGEST_STAY < 1:
                raise mistake(key, f"keeps a part at this grade for over {_LONGEST_STAY:,} days.")
        return self

    def matrix(self) -> Floats:
        """A day's transition probabilities, with a row for each working grade."""
        if self.mean_days is None:
            rows = np.array(self.transitions)
            return np.asarray(rows / rows.sum(axis=1, keepdims=True))
        leaving, shape = 1 / np.array(self.mean_days)[:, None], (len(self.mean_days), len(self.mean_days) + 1)
        return np.asarray((1 - leaving) * np.eye(*shape) + leaving * np.eye(*shape, k=1))

    @property
    def failure_level(self) -> float:
        """The number of working grades."""
        return float(len(self.mean_days or self.transitions or ()))

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        """Read daily, with a geometric stay at each grade that the part passes through."""
        matrix, grade, grades, stays = self.matrix(), 0, [], []
        while grade < len(matrix):
            onward = matrix[grade, grade + 1 :].cumsum()
            grades.append(grade)
            stays.append(rng.geometric(min(onward[-1] * speed, 1.0)))
            grade += 1 + bisect_right(onward[:-1], rng.random() * onward[-1])
        values = np.repeat([*grades, grade], [*stays, 1]).astype(np.float64)
        return Life(len(values) - 1, np.arange(float(len(values))), values)
