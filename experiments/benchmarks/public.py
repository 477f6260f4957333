"""The default forecast on public data: many sensors, single signals, and SCADA with a logbook."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.reference import reference, without_notes
from experiments.benchmarks.table import BenchTable
from experiments.forecasts.alarms import LogbookBacktest
from experiments.forecasts.backtesting import Backtest, backtest
from experiments.forecasts.fitting import fit, predict
from twin.tables import Layout

_CAP = 125
"""C-MAPSS is usually scored with remaining lives cut off here, as no wear shows before (cycles)."""
_THRESHOLDS = {"gaas_laser": 10.0, "virkler": 49.8, "cmapss_fd001_train": None, "femto": None}


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Nothing is set but the columns and the thresholds. The cap doesn't apply."""
    data = reference("data")
    with without_notes():
        signals = [_signal(data, name) for name in list(_THRESHOLDS)[: 1 if quick else None]]
        tables = [BenchTable("One signal, by backtest", pd.DataFrame(signals))]
        if quick:
            return tables
        note = (
            "Fitted to the training file and scored on the test file. The error is of the median, with lives "
            f"capped at {_CAP}. Times are of the processor; the one sensor is s11."
        )
        engines = pd.DataFrame([_turbofans(data / "cmapss", name) for name in ("fd001", "fd002")])
        return [*tables, BenchTable("C-MAPSS, all sensors", engines, note), _scada(data / "scada")]


def _signal(data: Path, name: str) -> dict[str, object]:
    result = backtest(data / "signals" / f"{name}.csv", _THRESHOLDS[name])
    assert isinstance(result, Backtest)
    low, high = result.crps_ratio_95 or (np.nan, np.nan)
    return {
        "signals": name,
        "CRPS ratio": result.crps_ratio,
        "from": low,
        "to": high,
        "coverage": result.coverage_90,
        "within 20%": result.alpha_lambda,
        "models": ", ".join(model for model, weight in result.models.items() if weight > 0.2),
    }


def _turbofans(folder: Path, name: str) -> dict[str, object]:
    training, start = folder / f"{name}_train.csv.gz", time.process_time()
    fit(training, layout=Layout(value="s11"))
    one = time.process_time() - start
    model = fit(training, sensors="all", conditions="altitude,mach,throttle")
    many = time.process_time() - start - one
    truth = pd.read_csv(folder / f"{name}_rul.csv", dtype={"unit": str})
    found = predict(model, folder / f"{name}_test.csv.gz").merge(truth, on="unit")
    capped = found[["q05", "q50", "q95", "rul"]].clip(upper=_CAP)
    return {
        "set": name.upper(),
        "test units": len(found),
        "RMSE": float(np.sqrt(((capped["q50"] - capped["rul"]) ** 2).mean())),
        "coverage": float(found["rul"].between(found["q05"], found["q95"]).mean()),
        "capped coverage": float(capped["rul"].between(capped["q05"], capped["q95"]).mean()),
        "fit (s)": many,
        "one sensor (s)": one,
        "ratio": many / one,
    }


def _scada(folder: Path) -> BenchTable:
    result = backtest(
        folder / "edp_hourly.csv.gz",
        logbook=folder / "edp_failures.csv",
        conditions="power_kw,generator_rpm,wind_ms,ambient_c",
    )
    assert isinstance(result, LogbookBacktest)
    columns = ["component", "failures", "warned", "warned_by_chance", "false_alarms", "brier_ratio"]
    return BenchTable("EDP's SCADA and logbook", result.by_component[columns], result.verdict)
