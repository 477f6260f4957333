"""Finding the onset of wear under noise: one Kalman filter of level and drift for each possible onset."""

import math

import numpy as np

from twin.arrays import Floats, Ints
from twin.compiled import compiled


@compiled
def filter_each_onset(
    times: Floats,
    levels: Floats,
    noises: Floats,
    onsets: Ints,
    drift: float,
    drift_variance: float,
    diffusion: float,
) -> Floats:
    """Column k supposes that wear began just after the reading at `onsets[k]`, positions in rising order.

    The rows are the log-likelihood and, at the last reading, the level, the drift, the level's variance,
    their covariance and the drift's variance. `noises` are the readings' variances, and `diffusion` is σ².
    """
    found = np.empty((6, len(onsets)))
    flat, flat_variance, flat_likelihood = levels[0], noises[0], 0.0
    for column, onset in enumerate(onsets):
        for now in range(onsets[column - 1] + 1 if column else 1, onset + 1):
            total, surprise = flat_variance + noises[now], levels[now] - flat
            flat_likelihood -= 0.5 * (math.log(total) + surprise**2 / total)
            flat += flat_variance / total * surprise
            flat_variance *= noises[now] / total
        likelihood, level, rate = flat_likelihood, flat, drift
        variance, covariance, rate_variance = flat_variance, 0.0, drift_variance
        for now in range(onset + 1, len(times)):
            gap = times[now] - times[now - 1]
            level += rate * gap
            variance += gap * (2 * covariance + gap * rate_variance + diffusion)
            covariance += gap * rate_variance
            total, surprise = variance + noises[now], levels[now] - level
            likelihood -= 0.5 * (math.log(total) + surprise**2 / total)
            level += variance / total * surprise
            rate += covariance / total * surprise
            rate_variance = max(rate_variance - covariance**2 / total, 0.0)
            covariance *= noises[now] / total
            variance *= noises[now] / total
        found[0, column], found[1, column], found[2, column] = likelihood, level, rate
        found[3, column], found[4, column], found[5, column] = variance, covariance, rate_variance
    return found
