"""The prognostic models by name, and a user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError, users_code
from twin.plugins import find, instance_of
from twin.prognostics.brownian import Brownian
from twin.prognostics.delay_time import DelayTimeModel
from twin.prognostics.grades import Grades
from twin.prognostics.network import Network
from twin.prognostics.particle import ParticleFilter
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal
from twin.prognostics.similarity import Similarity
from twin.prognostics.weibull import LifePrior, Weibull

MODELS: dict[str, type] = {
    "weibull": Weibull,
    "brownian": Brownian,
    "particle": ParticleFilter,
    "similarity": Similarity,
    "network": Network,
    "delay-time": DelayTimeModel,
    "grades": Grades,
}
"""Each one's `fit` is annotated with the class that it returns, which is what a model file stores."""


def candidates(
    name: str, options: Mapping[str, Any], under: str = "", prior: LifePrior | None = None
) -> dict[str, PrognosticModel]:
    """The models that a name stands for. `under` is the table that holds `model` and `options`."""
    prefix = f"{under}." if under else ""
    stated = prior.model_dump(exclude_none=True) if prior else {}
    if name == "auto":
        if options:
            raise InputError(f"{prefix}options: they belong to one model. Name the model, or remove them.")
        return {each: cls(**stated) for each, cls in MODELS.items() if cls is not Grades}
    if name == "paper":
        return candidates("brownian", {"power": 0.0, "drift": "mean", **options}, under, prior)
    # The two names above are listed so that a misspelling of them is recognised.
    found = find(name, {"auto": object, "paper": object} | MODELS, "windtwin.prognostics", f"{prefix}model")
    if not any(callable(getattr(found, method, None)) for method in ("fit", "remaining_life")):
        raise InputError(f"{prefix}model: {name} has no method fit(history, threshold). Add it.")
    takes_prior = isinstance(found, type) and issubclass(found, LifePrior)
    model = instance_of(found, {**stated, **options} if takes_prior else options, "", f"{prefix}options")
    return {name: model if name in MODELS else OwnModel(str(name), found, options)}


@dataclass(frozen=True)
class OwnModel:
    """A user's class or object, made anew for each fit so that no fold learns from another."""

    name: str
    found: Any
    options: Mapping[str, Any]

    @property
    def learns(self) -> bool:
        """If not, it is a forecaster already, and has nothing to fit."""
        return hasattr(self.found, "fit")

    def fit(self, history: Sequence[Signal], threshold: float | None) -> Forecaster:
        """The user's forecaster, held to the protocol."""
        with users_code(f"{self.name}: fit"):
            model = instance_of(self.found, self.options, "", "options")
            forecaster = model.fit(list(history), threshold) if self.learns else model
        if not callable(getattr(forecaster, "remaining_life", None)):
            raise InputError(
                f"{self.name}: fit returned {type(forecaster).__name__}. "
                "Return an object with a method remaining_life(signal, samples, rng), such as self."
            )
        return _OwnForecaster(self.name, forecaster)


@dataclass(frozen=True)
class _OwnForecaster:
    """Holds a user's forecaster to the protocol."""

    name: str
    forecaster: Forecaster

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        with users_code(f"{self.name}: remaining_life"):
            lives = np.asarray(self.forecaster.remaining_life(signal, samples, rng), dtype=np.float64)
        if lives.shape != (samples,) or not np.isfinite(lives).all():
            raise InputError(
                f"{self.name}: remaining_life must return {samples} finite numbers; "
                f"at age {signal.times[-1]:g} it returned shape {lives.shape}, "
                f"with {np.count_nonzero(~np.isfinite(lives))} not finite."
            )
        return np.maximum(lives, 0)
