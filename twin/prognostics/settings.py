"""The `[prognostics]` table."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field

from twin.errors import InputError
from twin.plugins.objects import NameOrObject
from twin.prognostics.brownian import Brownian
from twin.prognostics.fitted import FittedModel
from twin.prognostics.grades import Grades
from twin.prognostics.history import History
from twin.prognostics.models import MODELS, OwnModel, candidates
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.selection import select
from twin.prognostics.weibull import LifePrior
from twin.settings import Settings

_MOST_KEPT = 32
_kept: dict[tuple[str, float | None, bytes], Forecaster] = {}


class Prognostics(Settings):
    """How remaining life is forecast from readings."""

    model: NameOrObject | None = None
    """`paper`, `brownian`, `particle`, `similarity`, `network`, `delay-time`, `weibull`, `grades`,
    `file.py:Class`, or `auto` to choose by cross-validation. Left out: `paper` in a simulation, unless the
    signals refute it, and else `auto`."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The named model's own settings, passed to its class."""
    mean_life: Annotated[float, Field(gt=0)] | None = None
    """A prior mean life, which is enough for a type that has never failed (days)."""
    training_signals: Annotated[int, Field(ge=1, le=100_000)] = 5
    """Run-to-failure signals to learn from, for each component type (signals)."""
    samples: Annotated[int, Field(ge=1, le=100_000)] = 200
    """The paper's N: draws of each component's remaining life (samples)."""
    drift: Literal["mean", "posterior"] = "mean"
    """Whether the paper's model takes the posterior's mean drift, or draws one for each sample."""

    def check(self) -> None:
        """Raise an InputError now if the model can't be loaded or refuses its options."""
        candidates(self.model or "auto", self.options, "prognostics")

    def fit(self, history: Sequence[Signal], threshold: float | None) -> Forecaster:
        """The forecaster for a simulated farm."""
        if self.model == "grades":
            return Grades().fit(history, threshold)
        if self.model not in (None, "auto", *MODELS):
            [own] = candidates(self.model or "", self.options).values()
            if isinstance(own, OwnModel) and not own.learns:
                return own.fit(history, threshold)
            return self.select(history, threshold)
        # Every policy in a replication meets the same history, and cross-validation takes about a second.
        key = (repr((self.model, self.options, self.mean_life, self.drift)), threshold, _fingerprint(history))
        if key not in _kept:
            if len(_kept) >= _MOST_KEPT:
                del _kept[next(iter(_kept))]
            _kept[key] = self._paper_model(history, threshold) or self.select(history, threshold)
        return _kept[key]

    def _paper_model(self, history: Sequence[Signal], threshold: float | None) -> Forecaster | None:
        """The default, unless the signals refute it."""
        if self.model is None and not self.options and threshold is not None:
            with suppress(InputError):
                if _is_logarithmic(history, threshold):
                    return Brownian(drift=self.drift, power=0).fit(history, threshold)
        return None

    def select(
        self, history: Sequence[Signal] | History, threshold: float | None, prior: LifePrior | None = None
    ) -> FittedModel:
        """The forecaster for measured signals, chosen and calibrated on units left out of its fit.

        `prior` is what is believed of lives from elsewhere; this table's `mean_life` comes before it.
        """
        if self.mean_life is not None:
            prior = LifePrior(mean_life=self.mean_life, shape=prior and prior.shape)
        options = {"drift": self.drift} | self.options if self.model == "paper" else self.options
        return select(history, threshold, self.model or "auto", options, prior)


def _is_logarithmic(history: Sequence[Signal], threshold: float) -> bool:
    """Whether the fitted Box-Cox power is as near to 0 as chance, and stopping at a threshold, leave it."""
    return abs(Brownian().fit(history, threshold).transform.power) <= 0.2 + 0.5 / math.sqrt(len(history))


def _fingerprint(history: Sequence[Signal]) -> bytes:
    digest = hashlib.sha256()
    for signal in history:
        digest.update(f"{len(signal.times)},{signal.failed},{signal.entry}".encode())
        digest.update(signal.times.tobytes() + signal.values.tobytes())
    return digest.digest()
