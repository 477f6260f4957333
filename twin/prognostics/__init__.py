"""Readings in, samples of remaining life out."""

from typing import TYPE_CHECKING

from twin.lazy import lazy_names
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal

__all__ = ["FittedModel", "Forecaster", "PrognosticModel", "Signal"]

if TYPE_CHECKING:
    from twin.prognostics.fitted import FittedModel
else:
    __getattr__ = lazy_names(__name__, {"FittedModel": "fitted"})
