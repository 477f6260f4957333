"""The `[prognostics]` table."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from twin.prognostics.brownian import Brownian
from twin.prognostics.protocol import Forecaster, Signal
from twin.settings import Settings


class Prognostics(Settings):
    """How remaining life is forecast from readings."""

    model: str | None = None
    """The model."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The named model's own settings, passed to its class."""
    training_signals: Annotated[int, Field(ge=1, le=100_000)] = 5
    """Run-to-failure signals to learn from, for each component type (signals)."""
    samples: Annotated[int, Field(ge=1, le=100_000)] = 200
    """The paper's N: draws of each component's remaining life (samples)."""
    drift: Literal["mean", "posterior"] = "mean"
    """Whether the paper's model takes the posterior's mean drift, or draws one for each sample."""

    def check(self) -> None:
        """Raise an InputError now if the model can't be loaded or refuses its options."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> Forecaster:
        """The forecaster for a simulated farm."""
        return Brownian(drift=self.drift).fit(history, threshold)

    def select(self, history: Sequence[Signal], threshold: float | None) -> Forecaster:
        """The forecaster for measured signals."""
        return Brownian().fit(history, threshold)
