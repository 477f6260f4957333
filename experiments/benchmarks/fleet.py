"""Time and memory of the twin as the fleet and the run grow, up to 1,000 turbines for 25 years."""

import time

import pandas as pd

from experiments.benchmarks.apart import call_apart
from experiments.benchmarks.table import BenchTable
from policies.baselines.threshold import Threshold
from twin import Scenario, paper_scenario, simulate

_SIZES = ((100, 5), (1000, 5), (100, 25), (1000, 25))
_QUICK_SIZES = ((5, 1), (20, 1))


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Each size in a process of its own. The largest always runs; those between give way to the cap."""
    sizes = _QUICK_SIZES if quick else _SIZES
    _, idle = call_apart(__file__, "measure", 1, 1)
    rows, started = [], time.perf_counter()
    for turbines, years in sizes:
        if (turbines, years) in sizes[1:-1] and time.perf_counter() - started > cap:
            continue
        found, peak = call_apart(__file__, "measure", turbines, years)
        each = {
            "ms a turbine-year": 1000 * found["CPU (s)"] / (turbines * years),
            "peak (MB)": peak,
            "kB a turbine-year": 1000 * (peak - idle) / (turbines * years),
        }
        rows.append({"turbines": turbines, "years": years, **found, **each})
    note = (
        "The default farm's components under `threshold`, with weather, energy, a yearly service and a "
        f"vessel for every 10 turbines. Memory a turbine-year is above the {idle:.0f} MB of a run of one."
    )
    return [BenchTable("A growing fleet", pd.DataFrame(rows), note)]


def measure(turbines: int, years: int) -> dict[str, float]:
    """One run, in the process that `call_apart` starts."""
    simulate(_farm(1, 1), Threshold())
    farm, started = _farm(turbines, years), time.process_time()
    result = simulate(farm, Threshold())
    return {
        "repairs": int(result.kpis["repairs"]),
        "availability": result.kpis["availability"],
        "CPU (s)": time.process_time() - started,
    }


def _farm(turbines: int, years: int) -> Scenario:
    work = {"preventive_hours": 6, "corrective_hours": 20}
    boat = {"shift": (7, 19), "travel_hours": 1, "max_wave": 1.5, "day_rate": 3}
    return paper_scenario(
        days=365 * years,
        farm={"turbines": turbines},
        components=dict.fromkeys(paper_scenario().components, work),
        crew={"capacity": 3 * turbines},
        supplier={"capacity": 3 * turbines},
        vessels={"boat": boat | {"count": max(1, turbines // 10)}},
        services={"yearly": {"every_days": 365, "first_day": 120, "spread_days": 120, "hours": 16}},
        energy={"rated_power": 5, "price": 0.08},
    )
