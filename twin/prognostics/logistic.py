"""The centred logistic distribution: a bell whose tail can be sampled exactly, however far out."""

import math

import numpy as np

from twin.arrays import Floats

_SCALE = math.sqrt(3) / math.pi
"""Gives a standard deviation of 1."""


def survival(beyond: Floats, sd: float) -> Floats:
    """The chance of exceeding each value."""
    chances: Floats = np.exp(-np.logaddexp(0, beyond / (_SCALE * sd)))
    return chances


def excess(beyond: float | Floats, sd: float, samples: int, rng: np.random.Generator) -> Floats:
    """Samples of the amount by which the variable exceeds a value, given that it does."""
    scale = _SCALE * sd
    tail = np.logaddexp(0, beyond / scale) + rng.standard_exponential(samples) + 1e-12
    amounts: Floats = np.maximum(scale * (tail + np.log(-np.expm1(-tail))) - beyond, 0)
    return amounts
