"""A forecast for a unit that has gone on working since its last sound reading."""

import numpy as np

from twin.arrays import Floats
from twin.prognostics.weibull import WeibullForecaster

_MISTAKEN = 0.2
"""The prior chance that the forecast from the last sound reading was no better than one from age."""


def after_silence(
    lives: Floats, read_at: float, age: float, by_age: WeibullForecaster | None, rng: np.random.Generator
) -> Floats:
    """Samples of the life beyond `age`, from `lives` that count from the earlier age `read_at`.

    Those that outlast the silence are mixed by Bayes' rule with the forecast from age, which so takes over
    as the old forecast is outlived. It is cut down for a part that was already worn.
    """
    silence, samples = age - read_at, len(lives)
    outlived = lives[lives > silence] - silence
    if by_age is None:
        fallback, chance = silence * rng.standard_exponential(samples), 0.1
    else:
        fallback = by_age.beyond(age, samples, rng)
        fallback *= min(1.0, float(np.median(lives) + silence) / max(float(np.median(fallback)), 1e-300))
        then, now = by_age.survival(np.array([read_at, age]))
        chance = max(now / max(then, 1e-300), 1e-6)
    support = (1 - _MISTAKEN) * len(outlived) / samples
    kept = round(samples * support / (support + _MISTAKEN * chance))
    return rng.permutation(np.append(np.resize(outlived, kept), fallback[kept:]))
