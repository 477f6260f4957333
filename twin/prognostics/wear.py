"""What past signals say about two-phase wear: when it starts, how fast it goes, and how noisy it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import condensed, some

READINGS = 48
"""A noisy signal is filtered as at most this many means of readings."""
_UNITS_FOR_NOISE = 24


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
    # Loaded here, so that exact signals never wait for Numba.
    from scipy.optimize import minimize

    from twin.prognostics.kalman import filter_each_onset

    short = [condensed(path.times, path.values, READINGS) for path in paths]
    span = float(np.mean([np.ptp(path.times) for path in paths]))
    height = float(np.mean([np.ptp(path.values) for path in paths])) or 1.0
    vague = (height / span, (height / span) ** 2)

    def filtered(unit: tuple[Floats, Floats, Floats], logs: Floats) -> Floats:
        diffusion, noise = np.exp(logs) * height**2
        return filter_each_onset(unit[0], unit[1], noise / unit[2], *vague, diffusion / span)

    few = some(short, _UNITS_FOR_NOISE)
    jitter = np.mean([np.mean(np.diff(path.values) ** 2) for path in paths]) / height**2
    start = np.log([0.02, max(jitter / 4, 1e-9)])
    logs = minimize(
        lambda logs: -sum(np.logaddexp.reduce(filtered(unit, logs)[0]) for unit in few),
        start,
        method="Nelder-Mead",
        bounds=[(-25, 10)] * 2,
        options={"initial_simplex": start - 1.5 * np.eye(3, 2), "xatol": 0.15, "fatol": 0.3},
    ).x
    onsets, rises, ends = np.array([_course(*unit, filtered(unit, logs)) for unit in short]).T
    diffusion, noise = np.exp(logs) * height**2
    return Wear(onsets, rises, ends, float(diffusion / span), float(noise))


def _course(times: Floats, levels: Floats, counts: Floats, found: Floats) -> tuple[float, float, float]:
    """One unit's onset, rise and last level, at the median of the onset's posterior."""
    chances = np.cumsum(np.exp(found[0] - found[0].max()) * np.gradient(times))
    onset = int(np.searchsorted(chances, chances[-1] / 2))
    start = np.average(levels[: onset + 1], weights=counts[: onset + 1])
    return times[onset], found[1, onset] - start, found[1, onset]
