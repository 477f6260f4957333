"""Time and memory of `fit` on years of ten-minute SCADA data with a logbook."""

import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from experiments.benchmarks.apart import call_apart
from experiments.benchmarks.table import BenchTable
from experiments.forecasts.fitting import fit

CONDITIONS = ("power", "ambient")
_LIVES = {"gearbox": 700.0, "generator": 1000.0}
"""Weibull scales (days). Each of these components has one sensor that warms before it fails."""
_START = pd.Timestamp("2018-01-01")


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """20 turbines and 20 channels, for a quarter of five years and for all five. The cap doesn't apply."""
    turbines, minutes = (3, 720) if quick else (20, 10)
    rows = []
    for years in (2.5, 5.0) if quick else (1.25, 5.0):
        with tempfile.TemporaryDirectory() as folder:
            count = _write(Path(folder), turbines, years, minutes)
            (seconds, sensor), peak = call_apart(__file__, "timed_fit", folder)
            size = Path(folder, "scada.csv").stat().st_size / 1e6
        rows.append(
            {"years": years, "rows": count, "file (MB)": size, "fit (s)": seconds, "peak (MB)": peak}
            | {"µs a row": 1e6 * seconds / count, "gearbox's main sensor": sensor}
        )
    note = "From CSV, in a process of its own. Times are of the processor; the peak is of resident memory."
    return [BenchTable("Fit to SCADA data and a logbook", pd.DataFrame(rows), note)]


def timed_fit(folder: str) -> tuple[float, str]:
    """The seconds that a fit takes, and the sensor that it finds to matter most to the gearbox."""
    start = time.process_time()
    models = fit(Path(folder, "scada.csv"), logbook=Path(folder, "logbook.csv"), conditions=CONDITIONS)
    seconds = time.process_time() - start
    gearbox = models.get("gearbox") if isinstance(models, Mapping) else None
    return seconds, next(iter(gearbox.importance if gearbox else ()), "none")


def simulated_turbines(
    turbines: int, years: float, minutes: float, sensors: int = 18, seed: int = 1
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each turbine's SCADA rows and logbook entries. Temperatures follow the load and the season."""
    days = np.arange(0, 365.25 * years, minutes / 1440)
    dates = (_START + pd.to_timedelta(np.arange(len(days)) * minutes, "min")).as_unit("s")
    for number in range(turbines):
        rng, name = np.random.default_rng([seed, number]), f"T{number + 1:02}"
        ambient = 10 - 8 * np.cos(2 * np.pi * days / 365.25) + rng.normal(0, 2, len(days))
        load = np.minimum(rng.weibull(2, len(days)) * 0.7, 1) ** 3
        rows = {"turbine": name, "time": dates, "power": 2000 * load, "ambient": ambient}
        for sensor in [*_LIVES, *(f"other{n}" for n in range(sensors - len(_LIVES)))]:
            rows[f"{sensor}_c"] = 30 + 0.8 * ambient + 25 * np.sqrt(load) + rng.normal(0, 1, len(days))
        entries = []
        for component, scale in _LIVES.items():
            ends = (scale * rng.weibull(3, 30)).cumsum()
            ahead = ends.searchsorted(days)
            warming = 1 - (ends[ahead] - days) / rng.uniform(80, 160, len(ends))[ahead]
            rows[f"{component}_c"] += 8 * np.maximum(warming, 0) ** 2
            entries += [(name, component, _START + pd.Timedelta(days=end)) for end in ends[ends < days[-1]]]
        yield pd.DataFrame(rows), pd.DataFrame(entries, columns=["turbine", "component", "time"])


def _write(folder: Path, turbines: int, years: float, minutes: float) -> int:
    logs, count = [], 0
    with (folder / "scada.csv").open("wb") as file:
        for rows, log in simulated_turbines(turbines, years, minutes):
            rounded = rows.round(dict.fromkeys(rows.columns[2:], 1))
            options = pyarrow.csv.WriteOptions(include_header=not count)
            pyarrow.csv.write_csv(pa.table(rounded), file, options)
            logs += [log] if len(log) else []
            count += len(rows)
    pd.concat(logs).to_csv(folder / "logbook.csv", index=False, date_format="%Y-%m-%d %H:%M")
    return count
