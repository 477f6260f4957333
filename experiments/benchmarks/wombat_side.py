"""WOMBAT's side of the benchmark. This runs in WOMBAT's environment, and knows nothing of ours."""

import shutil
import time
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

_WEATHER = "hornsrev3_weather_1996_2015.pqt"


def copy_project(library: str, config: str, years: list[int], folder: str) -> str:
    """Copy a project that comes with WOMBAT, set in these years of Horns Rev 3. Returns its version."""
    shipped = import_module("wombat.core.library")
    shutil.copytree(getattr(shipped, library), folder, ignore=shutil.ignore_patterns("*.pqt", "__*"))
    for name in ("weather", "results"):
        Path(folder, name).mkdir(exist_ok=True)
    shutil.copy(shipped.IEA_26 / "weather" / _WEATHER, Path(folder, "weather"))
    main = Path(folder, "project", "config", config)
    changes = {"weather": _WEATHER, "start_year": years[0], "end_year": years[1]}
    main.write_text(yaml.safe_dump(yaml.safe_load(main.read_text()) | changes))
    return version("wombat")


def run_project(folder: str, config: str, seed: int) -> dict[str, float]:
    """From the project's files to its figures. The cost is that of the whole run, in thousands."""
    wombat = import_module("wombat")
    started = time.process_time()
    simulation = wombat.Simulation(Path(folder), config, random_seed=seed)
    simulation.run(save_metrics_inputs=False)
    metrics = simulation.metrics
    return {
        "availability": _figure(metrics.time_based_availability("project", "windfarm")),
        "energy_availability": _figure(metrics.production_based_availability("project", "windfarm")),
        "om_cost": _figure(metrics.opex("project")) / 1000,
        "seconds": time.process_time() - started,
    }


def _figure(table: Any) -> float:
    return float(table.squeeze())
