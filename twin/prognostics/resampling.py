"""The particle filter's inner loop.

Each step is a plain loop over rows of particles, which the processor takes several at a time. Array
expressions would take Numba ten seconds to compile on first use.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from twin.arrays import Floats, Ints
from twin.compiled import compiled

_OVERDUE = 6e-6
"""The weight of a particle that says a working unit has failed: it counts only if all say so."""


def run_particles(
    readings: Floats,
    edges: Ints,
    curve: Floats,
    offsets: Floats,
    lives: Floats,
    wander: float,
    rng: np.random.Generator,
    most_steps: int,
) -> Floats:
    """Each particle's share of life used, its speed and its weight, after its unit's last reading.

    `readings` has rows of times, levels and noise variances, in which unit n lies from `edges[n]` to
    `edges[n + 1]`; `lives` has a row of prior lives for each unit. `curve` has rows over the share of life
    used: the mean level, how far it has come from start to end, and the variance of misfit. `offsets` is the
    covariance of a unit's own start and end levels, which each particle tracks with a Kalman filter.
    All units meet the same random numbers.
    """
    count = lives.shape[1]
    shocks, marks = wander * rng.standard_normal((most_steps, count)), rng.random(most_steps)
    found, room, parents = (
        np.empty((3, *lives.shape)),
        np.empty((3, 8, count)),
        np.empty(count + 1, np.uint32),
    )
    knots = np.vstack([curve[:, :-1], np.diff(curve[:2])]).T.copy()
    _filter(readings, edges, knots, offsets, lives, shocks, marks, room, parents, found)
    return found


@partial(compiled, nogil=True)
def _filter(
    readings: Floats,
    edges: Ints,
    knots: Floats,
    offsets: Floats,
    lives: Floats,
    shocks: Floats,
    marks: Floats,
    room: Floats,
    parents: NDArray[np.uint32],
    found: Floats,
) -> None:
    """The rows of `state` are the share used, the speed, two offsets, three covariances and the weight."""
    count, state, spare, expected = lives.shape[1], room[0], room[1], room[2]
    for unit in range(len(lives)):
        for n in range(count):
            state[0, n], state[1, n], state[2, n], state[3, n] = 0.0, 1 / lives[unit, n], 0.0, 0.0
            state[4, n], state[5, n], state[6, n] = offsets[0, 0], offsets[0, 1], offsets[1, 1]
            state[7, n] = 1 / count
        before = 0.0
        for step in range(edges[unit + 1] - edges[unit]):
            at = edges[unit] + step
            _move(state[0], state[1], state[7], shocks[step], readings[0, at] - before)
            _expect(state[0], knots, readings[1, at], readings[2, at], expected)
            _weigh(state, expected)
            if _normalise(state[7]) < count / 2:
                _resample(state, marks[step], parents, spare)
                state, spare = spare, state
            before = readings[0, at]
        for n in range(count):
            found[0, unit, n], found[1, unit, n], found[2, unit, n] = state[0, n], state[1, n], state[7, n]


@compiled
def _move(shares: Floats, speeds: Floats, weights: Floats, shocks: Floats, gap: float) -> None:
    """Use up life over the gap, while the logarithm of the speed wanders."""
    for n in range(len(shares)):
        used = speeds[n] * gap
        change = math.sqrt(used if used < 1 else 1.0) * shocks[n]
        share = shares[n] + used * (1 + change / 2 if change > -2 else 0.0)
        shares[n] = share if share < 1 else 0.995
        weights[n] *= 1.0 if share < 1 else _OVERDUE
        # exp(change) to within 0.1%, by its eighth root: a call to exp would take the particles one by one.
        root = 1 + change * (1 / 8 + change * (1 / 128 + change * (1 / 3072)))
        speeds[n] *= ((root * root) ** 2) ** 2


@compiled
def _expect(shares: Floats, knots: Floats, level: float, noise: float, expected: Floats) -> None:
    """Rows of the level less the curve, the curve's progress, and the variance of noise and misfit.

    A row of `knots` has the curve's three values there, and the rise of the first two to the next knot.
    """
    for n in range(len(shares)):
        place = shares[n] * len(knots)
        knot = np.uint32(place)
        part = place - knot
        expected[0, n] = level - knots[knot, 0] - part * knots[knot, 3]
        expected[1, n] = knots[knot, 1] + part * knots[knot, 4]
        expected[2, n] = noise + knots[knot, 2]


@compiled
def _weigh(state: Floats, expected: Floats) -> None:
    """Multiply the weights by the likelihood of one reading, which also updates the offsets."""
    for n in range(state.shape[1]):
        late, early = expected[1, n], 1 - expected[1, n]
        with_start = state[4, n] * early + state[5, n] * late
        with_end = state[5, n] * early + state[6, n] * late
        precision = 1 / (abs(with_start * early + with_end * late) + expected[2, n])
        surprise = expected[0, n] - early * state[2, n] - late * state[3, n]
        state[2, n] += with_start * precision * surprise
        state[3, n] += with_end * precision * surprise
        state[4, n] -= with_start * with_start * precision
        state[5, n] -= with_start * with_end * precision
        state[6, n] -= with_end * with_end * precision
        # Student's density with five degrees of freedom, so that one spike can't wipe out the particles.
        tail = 1 + surprise * surprise * precision * 0.2
        state[7, n] = state[7, n] * math.sqrt(precision) / (tail * tail * tail) + 1e-300


@compiled
def _normalise(weights: Floats) -> float:
    """Make the weights add up to 1, and return the effective number of particles."""
    # Odd and even particles are added up apart, so that one addition need not wait for the last.
    total, other = weights[-1] * (len(weights) % 2), 0.0
    squares, other_squares = total * total, 0.0
    for n in range(len(weights) // 2):
        even, odd = weights[2 * n], weights[2 * n + 1]
        total, other = total + even, other + odd
        squares, other_squares = squares + even * even, other_squares + odd * odd
    scale = 1 / (total + other)
    for n in range(len(weights)):
        weights[n] *= scale
    return float((total + other) ** 2 / (squares + other_squares + 1e-300))


@compiled
def _resample(state: Floats, mark: float, parents: NDArray[np.uint32], children: Floats) -> None:
    """Systematic resampling. Each particle claims its first place; the next one takes that if it has none."""
    count, reached, parent = state.shape[1], mark, np.uint32(0)
    for n in range(count):
        parents[n] = 0
    for n in range(count):
        parents[np.uint32(reached if reached < count else count)] = n
        reached += state[7, n] * count
    for n in range(count):
        parent = parents[n] if parents[n] > parent else parent
        for row in range(7):
            children[row, n] = state[row, parent]
        children[7, n] = 1 / count
