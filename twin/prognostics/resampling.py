"""The particle filter's inner loop."""

import math

import numpy as np

from twin.arrays import Floats
from twin.compiled import compiled

_OVERDUE = 6e-6
"""The weight of a particle that says a working unit has failed: it counts only if all say so."""


def run_particles(
    readings: Floats, curve: Floats, offsets: Floats, lives: Floats, wander: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The particles after the last reading, and their weights.

    `readings` has rows of times, levels and noise variances. `curve` has rows over the share of life used:
    the mean level, how far it has come from start to end, and the variance of misfit. `offsets` is the
    covariance of a unit's own start and end levels, which each particle tracks with a Kalman filter.
    A particle is: share of life used, log speed, the two offsets, and their three covariances.
    """
    count, before = len(lives), 0.0
    particles, weights = np.zeros((count, 7)), np.full(count, 1 / count)
    particles[:, 1], particles[:, 4:] = -np.log(lives), offsets.ravel()[[0, 1, 3]]
    shocks = wander * rng.standard_normal((readings.shape[1], count))
    for (time, level, noise), shock in zip(readings.T.tolist(), shocks, strict=True):
        if _advance(particles, weights, shock, curve, time - before, level, noise) < count / 2:
            marks = (np.arange(count) + rng.random()) / count
            particles = particles[np.minimum(weights.cumsum().searchsorted(marks), count - 1)]
            weights[:] = 1 / count
        before = time
    return particles, weights


# Plain loops only: array expressions would take Numba ten seconds to compile on first use.
@compiled
def _advance(
    particles: Floats, weights: Floats, shocks: Floats, curve: Floats, gap: float, level: float, noise: float
) -> float:
    """Move and reweigh the particles in place for one reading, and return their effective number."""
    total = squares = 0.0
    for n in range(len(weights)):
        used = math.exp(particles[n, 1]) * gap
        change = math.sqrt(used if used < 1 else 1.0) * shocks[n]
        particles[n, 0] += used * (1 + change / 2 if change > -2 else 0.0)
        particles[n, 1] += change
        weights[n] = weights[n] * _weigh(particles[n], curve, level, noise) + 1e-300
        total += weights[n]
    for n in range(len(weights)):
        weights[n] /= total
        squares += weights[n] * weights[n]
    return 1 / squares


@compiled
def _weigh(particle: Floats, curve: Floats, level: float, noise: float) -> float:
    """The likelihood of one reading, which also updates the particle's offsets."""
    penalty = 1.0
    if particle[0] >= 1:
        particle[0], penalty = 0.995, _OVERDUE
    place = particle[0] * (curve.shape[1] - 1)
    knot = int(place)
    part = place - knot
    mean = curve[0, knot] + part * (curve[0, knot + 1] - curve[0, knot])
    late = curve[1, knot] + part * (curve[1, knot + 1] - curve[1, knot])
    early = 1 - late
    with_start, with_end = particle[4] * early + particle[5] * late, particle[5] * early + particle[6] * late
    total = abs(with_start * early + with_end * late) + noise + curve[2, knot]
    surprise = level - mean - early * particle[2] - late * particle[3]
    particle[2] += with_start / total * surprise
    particle[3] += with_end / total * surprise
    particle[4] -= with_start * with_start / total
    particle[5] -= with_start * with_end / total
    particle[6] -= with_end * with_end / total
    # Student's density with five degrees of freedom, so that one spike can't wipe out the particles.
    tail = 1 + surprise * surprise / total / 5
    return float(penalty / (math.sqrt(total) * tail * tail * tail))
