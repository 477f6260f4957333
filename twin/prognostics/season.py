"""A cycle in a signal, such as the year's in a temperature, whose phase is each unit's own."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.arrays import Floats
from twin.prognostics.protocol import Signal
from twin.prognostics.signals import some, spread_out
from twin.prognostics.stored import Positive, Stored

_UNITS, _READINGS, _FREQUENCIES = 20, 200, 300
_LEAST_CYCLES, _READINGS_A_CYCLE = 1.5, 5
_EXPLAINED, _COHERENCE = 0.3, 0.75
_LEAST_AMPLITUDE = 0.02
"""As a share of the range of a unit's readings."""
_KNOTS = 24
_LEAST_UNITS = 4


class Season(Stored):
    """The period, and priors for fitting a unit's own sinusoid beside its trend."""

    period: Positive
    amplitude: Positive
    level: float
    level_sd: Positive
    noise: Positive

    def removed(self, signal: Signal) -> Signal:
        """The signal without its cycle. The trend is a broken line, most of whose bends stay near zero."""
        cycles = (signal.times - signal.times[0]) / self.period
        knots = np.linspace(0, cycles[-1], min(math.ceil(4 * cycles[-1]), _KNOTS), endpoint=False)
        waves = np.hstack([_waves(cycles), _waves(2 * cycles)])
        design = np.column_stack([waves, np.ones(len(cycles)), np.maximum(cycles[:, None] - knots, 0)])
        gram, moments = design.T @ design, design.T @ (signal.values - self.level)
        fixed = np.append(self.amplitude * np.array([0.7, 0.7, 0.1, 0.1]), self.level_sd)
        bends = np.full(len(knots), 0.3 * self.amplitude)
        for _ in range(4):
            found = np.linalg.solve(gram + np.diag((self.noise / np.append(fixed, bends)) ** 2), moments)
            bends = np.abs(found[5:]) + 0.03 * self.amplitude
        return replace(signal, values=signal.values - waves @ found[:4])


def find_season(history: Sequence[Signal]) -> Season | None:
    """The period that explains most of early life, if its phase holds from one half of that to the other."""
    early = [_early(signal) for signal in some([one for one in history if len(one.times) >= 20], _UNITS)]
    if not early:
        return None
    # The longest records show a long period best, but too few of them could agree on one by chance.
    share = max(0.5, min(0.8, 1 - _LEAST_UNITS / len(early)))
    span, count = np.quantile([(np.ptp(times), len(times)) for times, _ in early], share, axis=0)
    early = [(times, values) for times, values in early if np.ptp(times) >= 0.9 * span]
    if count <= _LEAST_CYCLES * _READINGS_A_CYCLE:
        return None
    rough = np.linspace(_LEAST_CYCLES, count / _READINGS_A_CYCLE, _FREQUENCIES) / span
    best = _strongest(early, rough)
    if best == rough[0]:
        return None
    frequency = _strongest(early, best + (rough[1] - rough[0]) * np.linspace(-1, 1, 41))
    fits = [_fit(times, values, frequency) for times, values in early]
    left = sum(float(rest @ rest) for _, rest in fits)
    total = sum(float(np.square(_detrended(times, values)).sum()) for times, values in early)
    readings = sum(len(times) for times, _ in early)
    amplitude = math.sqrt(np.mean([wave[:2] @ wave[:2] for wave, _ in fits]))
    if (
        left >= total * (1 - max(_EXPLAINED, (10 * len(early) + 30) / readings))
        or amplitude < _LEAST_AMPLITUDE * np.median([np.ptp(signal.values) for signal in history])
        or _coherence(early, frequency) < _COHERENCE
    ):
        return None
    levels = np.array([wave[2] for wave, _ in fits])
    return Season(
        period=1 / frequency,
        amplitude=amplitude,
        level=levels.mean(),
        level_sd=levels.std() + amplitude / len(levels),
        noise=max(math.sqrt(left / readings), 0.01 * amplitude),
    )


def _early(signal: Signal) -> tuple[Floats, Floats]:
    """The first 70% of the readings, before wear bends the signal."""
    rows = spread_out(round(0.7 * len(signal.times)), _READINGS)
    return signal.times[rows] - signal.times[0], signal.values[rows]


def _waves(cycles: Floats) -> Floats:
    return np.stack([np.sin(2 * np.pi * cycles), np.cos(2 * np.pi * cycles)], axis=-1)


def _detrended(times: Floats, values: Floats) -> Floats:
    basis = np.linalg.qr(np.vander(times / times[-1], 3))[0]
    rest: Floats = values - basis @ (basis.T @ values)
    return rest


def _strongest(early: Sequence[tuple[Floats, Floats]], frequencies: Floats) -> float:
    """The peak of the units' summed least-squares periodograms."""
    power = np.zeros(len(frequencies))
    for times, values in early:
        waves = _detrended(times, _waves(frequencies[:, None] * times))
        moments = (values @ waves)[..., None]
        gram = waves.transpose(0, 2, 1) @ waves + 1e-9 * np.eye(2)
        power += (moments * np.linalg.solve(gram, moments)).sum(axis=(1, 2))
    return float(frequencies[power.argmax()])


def _fit(times: Floats, values: Floats, frequency: float) -> tuple[Floats, Floats]:
    """The coefficients of the sine, the cosine, the starting level and a slope; and the residuals."""
    design = np.column_stack([_waves(frequency * times), np.ones(len(times)), times / times[-1]])
    found = np.asarray(np.linalg.lstsq(design, values, rcond=None)[0], dtype=np.float64)
    return found, values - design @ found


def _coherence(early: Sequence[tuple[Floats, Floats]], frequency: float) -> float:
    """1 if both halves of each record show the same sinusoid, and about 0 for a signal that only wanders."""
    halves = [
        [_fit(times[rows], values[rows], frequency)[0][:2] for rows in np.array_split(range(len(times)), 2)]
        for times, values in early
    ]
    first, second = np.transpose(halves, (1, 0, 2))
    return float(2 * (first * second).sum() / ((first**2).sum() + (second**2).sum() + 1e-300))
