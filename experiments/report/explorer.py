"""The timelines that the page carries for its reader to pick from."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from experiments.plots.lanes import default_run
from experiments.plots.style import looks
from experiments.results.reading import Results
from experiments.results.standings import Ranking, Standing, first_runs
from experiments.results.timeline import Lane, Timeline
from twin.arrays import Floats

# At a byte a reading, these keep the page to a few megabytes however large the study.
_MOST_READINGS = 800_000
_MOST_TURBINES = 100
_MOST_A_LANE = 1500


def timelines(results: Results, cases: Sequence[Ranking]) -> dict[str, Any] | None:
    """Each policy's first replication in each case, in the form that report.js draws."""
    if not (runs := first_runs([case for case in cases if case.case.scenario.components])):
        return None
    scenarios = [case.case.scenario for case, _ in runs]
    a_turbine = sum(len(each.components) * each.days // _step(each.days) for each in scenarios)
    turbines = min(max(_MOST_READINGS // a_turbine, 1), _MOST_TURBINES)
    names = [(case.case.name, standing.policy) for case, standing in runs]
    first = default_run(results)
    return {
        "first": names.index(first) if first in names else 0,
        "runs": [_run(results, case, standing, turbines) for case, standing in runs],
    }


def _run(results: Results, case: Ranking, standing: Standing, turbines: int) -> dict[str, Any]:
    run = Timeline(results, case.case.name, standing.policy)
    shown, step = run.turbines[:turbines], _step(run.scenario.days)
    return {
        "case": case.title,
        "policy": standing.label,
        "colour": looks(results.study.policies)[standing.policy].colour,
        "days": run.scenario.days,
        "step": step,
        "bar": run.bar(),
        "start": run.scenario.start and run.scenario.start.isoformat(),
        "fleetSize": run.scenario.farm.turbines,
        "notes": run.notes,
        "busiest": run.busiest(shown),
        "turbines": [
            {"name": name, "lanes": [_lane(lane, step) for lane in run.lanes(name)]} for name in shown
        ],
        "fleet": run.fleet(),
        "shelves": [vars(shelf) for shelf in run.shelves()],
    }


def _step(days: int) -> int:
    """The days from one reading on the page to the next."""
    return math.ceil(days / _MOST_A_LANE)


def _packed(heights: Floats, step: int) -> str:
    """The last reading is kept, as it shows how far the part got."""
    kept = np.append(heights[:-1:step], heights[-1])
    return base64.b64encode(np.rint(255 * kept).astype(np.uint8).tobytes()).decode()


def _lane(lane: Lane, step: int) -> dict[str, Any]:
    return vars(lane) | {
        "lives": [(first, first + len(heights) - 1, _packed(heights, step)) for first, heights in lane.lives],
        "forecasts": [[round(float(value), 2) for value in forecast] for forecast in lane.forecasts],
        "ticks": [(round(height, 3), label) for height, label in lane.ticks],
        "threshold": lane.threshold and round(lane.threshold, 3),
    }
