"""The chance of too many failures, and linear stand-ins for it.

The number of failures is a sum of independent Bernoulli variables, one for each component on its repair day.
"""

from dataclasses import dataclass
from math import inf, log

import numpy as np
import scipy

from policies.ambiguity.tables import TOLERANCE
from policies.planning.instance import Instance
from policies.planning.schedule import chosen
from twin.arrays import Floats, Ints
from twin.compiled import in_place, subroutine

_NEARLY_CERTAIN = 1 - 1e-6
_HALVINGS = 10
_BERRY_ESSEEN = 0.56  # Shevtsova's constant for terms that differ
_STEPS = 400


@dataclass(frozen=True)
class Row:
    """Σ load[j, day of j] ≤ budget."""

    load: Floats
    budget: float


def log_required(instance: Instance) -> float:
    """log(1 − β): the least log chance of at most `max_failures` that a plan may have."""
    required = 1 - instance.failure_risk - TOLERANCE
    return log(required) if required > 0 else -inf


def keeps_limit(instance: Instance, day: Ints) -> bool:
    """Whether repairs on these days keep the failure limit."""
    return log_chance_within(chosen(instance.failure, day), instance.max_failures) >= log_required(instance)


def tangent(instance: Instance, day: Ints) -> Row:
    """A row that every plan within the limit keeps, and that is exact at this plan.

    log P(at most γ) = Σ log(1 − p) + log Σ_{k≤γ} e_k(odds), and the second term is concave in the odds, so
    its tangent lies above it. A component's term falls in p up to 1 − slope and then rises; since more risk
    never helps, p is cut off there, which strengthens the row and keeps p = 1 finite.
    """
    at = np.minimum(chosen(instance.failure, day), _NEARLY_CERTAIN)
    edge = _edges(at, instance.max_failures)
    slope = ((1 - at) * (1 - edge) / (1 - at * edge))[:, None]
    chance = np.minimum(instance.failure, np.minimum(1 - slope, _NEARLY_CERTAIN))
    load = -np.log1p(-chance) - slope * chance / (1 - chance)
    slack = log_chance_within(at, instance.max_failures) - log_required(instance)
    return Row(load, float(chosen(load, day).sum() + slack))


def local_load(instance: Instance, chances: Floats) -> Row:
    """A row that is exact for every plan whose chances differ from these in one component."""
    at = np.minimum(chances, _NEARLY_CERTAIN)
    edge = np.clip(_edges(at, instance.max_failures), 1e-6, _NEARLY_CERTAIN)
    load = -np.log1p(-instance.failure * edge[:, None])
    slack = log_chance_within(at, instance.max_failures) - log_required(instance)
    return Row(load, float(slack - np.log1p(-chances * edge).sum()))


def normal_row(failure: Floats, max_failures: int, failure_risk: float) -> Row | None:
    """Σ p + a·Σ p(1 − p) ≤ γ + b; None for a risk of a half or more.

    Every plan within the limit keeps it. Unlike a tangent, it is strong where many failures are allowed.
    The count has mean μ = Σ p and variance V = Σ p(1 − p). Its median is at least ⌊μ⌋, so V ≤ μ < γ + 1.
    By Berry and Esseen, γ − μ ≥ √V·Φ⁻¹(1 − β − 0.56 / √V). The line a·V − b lies under both margins' larger.
    """
    if failure_risk + TOLERANCE >= 0.5:
        return None
    spread = np.linspace(1e-9, np.sqrt(max_failures + 1), _STEPS)
    score = scipy.special.ndtri(np.maximum(1 - failure_risk - TOLERANCE - _BERRY_ESSEEN / spread[:-1], 0.0))
    least_margin = np.maximum(np.minimum(score * spread[:-1], score * spread[1:]), -1.0)
    slope = (least_margin[-1] + 1) / (max_failures + 1)
    offset = max(float((slope * spread[1:] ** 2 - least_margin).max()), 1.0)
    return Row(failure + slope * failure * (1 - failure), max_failures + offset)


def on_the_limit(instance: Instance, safe: Ints, risky: Ints) -> Floats:
    """Chances between those of a plan that keeps the limit and one that doesn't, which just keep it."""
    low, high = chosen(instance.failure, safe), chosen(instance.failure, risky)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        within = log_chance_within(middle, instance.max_failures) >= log_required(instance)
        low, high = (middle, high) if within else (low, middle)
    return low


def _edges(chances: Floats, most: int) -> Floats:
    """For each component, P(exactly `most` of the others fail | at most `most` of them do)."""
    values, which, counts = np.unique(chances, return_inverse=True, return_counts=True)
    edges, tables = np.empty(len(values)), np.zeros((len(values) + 2, min(most, len(chances)) + 1))
    _edges_by_value(values, counts, tables, edges)
    return edges[which]


def log_chance_within(chances: Floats, most: int) -> float:
    """log P(at most `most` failures), which doesn't underflow in a large fleet."""
    return _log_chance(chances, np.zeros((1, most + 1))) if most < len(chances) else 0.0


@subroutine
def _include(counts: Floats, row: int, chance: float) -> float:
    """One step of the Poisson-binomial recursion on a row, rescaled to sum to 1. Returns the scale."""
    lost: float = counts[row, -1] * chance
    if lost >= 1.0:
        return 0.0
    rescale = 1.0 / (1.0 - lost)
    below = 0.0
    for count in range(counts.shape[1]):
        here = counts[row, count]
        mixed = (here * (1.0 - chance) + below * chance) * rescale
        counts[row, count] = mixed if mixed > 1e-280 else 0.0  # denormal numbers are very slow
        below = here
    return 1.0 - lost


@in_place
def _log_chance(chances: Floats, counts: Floats) -> float:
    counts[0, 0], total = 1.0, 0.0
    for chance in chances:
        if chance > 0.0:
            scale = _include(counts, 0, chance)
            if scale <= 0.0:
                return -np.inf
            total += log(scale)
    return total


@in_place
def _edges_by_value(values: Floats, counts: Ints, tables: Floats, edges: Floats) -> None:
    """Components of equal chance have the same others, so one leave-one-out serves them all.

    `tables` has a row for what comes after each value, and two for the running counts.
    """
    after, before, most = len(values), len(values) + 1, tables.shape[1] - 1
    tables[after, 0] = tables[before, 0] = 1.0
    for group in range(len(values) - 1, -1, -1):
        for _ in range(counts[group] - 1):
            _include(tables, after, values[group])
        for count in range(most + 1):
            tables[group, count] = tables[after, count]
        _include(tables, after, values[group])
    for group in range(len(values)):
        exactly = within = below = 0.0
        for count in range(most + 1):
            below += tables[before, count]
            exactly += tables[before, count] * tables[group, most - count]
            within += below * tables[group, most - count]
        edges[group] = exactly / within if within > 0.0 else 1.0
        for _ in range(counts[group]):
            _include(tables, before, values[group])
