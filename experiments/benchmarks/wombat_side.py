"""The benchmark's case as WOMBAT takes it. This runs in WOMBAT's environment, and knows nothing of ours."""

import tempfile
import time
from collections.abc import Iterator
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

_RATED_KW = 3000


def export_weather(file: str, first_year: int, last_year: int) -> str:
    """Write out the Alpha Ventus weather that comes with WOMBAT. Returns WOMBAT's version."""
    library = import_module("wombat.core.library").DINWOODIE
    weather = pd.read_parquet(library / "weather" / "alpha_ventus_weather_2002_2014.pqt")
    chosen = weather[weather["datetime"].dt.year.between(first_year, last_year)]
    chosen[["datetime", "windspeed", "waveheight"]].to_csv(file, index=False)
    return version("wombat")


def replicate(case: dict[str, Any], prompt: bool, most: int, seconds: float) -> list[dict[str, float]]:
    """Two replications, and then more while time remains. `prompt` has idle crews look for work all day."""
    wombat = import_module("wombat")
    if prompt:
        _keep_idle_crews_alert()
    runs: list[dict[str, float]] = []
    began = time.perf_counter()
    while len(runs) < min(most, 2) or (len(runs) < most and time.perf_counter() - began < seconds):
        with tempfile.TemporaryDirectory() as folder:
            wombat.create_library_structure(folder)
            started = time.process_time()
            simulation = wombat.Simulation(Path(folder), _configuration(case), random_seed=len(runs) + 1)
            simulation.run(save_metrics_inputs=False)
            runs.append(_indicators(simulation.metrics) | {"seconds": time.process_time() - started})
    return runs


def _indicators(metrics: Any) -> dict[str, float]:
    return {
        "availability": float(metrics.time_based_availability("project", "windfarm").squeeze()),
        "repairs": int((metrics.events["action"] == "repair complete").sum()),
    }


def _keep_idle_crews_alert() -> None:
    """A WOMBAT crew that finds no work goes home until the next shift. Have it look again in ten minutes."""
    equipment = import_module("wombat.core.service_equipment").ServiceEquipment
    go_home = equipment.wait_until_next_shift

    def wait(self: Any, **details: Any) -> Iterator[Any]:
        if details.get("reason") == "no requests":
            yield self.env.timeout(1 / 6)
        else:
            yield from go_home(self, **details)

    equipment.wait_until_next_shift = wait


def _configuration(case: dict[str, Any]) -> dict[str, Any]:
    sound = _assembly("sound", {"scale": 0, "shape": 0, "hours": 0})
    parts = {name: _assembly(name, failure) for name, failure in case["failures"].items()}
    return {
        "name": "benchmark",
        "weather": pd.read_csv(case["weather"], parse_dates=["datetime"]),
        "layout": _layout(case["turbines"]),
        "service_equipment": [[case["vessels"], "boat"]],
        "workday_start": case["shift"][0],
        "workday_end": case["shift"][1],
        "inflation_rate": 0,
        "project_capacity": case["turbines"] * _RATED_KW / 1000,
        "turbines": {"turbine": {"capacity_kw": _RATED_KW, "capex_kw": 0, **parts}},
        "substations": {"substation": {"capacity_kw": 0, "capex_kw": 0, "transformer": sound}},
        "cables": {"cable": sound},
        "vessels": {"boat": _vessel(case)},
    }


def _assembly(name: str, failure: dict[str, float]) -> dict[str, Any]:
    """Every failure stops the turbine, and all are equally urgent."""
    mode = {"scale": failure["scale"] / 365, "shape": failure["shape"], "time": failure["hours"]}
    mode |= {"materials": 0, "operation_reduction": 1, "level": 1}
    return {"name": name, "maintenance": [], "failures": [{**mode, "service_equipment": "CTV"}]}


def _layout(turbines: int) -> pd.DataFrame:
    """All in one spot, so that moving between them takes no time."""
    names = ["S", *(f"T{number}" for number in range(turbines))]
    sorts = ["substation"] + ["turbine"] * turbines
    columns = {"id": names, "name": names, "type": sorts, "subassembly": sorts, "string": range(len(names))}
    return pd.DataFrame(columns).assign(substation_id="S", order=0, upstream_cable="cable")


def _vessel(case: dict[str, Any]) -> dict[str, Any]:
    first_year, last_year = case["years"]
    return {
        "name": "boat",
        "strategy": "scheduled",
        "onsite": True,
        "capability": "CTV",
        "equipment_rate": 0,
        "speed": 37,
        "n_crews": 1,
        "crew": {"n_day_rate": 0, "day_rate": 0, "n_hourly_rate": 0, "hourly_rate": 0},
        **{"start_year": first_year, "start_month": 1, "start_day": 1},
        **{"end_year": last_year, "end_month": 12, "end_day": 31},
        **{f"max_windspeed_{task}": case["max_wind"] for task in ("transport", "repair")},
        **{f"max_waveheight_{task}": case["max_wave"] for task in ("transport", "repair")},
    }
