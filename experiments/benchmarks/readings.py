"""Time and memory of `fit` and `predict` as the table of readings grows."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.table import BenchTable
from experiments.forecasts.fitting import fit, predict

THRESHOLD = 10.0


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Ten times the rows, first as more units and then as longer signals."""
    pairs = [((3, 20), (3, 200))] if quick else [((500, 200), (5000, 200)), ((50, 2000), (50, 20_000))]
    rows: list[dict[str, float]] = []
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        # Loading and compiling code is no part of the work measured.
        fit(wear_table(3, 20, until=1.05), THRESHOLD)
        for pair in pairs:
            if rows and time.perf_counter() - started > cap:
                break
            small, large = (_measure(Path(folder), *size) for size in pair)
            for row in (small, large):
                seconds = (row["fit (s)"] + row["predict (s)"]) / (small["fit (s)"] + small["predict (s)"])
                rows.append(
                    row | {"time ratio": seconds, "memory ratio": row["peak (MB)"] / small["peak (MB)"]}
                )
    note = (
        "From CSV files, with the choice of model and its calibration. Ratios are to the smaller table of "
        "each pair. The peak is of Python's and NumPy's allocations, taken in a second pass."
    )
    return [BenchTable("Fit and predict", pd.DataFrame(rows), note)]


def _measure(folder: Path, units: int, readings: int) -> dict[str, float]:
    history, current = folder / "history.csv", folder / "current.csv"
    wear_table(units, readings, until=1.05).to_csv(history, index=False, float_format="%.7g")
    wear_table(units, readings, until=0.6).to_csv(current, index=False, float_format="%.7g")
    start = time.perf_counter()
    model = fit(history, THRESHOLD)
    fitted = time.perf_counter()
    predict(model, current)
    done = time.perf_counter()
    tracemalloc.start()
    try:
        predict(fit(history, THRESHOLD), current)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    sizes = {"rows": units * readings, "units": units}
    return sizes | {"fit (s)": fitted - start, "predict (s)": done - fitted, "peak (MB)": peak / 1e6}


def wear_table(units: int, readings: int, until: float) -> pd.DataFrame:
    """Noisy exponential wear, read up to a share of each unit's life."""
    rng = np.random.default_rng(1)
    shares = np.linspace(0, until, readings)
    times = rng.lognormal(np.log(1000), 0.25, (units, 1)) * shares
    values = THRESHOLD**shares * rng.lognormal(0, 0.03, (units, readings))
    names = np.repeat([f"unit-{number}" for number in range(units)], readings)
    return pd.DataFrame({"unit": names, "time": times.ravel(), "value": values.ravel()})
