"""A particle filter: every unit follows the fleet's wear curve, at its own changing speed, under noise."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.logistic import excess
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.signals import each_condensed, end_to_end, some
from twin.prognostics.stored import Array, Positive, Spread, Stored
from twin.prognostics.survival import are_whole_lives, ranked_draws
from twin.prognostics.transform import Transform, plain_transform
from twin.prognostics.trials import try_out
from twin.prognostics.weibull import LifePrior, WeibullForecaster

_KNOTS = np.linspace(0, 1, 33)
_STEPS = 16
"""A signal is filtered as at most this many means of readings."""
_UNITS = 300
_TRIAL_UNITS, _TRIAL_PARTICLES = 12, 100
_TEMPERS = ((0.03, 1.0), (0.1, 0.3), (0.2, 1.0), (0.4, 2.0), (0.4, 10.0))
"""Pairs of wander and a factor on the misfit, from units that keep to the curve to units that hardly do."""


class ParticleForecaster(Stored):
    """level = curve(share of life used) + the unit's own offset + noise; the unit fails at a share of 1."""

    transform: Transform
    curve: Array
    """Rows over the share of life: mean level, its progress from 0 to 1, and the variance of misfit."""
    offsets: Array
    """The covariance of a unit's own start and end levels."""
    noise: Positive
    log_life: float
    log_life_sd: Positive
    lives: WeibullForecaster | None = None
    """Where some units were censored or entered late, this replaces `log_life` and `log_life_sd`."""
    wander: Spread
    """The standard deviation of the change in log speed over a life."""
    particles: Annotated[int, Field(ge=10, le=1_000_000)]

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        if (
            self.curve.ndim != 2
            or len(self.curve) != 3
            or self.curve.size < 6
            or self.offsets.shape != (2, 2)
        ):
            raise ValueError("`curve` should have 3 rows, and `offsets` 2 rows of 2")
        return self

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the signal's last reading to failure."""
        return rng.permutation(self.ranked_lives([signal], samples, rng)[0])

    def ranked_lives(self, signals: Sequence[Signal], samples: int, rng: np.random.Generator) -> Floats:
        """The same for many units at once: a row for each, in rising order."""
        # Loaded here, so that other models never wait for Numba.
        from twin.prognostics.resampling import run_particles

        times, values, edges = end_to_end(signals)
        times, levels, counts, edges = each_condensed(times, self.transform(values), edges, _STEPS)
        # Particles that must have failed by now would be wasted.
        shortest = np.log(np.maximum(times[edges[1:] - 1, None], 1e-300)) - self.wander
        if self.lives:
            lives = np.exp(shortest) + self.lives.each_beyond(np.exp(shortest), self.particles, rng)
        else:
            lives = np.exp(shortest + excess(shortest - self.log_life, self.log_life_sd, self.particles, rng))
        readings = np.stack([times, levels, self.noise / counts])
        used, speeds, weights = run_particles(
            readings, edges, self.curve, self.offsets, lives, self.wander, rng, _STEPS
        )
        to_come = np.sqrt(1 - used) * (self.wander / math.sqrt(3) * rng.standard_normal(self.particles))
        return ranked_draws((1 - used) * np.exp(to_come) / speeds, weights, samples, rng)


class ParticleFilter(LifePrior):
    """Learns the wear curve from failed units, and the prior of their speeds from all units' ages."""

    particles: Annotated[int, Field(ge=10, le=1_000_000)] = 400
    """More give smoother forecasts, more slowly (particles)."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> ParticleForecaster:
        """It needs two units that failed, with three readings each."""
        failed = some([signal for signal in history if signal.failed and len(signal.times) > 2], _UNITS)
        if len(failed) < 2:
            raise InputError("the particle filter needs two units that failed, with three readings each.")
        transform, life = plain_transform(history, threshold), self.by_age(history)
        paths = [Signal(signal.times / signal.times[-1], transform(signal.values)) for signal in failed]
        curve, offsets = _wear_curve(np.array([_at_knots(path) for path in paths]))
        noise = max(float(np.mean([_noise(path) for path in paths])), 1e-6 * curve[0].var(), 1e-18)
        candidates = [
            ParticleForecaster(
                transform=transform,
                curve=curve * [[1], [1], [misfit]],
                offsets=offsets,
                noise=noise,
                log_life=math.log(life.scale) + math.log(math.log(2)) / life.shape,
                log_life_sd=math.pi / math.sqrt(6) / life.shape,
                lives=None if are_whole_lives(history) else life,
                wander=wander,
                particles=_TRIAL_PARTICLES,
            )
            for wander, misfit in _TEMPERS
        ]
        few = some(failed, _TRIAL_UNITS)
        best = min(candidates, key=lambda candidate: try_out(candidate, few, (0.4, 0.8)).score())
        return best.model_copy(update={"particles": self.particles})


def unseen_life(
    history: Sequence[Signal], threshold: float | None, prior: LifePrior
) -> Callable[[Signal, int], Floats]:
    """A way to draw so many lives after a past unit's last reading: zeros if it failed then.

    Without the units that still work, a young fleet would be judged by its first failures alone.
    """
    if all(signal.failed for signal in history):
        return lambda _, draws: np.zeros(draws)
    try:
        guide: Forecaster = ParticleFilter(mean_life=prior.mean_life, shape=prior.shape).fit(
            history, threshold
        )
    except InputError:
        guide = prior.by_age(history)
    rng = np.random.default_rng(0)
    return lambda unit, draws: np.zeros(draws) if unit.failed else guide.remaining_life(unit, draws, rng)


def _at_knots(path: Signal) -> Floats:
    """A path by share of life, at the knots: between the means of the readings nearest to each."""
    nearest = np.rint(path.times * (len(_KNOTS) - 1)).astype(np.int64)
    counts = np.bincount(nearest)
    shares, levels = (
        np.bincount(nearest, part)[counts > 0] / counts[counts > 0] for part in (path.times, path.values)
    )
    found: Floats = np.interp(_KNOTS, shares, levels)
    if len(shares) > 1:
        found[-1] += (1 - shares[-1]) * (levels[-1] - levels[-2]) / (shares[-1] - shares[-2])
    return found


def _wear_curve(paths: Floats) -> tuple[Floats, Floats]:
    """The forecaster's `curve` and `offsets`, from a row of levels at the knots for each unit."""
    mean = paths.mean(axis=0)
    height = np.maximum.accumulate(mean) - mean[0]
    late = height / height[-1] if height[-1] > 0 else _KNOTS
    design = np.stack([1 - late, late], axis=1)
    own = np.linalg.lstsq(design, (paths - mean).T, rcond=None)[0]
    # A new unit differs from the mean of n by more than those n do.
    widening = (len(paths) + 1) / (len(paths) - 1)
    misfit = np.square(paths - mean - (design @ own).T).mean(axis=0) * widening
    smooth = np.convolve(np.pad(misfit, 2, mode="edge"), np.full(5, 0.2), mode="valid")
    return np.stack([mean, late, smooth]), own @ own.T / len(paths) * widening


def _noise(path: Signal) -> float:
    """A reading's variance, from how far each lies off the line between its neighbours; spikes aside."""
    before = np.diff(path.times)[1:] / (path.times[2:] - path.times[:-2])
    off = path.values[1:-1] - before * path.values[:-2] - (1 - before) * path.values[2:]
    return float(np.mean(np.abs(off) / np.sqrt(1 + before**2 + (1 - before) ** 2)) ** 2 * math.pi / 2)
