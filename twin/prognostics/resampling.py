"""The particle filter's inner loop."""

import math

import numpy as np
from numba import njit

from twin.arrays import Floats

_OVERDUE = -12.0
"""The log-weight of a particle that says a working unit has failed: it counts only if all say so."""
_DEGREES = 5.0
"""Of the Student likelihood, so that one spike can't wipe out the particles."""


@njit(cache=True)
def run_particles(
    readings: Floats, curve: Floats, offsets: Floats, lives: Floats, wander: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The particles after the last reading, and their weights.

    `readings` has rows of times, levels and noise variances. `curve` has rows over the share of life used:
    the mean level, how far it has come from start to end, and the variance of misfit. `offsets` is the
    covariance of a unit's own start and end levels, which each particle tracks with a Kalman filter.
    A particle is: share of life used, log speed, the two offsets, and their three covariances.
    """
    count = len(lives)
    particles = np.zeros((count, 7))
    particles[:, 1] = -np.log(lives)
    particles[:, 4], particles[:, 5], particles[:, 6] = offsets[0, 0], offsets[0, 1], offsets[1, 1]
    weights, logs = np.full(count, 1 / count), np.empty(count)
    before = 0.0
    for step in range(readings.shape[1]):
        if 2 / (weights**2).sum() < count:
            marks = (np.arange(count) + rng.random()) / count
            particles = particles[np.minimum(np.searchsorted(np.cumsum(weights), marks), count - 1)]
            weights[:] = 1 / count
        time, level, noise = readings[0, step], readings[1, step], readings[2, step]
        for n in range(count):
            used = math.exp(particles[n, 1]) * (time - before)
            change = wander * math.sqrt(min(used, 1.0)) * rng.standard_normal()
            particles[n, 0] += used * max(1 + change / 2, 0.0)
            particles[n, 1] += change
            logs[n] = _weigh(particles[n], curve, level, noise)
        weights = weights * np.exp(logs - logs.max()) + 1e-300
        weights /= weights.sum()
        before = time
    return particles, weights


@njit(cache=True, inline="always")
def _weigh(particle: Floats, curve: Floats, level: float, noise: float) -> float:
    """The log-likelihood of one reading, which also updates the particle's offsets."""
    penalty = 0.0
    if particle[0] >= 1:
        particle[0], penalty = 0.995, _OVERDUE
    place = particle[0] * (curve.shape[1] - 1)
    knot = int(place)
    part = place - knot
    mean = curve[0, knot] + part * (curve[0, knot + 1] - curve[0, knot])
    late = curve[1, knot] + part * (curve[1, knot + 1] - curve[1, knot])
    early = 1 - late
    with_start, with_end = particle[4] * early + particle[5] * late, particle[5] * early + particle[6] * late
    total = max(with_start * early + with_end * late, 0.0) + noise + curve[2, knot]
    surprise = level - mean - early * particle[2] - late * particle[3]
    particle[2] += with_start / total * surprise
    particle[3] += with_end / total * surprise
    particle[4] -= with_start**2 / total
    particle[5] -= with_start * with_end / total
    particle[6] -= with_end**2 / total
    return penalty - 0.5 * (math.log(total) + (_DEGREES + 1) * math.log1p(surprise**2 / total / _DEGREES))
