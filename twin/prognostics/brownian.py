"""The paper's model: flat until an onset, then Brownian motion whose drift is updated by Bayes' rule."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics.logistic import excess, excess_at, survival
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some, spread_out
from twin.prognostics.stored import Positive, Spread, Stored
from twin.prognostics.survival import are_whole_lives
from twin.prognostics.transform import Transform, plain_transform, straightest
from twin.prognostics.wear import Shortened, Wear, estimate_wear, last_flat
from twin.prognostics.weibull import LifePrior, WeibullForecaster

_Shape: TypeAlias = int | tuple[int, int]

_UNITS = 1000
_UNITS_FOR_POWER, _READINGS_FOR_POWER = 60, 50
_CLEAR = 4
"""Standard deviations of a reading by which a working unit must rise to count as wearing."""
_SLOWEST = 0.05
"""No part wears more slowly than this share of the prior drift: without a drift, life has no mean."""


class BrownianForecaster(Stored):
    """Remaining life is IG(d/β, d²/σ²) at a distance d from failure, plus any wait for the onset."""

    transform: Transform
    onset: float
    onset_sd: Positive
    drift: Positive
    drift_sd: Spread
    diffusion: Positive
    """σ²."""
    noise: Spread
    """The variance of a transformed reading."""
    failure_level: float
    failure_level_sd: Spread
    draw_drift: bool
    onsets: WeibullForecaster | None = None
    """The age at onset where some units were censored or entered late; it replaces `onset` and `onset_sd`."""

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Each sample draws a level and a drift from the posterior, and then a time to failure."""
        state = self._noisy_state if self.noise else self._exact_state
        level, drift, waiting = state(signal, samples, rng)
        lives = self._time_to_failure(level, drift, samples, rng)
        if waiting is not False and self.onsets:
            lives += waiting * self.onsets.remaining_life(signal, samples, rng)
        elif waiting is not False:
            lives += waiting * excess(signal.times[-1] - self.onset, self.onset_sd, samples, rng)
        return lives

    @property
    def forecasts_fleets(self) -> bool:
        """Whether `fleet_lives` applies, as it does to the paper's exact signals."""
        return not self.noise and self.onsets is None

    def fleet_lives(self, readings: Sequence[Floats], samples: int, rng: np.random.Generator) -> Floats:
        """As `remaining_life`, with a row for each unit. Its readings are a row of times and one of values.

        A unit's random numbers depend on its position alone, and on no other unit's readings.
        """
        times, values = np.concatenate(readings, axis=1)
        counts = np.array([one.shape[1] for one in readings])
        last = counts.cumsum() - 1
        first = last + 1 - counts
        moved = np.append(np.flatnonzero(values != values[first].repeat(counts)), len(values))
        worn_for = (times[last] - times[np.minimum(moved[moved.searchsorted(first)] - 1, last)])[:, None]
        start, level = self.transform(values[np.array([first, last])])[:, :, None]
        shape = (len(readings), samples)
        lives = self._time_to_failure(level, self._drift(level - start, worn_for, shape, rng), shape, rng)
        sound, draws = worn_for[:, 0] == 0, rng.standard_exponential(shape)
        lives[sound] += excess_at(times[last[sound], None] - self.onset, self.onset_sd, draws[sound])
        return lives

    def _time_to_failure(
        self, level: float | Floats, drift: float | Floats, shape: _Shape, rng: np.random.Generator
    ) -> Floats:
        distance = self.failure_level - level
        if self.failure_level_sd:
            distance = excess(-distance, self.failure_level_sd, shape, rng)
        # A part that still works is short of failure, whatever its last reading says.
        distance = np.maximum(distance, 1e-4 * self.drift * self.onset_sd)
        mean = distance / np.maximum(drift, _SLOWEST * self.drift)
        # NumPy's sampler loses all its digits when the shape is tiny beside the mean.
        return rng.wald(mean, np.maximum(distance**2 / self.diffusion, 1e-4 * mean), shape)

    def _drift(
        self, rise: float | Floats, worn_for: float | Floats, shape: _Shape, rng: np.random.Generator
    ) -> float | Floats:
        """From the posterior, once an exact signal has risen so far since its onset."""
        gain = self.drift_sd**2 / (self.drift_sd**2 * worn_for + self.diffusion)
        drift = self.drift + gain * (rise - self.drift * worn_for)
        return rng.normal(drift, np.sqrt(gain * self.diffusion), shape) if self.draw_drift else drift

    def _exact_state(
        self, signal: Signal, samples: int, rng: np.random.Generator
    ) -> tuple[float, float | Floats, bool]:
        """The level, the drift, and whether the onset is still to come."""
        first, level = self.transform(signal.values[[0, -1]]).tolist()
        worn_for = float(signal.times[-1] - signal.times[last_flat(signal.values)])
        return level, self._drift(level - first, worn_for, samples, rng), not worn_for

    def _noisy_state(
        self, signal: Signal, samples: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """The same, with an onset and a level drawn from their posterior for each sample."""
        short = Shortened.of(signal.times, self.transform(signal.values))
        found = short.filtered(self.noise, self.drift, self.drift_sd**2, self.diffusion)
        times = short.times[short.onsets]
        chances = np.cumsum(np.exp(found[0] - found[0].max()) * self._onset_prior(times))
        onsets = np.searchsorted(chances, rng.random(samples) * chances[-1])
        _, level, drift, variance, covariance, drift_variance = found[:, onsets]
        error = np.sqrt(variance) * rng.standard_normal(samples)
        if self.draw_drift:
            rest = np.sqrt(np.maximum(drift_variance - covariance**2 / variance, 0))
            drift = drift + covariance / variance * error + rest * rng.standard_normal(samples)
        return level + error, drift, (onsets == len(times) - 1).astype(np.float64)

    def _onset_prior(self, times: Floats) -> Floats:
        """The chance of an onset from each time to the next; never zero, so that readings can overrule it."""
        later = np.ones(len(times) + 1)
        if self.onsets:
            later[1:-1] = self.onsets.survival(times[1:]) / max(self.onsets.survival(times[:1])[0], 1e-300)
        else:
            later[1:-1] = survival(times[1:] - self.onset, self.onset_sd)
        later[-1] = 0
        return later[:-1] - later[1:] + 1e-4 / len(times)


class Brownian(LifePrior):
    """Learns the transform, the noise and the priors of the onset and the drift."""

    drift: Literal["mean", "posterior"] = "posterior"
    """Whether every sample takes the posterior's mean drift, or draws its own."""
    power: float | None = None
    """The Box-Cox power, 0 being the logarithm; fitted when left out."""

    def fit(self, history: Sequence[Signal], threshold: float | None) -> BrownianForecaster:
        """It needs a unit with two readings, and a threshold or a failure."""
        history = some([signal for signal in history if len(signal.times) > 1], _UNITS)
        if not history or (threshold is None and not any(signal.failed for signal in history)):
            raise InputError(
                "the Brownian model needs a unit with two readings, and a threshold or a failure."
            )
        transform, wear = self._straighten(history, threshold)
        ages = np.array([signal.times[-1] for signal in history])
        failed = np.array([signal.failed for signal in history])
        # Under noise, every flat record seems to begin wearing in its last few readings.
        clear = wear.rises > _CLEAR * math.sqrt(wear.noise)
        if not failed.all() and (failed | clear).any():
            wear = replace(wear, onsets=np.where(failed | clear, wear.onsets, ages))
        elif not failed.any() and self.mean_life:
            raise InputError("the Brownian model needs a signal that has begun to move toward failure.")
        drift, drift_sd, diffusion = _drift_prior(wear, ages - wear.onsets)
        # A unit that never began to wear says only that onsets can be at least that late.
        started = wear.onsets < ages
        onsets = wear.onsets[started | (ages > wear.onsets[started].mean())]
        ends = wear.ends[failed] if threshold is None else transform(np.array([threshold]))
        return BrownianForecaster(
            transform=transform,
            onset=onsets.mean(),
            onset_sd=max(_predictive_sd(onsets), 0.01 * ages.mean()),
            drift=drift,
            drift_sd=drift_sd,
            diffusion=diffusion,
            noise=wear.noise,
            failure_level=ends.mean(),
            failure_level_sd=_predictive_sd(ends),
            draw_drift=self.drift == "posterior",
            onsets=self._onset_ages(history, wear.onsets),
        )

    def _onset_ages(self, history: Sequence[Signal], onsets: Floats) -> WeibullForecaster | None:
        """None where the onsets are a fair sample as they stand, or where wear begins at once."""
        firsts, ages, entries = np.array([(one.times[0], one.times[-1], one.entry) for one in history]).T
        started, flat_first = onsets < ages, onsets - firsts > 0.1 * (ages - firsts)
        if (
            are_whole_lives(history)
            or 2 * flat_first.sum() <= len(history)
            or not (started & flat_first).any()
        ):
            return None
        share = float(np.median((onsets / ages)[started]))
        prior = LifePrior(mean_life=self.mean_life and share * self.mean_life, shape=self.shape)
        seen = flat_first | ((entries == 0) & (onsets > 0))
        return prior.of_lives(onsets[seen], started[seen], entries[seen])

    def _straighten(self, history: Sequence[Signal], threshold: float | None) -> tuple[Transform, Wear]:
        def wear_under(transform: Transform) -> Wear:
            return estimate_wear([Signal(signal.times, transform(signal.values)) for signal in history])

        plain = plain_transform(history, threshold)
        if self.power is not None:
            if plain.power and self.power != 1:
                raise InputError(
                    "the logarithm, or any power but 1, needs positive readings. "
                    "Use the model 'brownian' with no options."
                )
            given = plain.model_copy(update={"power": self.power})
            return given, wear_under(given)
        if plain.power:
            return plain, wear_under(plain)
        fitted = straightest(plain, _after_onset(some(history, _UNITS_FOR_POWER), plain))
        return fitted, wear_under(fitted)


def _after_onset(history: Sequence[Signal], transform: Transform) -> list[Signal]:
    """Each signal from a first, rough estimate of its onset."""
    thinned = [(signal, spread_out(len(signal.times), _READINGS_FOR_POWER)) for signal in history]
    wear = estimate_wear([Signal(one.times[rows], transform(one.values[rows])) for one, rows in thinned])
    return [
        Signal(signal.times[signal.times >= onset], signal.values[signal.times >= onset])
        for signal, onset in zip(history, wear.onsets, strict=True)
    ]


def _drift_prior(wear: Wear, spans: Floats) -> tuple[float, float, float]:
    """The drift's mean and standard deviation over units, and σ²."""
    rises, spans = wear.rises[spans > 0], spans[spans > 0]
    if rises.sum() <= 0:
        raise InputError("the Brownian model needs signals that move toward failure, and these don't.")
    drift = float(rises.sum() / spans.sum())
    diffusion = max(wear.diffusion, 1e-8 * drift**2 * float(spans.mean()))
    # Part of the spread between the units' slopes is Brownian chance, which is no difference in drift.
    chance = diffusion / float(spans.mean())
    if len(spans) == 1:
        return drift, max(math.sqrt(chance), drift / 4), diffusion
    seen = float(((rises / spans - drift) ** 2 * spans).sum() / (spans.sum() - spans @ spans / spans.sum()))
    return drift, math.sqrt(max(seen - chance, 0) + max(seen, chance) / len(spans)), diffusion


def _predictive_sd(values: Floats) -> float:
    """Of the next value, allowing for the error in the mean."""
    return float(values.std(ddof=1)) * math.sqrt(1 + 1 / len(values)) if len(values) > 1 else 0.0
