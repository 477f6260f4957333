"""The default forecast against age alone, on simulated signals of many shapes."""

import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from experiments.benchmarks.table import BenchTable
from experiments.forecasts.backtesting import SHARES
from twin.arrays import Floats
from twin.prognostics import Signal
from twin.prognostics.baseline import age_alone
from twin.prognostics.settings import Prognostics
from twin.prognostics.trials import Trials, crps, try_out

_Shape = Callable[[Floats, np.random.Generator], Floats]
"""Readings at shares of a life."""
_READINGS = 60
_FRESH = 20
"""New units forecast after each fit."""


def _jumps(used: Floats, rng: np.random.Generator) -> Floats:
    wear = rng.gamma(0.4, 1, len(used)).cumsum()
    return np.asarray(wear / wear[-1])


def _spikes(used: Floats, rng: np.random.Generator) -> Floats:
    return np.exp(2 * used + rng.normal(0, 0.05, len(used))) * np.where(rng.random(len(used)) < 0.03, 4, 1)


def _sudden(used: Floats, rng: np.random.Generator) -> Floats:
    """A third of the units break without warning."""
    reached = rng.uniform(0.2, 1) if rng.random() < 1 / 3 else 1
    return reached * used + rng.normal(0, 0.02, len(used))


_SHAPES: dict[str, _Shape] = {
    "straight and noisy": lambda used, rng: used + rng.normal(0, 0.05, len(used)),
    "exponential with spikes": _spikes,
    "falling to a knee": lambda used, rng: rng.normal(
        1 - 0.1 * used - 0.1 * used ** rng.uniform(3, 7), 0.003
    ),
    "wear in jumps": _jumps,
    "a third fail unannounced": _sudden,
    "flat until the last 5%": lambda used, rng: rng.lognormal(40 * np.maximum(used - 0.95, 0), 0.1),
    "noise only": lambda used, rng: rng.normal(5, 1, len(used)),
}


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Each shape is learned from few units and from many, several times over."""
    sizes, started = {3: 1} if quick else {3: 20, 30: 4}, time.perf_counter()
    rows: list[dict[str, object]] = []
    for name, shape in _SHAPES.items():
        if rows and time.perf_counter() - started > cap:
            break
        rows.append({"signal": name})
        for units, fits in sizes.items():
            ratio, coverage = _score(shape, units, fits)
            rows[-1] |= {f"CRPS ratio, {units} units": ratio, f"coverage, {units} units": coverage}
    note = f"At 50, 70 and 90% of the lives of {_FRESH} new units a fit. Coverage is of the 90% interval."
    return [BenchTable("Forecasts on simulated signals", pd.DataFrame(rows), note)]


def _score(shape: _Shape, units: int, fits: int) -> tuple[float, float]:
    """The CRPS over that of the better forecast from age alone, and the coverage."""
    rng, found = np.random.default_rng(1), []
    for _ in range(fits):
        history, fresh = _fleet(shape, units, rng), _fleet(shape, _FRESH, rng)
        forecasters = [Prognostics().select(history, None), *age_alone(history).values()]
        found.append([try_out(forecaster, fresh, SHARES, 200) for forecaster in forecasters])
    ours, *by_age = (Trials.joined(parts) for parts in zip(*found, strict=True))
    low, high = np.quantile(ours.samples, [0.05, 0.95], axis=1)
    least = min(crps(each.samples, each.truth).mean() for each in by_age)
    held = (low <= ours.truth) & (ours.truth <= high)
    return float(crps(ours.samples, ours.truth).mean() / least), float(held.mean())


def _fleet(shape: _Shape, units: int, rng: np.random.Generator) -> list[Signal]:
    """Lognormal lives, read at uneven times that don't tell how long each will be."""
    fleet = []
    for life in rng.lognormal(np.log(_READINGS), 0.3, units):
        times = rng.uniform(0.5, 1.5, 3 * round(life)).cumsum()
        times = np.concatenate([[0], times[times < life], [life]])
        fleet.append(Signal(times, shape(times / life, rng), True))
    return fleet
