"""Readings in, samples of remaining life out."""

from twin.prognostics.fitted import FittedModel
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal
from twin.prognostics.settings import Prognostics
from twin.prognostics.signals import readings_of, signals_of

__all__ = [
    "FittedModel",
    "Forecaster",
    "PrognosticModel",
    "Prognostics",
    "Signal",
    "readings_of",
    "signals_of",
]
