"""Readings in, samples of remaining life out."""

from typing import TYPE_CHECKING

from twin.lazy import lazy_names
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal

__all__ = ["ComponentModels", "FittedModel", "Forecaster", "PrognosticModel", "Signal", "load_model"]

if TYPE_CHECKING:
    from twin.prognostics.components import ComponentModels, load_model
    from twin.prognostics.fitted import FittedModel
else:
    __getattr__, __dir__ = lazy_names(globals())
