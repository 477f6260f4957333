"""A user's degradation model, held to the protocol."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pydantic import ConfigDict

from twin.degradation.life import Life, Population
from twin.degradation.models import MODELS
from twin.errors import InputError, users_code
from twin.plugins import find, instance_of
from twin.plugins.objects import NameOrObject
from twin.settings import Settings
from twin.streams import Streams

GROUP = "windtwin.degradation"


class OwnWear(Settings):
    """[Your own class](own-policy.md#your-own-wear), which is given the table's other keys."""

    model_config = ConfigDict(extra="allow")

    model: NameOrObject = "file.py:Class"
    """`file.py:Class`, or the name of an installed model."""

    def population(self, name: str, training: int, streams: Streams) -> Population:
        """A new instance for each run. Only here is the user's code loaded."""
        settings = dict(self.model_extra or {})
        # A forecaster's settings stand under `options`, so these may too.
        settings |= settings.pop("options") if isinstance(settings.get("options"), dict) else {}
        model = instance_of(find(self.model, MODELS, GROUP, "model"), settings, "", "")
        if not callable(getattr(model, "life", None)):
            raise InputError(f"model: {self.model} has no method life(rng, speed). Add it.")
        level = getattr(model, "failure_level", None)
        if level is not None and not (isinstance(level, Real) and math.isfinite(level)):
            raise InputError(f"model: the failure_level of {self.model} should be a number, not {level!r}.")
        population = _Checked(self.model, model, None if level is None else float(level))
        population.life(np.random.default_rng(0), 1.0)
        return population


@dataclass(frozen=True)
class _Checked:
    name: str
    model: Any
    failure_level: float | None

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        with users_code(f"{self.name}: life"):
            life = self.model.life(rng, speed)
            if isinstance(life, Life):
                life = Life(
                    float(life.length), *(np.array(row, np.float64) for row in (life.times, life.values))
                )
        if fault := _fault(life):
            raise InputError(f"{self.name}: life returned {fault}.")
        checked: Life = life
        return checked

    def past_life(self, number: int, rng: np.random.Generator) -> tuple[Life, bool]:
        return self.life(rng, 1.0), True


def _fault(life: object) -> str | None:
    if not isinstance(life, Life):
        return f"a {type(life).__name__}. Return twin.Life(length, times, values)"
    if not 0 < life.length < math.inf:
        return f"a length of {life.length:g}. It should be a finite number of days above 0"
    if life.times.ndim != 1 or life.times.shape != life.values.shape:
        return f"{life.times.size} times and {life.values.size} values. Give two flat arrays of one length"
    if not np.isfinite([life.times, life.values]).all():
        return "readings that are not finite"
    if len(life.times) and (life.times[0] != 0 or (np.diff(life.times) <= 0).any()):
        return "times that don't rise from 0. They are the part's ages in days"
    return None
