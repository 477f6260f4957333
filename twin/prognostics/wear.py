"""What past signals say about two-phase wear: when it starts, how fast it goes, and how noisy it is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twin.arrays import Floats, Ints
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import condensed, runs, some

_READINGS = 200
_ONSETS = 32
_UNITS_FOR_NOISE = 10


@dataclass(frozen=True)
class Wear:
    """Estimates from signals whose values are transformed levels. The arrays have an entry for each unit."""

    onsets: Floats
    rises: Floats
    """From the onset to the last reading."""
    ends: Floats
    """The level at the last reading."""
    diffusion: float
    noise: float


class Shortened(NamedTuple):
    """A noisy signal as means of runs of readings, with the positions at which to suppose an onset."""

    times: Floats
    levels: Floats
    counts: Floats
    onsets: Ints

    @classmethod
    def of(cls, times: Floats, levels: Floats) -> "Shortened":
        """From the times and levels of all the readings."""
        times, levels, counts = condensed(times, levels, _READINGS)
        return cls(times, levels, counts, runs(len(times), _ONSETS)[0])

    def filtered(self, noise: float, drift: float, drift_variance: float, diffusion: float) -> Floats:
        """See `filter_each_onset`. The last column supposes that wear hasn't begun."""
        # Loaded here, so that exact signals never wait for Numba.
        from twin.prognostics.kalman import filter_each_onset

        noises = noise / self.counts
        return filter_each_onset(
            self.times, self.levels, noises, self.onsets, drift, drift_variance, diffusion
        )


def estimate_wear(paths: Sequence[Signal]) -> Wear:
    """Exactly if the signals are exact, and otherwise by maximum likelihood."""
    return _exact_wear(paths) if _are_exact(paths) else _noisy_wear(paths)


def last_flat(values: Floats) -> int:
    """The position of the last reading before an exact signal first moves."""
    return (int((values != values[0]).argmax()) or len(values)) - 1


def _are_exact(paths: Sequence[Signal]) -> bool:
    """Noise shows as no flat start. Rounding can fake one, but then leaves repeats later on as well."""
    flat_starts = repeats = steps = 0
    for path in paths:
        onset = last_flat(path.values)
        flat_starts += onset > 0
        repeats += int((np.diff(path.values[onset:]) == 0).sum())
        steps += len(path.values) - onset - 1
    return 2 * flat_starts > len(paths) and repeats <= 0.02 * steps


def _exact_wear(paths: Sequence[Signal]) -> Wear:
    onsets, squares, count = [], 0.0, 0
    for path in paths:
        onset = last_flat(path.values)
        onsets.append(path.times[onset])
        gaps, steps = np.diff(path.times[onset:]), np.diff(path.values[onset:])
        if len(gaps):
            squares += float(((steps - steps.sum() / gaps.sum() * gaps) ** 2 / gaps).sum())
            count += len(gaps) - 1
    ends = np.array([path.values[-1] for path in paths])
    return Wear(
        np.array(onsets), ends - [path.values[0] for path in paths], ends, squares / max(count, 1), 0.0
    )


def _noisy_wear(paths: Sequence[Signal]) -> Wear:
    from scipy.optimize import minimize

    short = [Shortened.of(path.times, path.values) for path in paths]
    span = float(np.mean([np.ptp(path.times) for path in paths]))
    height = float(np.mean([np.ptp(path.values) for path in paths])) or 1.0
    vague = (height / span, (height / span) ** 2)

    def filtered(unit: Shortened, logs: Floats) -> Floats:
        diffusion, noise = np.exp(logs) * height**2
        return unit.filtered(noise, *vague, diffusion / span)

    def misfit(logs: Floats) -> float:
        return -sum(float(np.logaddexp.reduce(filtered(unit, logs)[0])) for unit in few)

    few = some(short, _UNITS_FOR_NOISE)
    jitter = np.mean([np.mean(np.diff(path.values) ** 2) for path in paths]) / height**2
    start = np.log([0.02, max(jitter / 4, 1e-9)])
    options: Any = {"initial_simplex": start - 1.5 * np.eye(3, 2), "xatol": 0.15, "fatol": 0.3}
    logs = minimize(misfit, start, method="Nelder-Mead", bounds=[(-25, 10)] * 2, options=options).x
    onsets, rises, ends = np.array([_course(unit, filtered(unit, logs)) for unit in short]).T
    diffusion, noise = np.exp(logs) * height**2
    return Wear(onsets, rises, ends, float(diffusion / span), float(noise))


def _course(unit: Shortened, found: Floats) -> tuple[float, float, float]:
    """One unit's onset, rise and last level, at the median of the onset's posterior."""
    chances = np.cumsum(np.exp(found[0] - found[0].max()) * np.gradient(unit.times[unit.onsets]))
    column = int(np.searchsorted(chances, chances[-1] / 2))
    flat = slice(unit.onsets[column] + 1)
    start = np.average(unit.levels[flat], weights=unit.counts[flat])
    return unit.times[flat][-1], found[1, column] - start, found[1, column]
