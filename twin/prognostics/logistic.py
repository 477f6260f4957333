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


def excess(
    beyond: float | Floats, sd: float, samples: int | tuple[int, int], rng: np.random.Generator
) -> Floats:
    """Samples of the amount by which the variable exceeds a value, given that it does."""
    return excess_at(beyond, sd, rng.standard_exponential(samples))


def excess_at(beyond: float | Floats, sd: float, draws: Floats) -> Floats:
    """The same, from standard exponential draws."""
    scale = _SCALE * sd
    # In units of the scale it is E + log(1 + exp(−beyond)·(1 − exp(−E))), for an exponential E.
    short, tail = np.maximum(-beyond / scale, 0), draws + 1e-12
    within = np.exp(-short) + np.exp(-beyond / scale - short) * (1 - np.exp(-tail))
    amounts: Floats = np.maximum(scale * (short + tail + np.log(within)), 0)
    return amounts
