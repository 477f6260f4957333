"""Simulated lives with a known truth, written apart from the twin's own."""

import numpy as np
import pandas as pd

from twin.prognostics import Signal

THRESHOLD = float(np.exp(3))


def two_phase(count, seed, noise=0.0):
    """The default farm's gearbox: onset on 60 to 100, median drift 0.0315, σ 0.1."""
    rng, signals = np.random.default_rng(seed), []
    for _ in range(count):
        steps = rng.normal(0.0315 * rng.lognormal(0, 0.25), 0.1, 2000)
        steps[: rng.integers(60, 101) + 1] = 0
        levels = rng.normal(0, 0.2) + np.cumsum(steps)
        life = int(np.argmax(levels >= 3))
        values = np.exp(levels[: life + 1] + rng.normal(0, noise, life + 1))
        signals.append(Signal(np.arange(life + 1.0), values, True))
    return signals


def curved(count, seed, noise=0.02, readings=60, power=3):
    """Signals that go from 1 to 2 along a power of the share of life used, read at uneven times."""
    rng, signals = np.random.default_rng(seed), []
    for life in 100 * rng.weibull(4, count):
        shares = np.concatenate([[0], np.sort(rng.random(readings - 2)), [1]])
        signals.append(Signal(life * shares, 1 + shares**power + rng.normal(0, noise, readings), True))
    return signals


def stopped_at(signals, age):
    """The same units, in a trial that ends at an age."""
    return [
        Signal(s.times[s.times <= age], s.values[s.times <= age], bool(s.times[-1] <= age)) for s in signals
    ]


def table(signals):
    return pd.concat(
        [pd.DataFrame({"unit": f"u{n}", "time": s.times, "value": s.values}) for n, s in enumerate(signals)],
        ignore_index=True,
    )


def judged(forecaster, units, shares=(0.3, 0.5, 0.7, 0.9)):
    """The true remaining lives, and the forecasts' 5, 50 and 95% quantiles."""
    rng, rows = np.random.default_rng(0), []
    for unit in units:
        for share in shares:
            seen = unit.times <= share * unit.times[-1]
            lives = forecaster.remaining_life(Signal(unit.times[seen], unit.values[seen]), 200, rng)
            rows.append([unit.times[-1] - unit.times[seen][-1], *np.sort(lives)[[10, 100, 189]]])
    return np.transpose(rows)


def coverage(forecaster, units):
    truth, low, _, high = judged(forecaster, units)
    return np.mean((low <= truth) & (truth <= high))


def late_error(forecaster, units):
    """The median's mean absolute error in the last third of life."""
    truth, _, median, _ = judged(forecaster, units, (0.7, 0.9))
    return np.abs(median - truth).mean()


def warming(count, seed, warning=(0.2, 0.4), step=10.0):
    """Temperatures that hold at 40, and climb by 12 over the last share of a life of about 900 days."""
    rng, signals = np.random.default_rng(seed), []
    for life in 1000 * rng.weibull(3, count):
        times = np.append(np.arange(0, life, step), life)
        climb = np.maximum(1 - (life - times) / (life * rng.uniform(*warning)), 0) ** 2
        signals.append(Signal(times, 40 + 12 * climb + rng.normal(0, 0.3, len(times)), True))
    return signals


def engines(count, seed):
    """A table of four sensors under a load. `hot` and `slow` show wear; `idle` and `loaded` don't."""
    rng, parts = np.random.default_rng(seed), []
    for unit, life in enumerate(rng.integers(80, 160, count)):
        times = np.arange(life + 1)
        load, wear, noise = rng.random(life + 1), (times / life) ** 3, rng.normal(0, 0.1, (4, life + 1))
        sensors = np.array([50 + 30 * load**2 + wear, 9 * load - wear, 5 + 0 * load, 20 * load]) + noise
        columns = dict(zip(("hot", "slow", "idle", "loaded"), sensors, strict=True))
        parts.append(pd.DataFrame({"unit": f"e{unit}", "time": times, "load": load, **columns}))
    return pd.concat(parts, ignore_index=True)


def short_of_failure(frame, left):
    """Each unit's rows until so long before its last."""
    return frame[frame.groupby("unit")["time"].transform("max") - frame["time"] >= left].copy()
