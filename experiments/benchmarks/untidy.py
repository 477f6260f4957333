"""Whether forecasts keep their promise on simulated fleets with the flaws of real ones."""

import runpy
from collections.abc import Callable
from typing import Any

import pandas as pd

from experiments.benchmarks.reference import reference, without_notes
from experiments.benchmarks.table import BenchTable
from experiments.forecasts.fitting import fit, predict

_FIRST_SEED = 7000
"""Far from the seeds on which the models were designed."""
_FORECASTS = 700
"""Seeds are added until each fleet has had this many, since a small fleet's coverage varies more."""
_LEAST_SEEDS = 12


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Each fleet is drawn, fitted and forecast anew for each seed. The cap doesn't apply."""
    fleets = runpy.run_path(str(reference("untidy_fleets.py")))
    with without_notes():
        rows = [_score(fleets["make"], case, quick) for case in fleets["CASES"][-1 if quick else 0 :]]
    note = (
        "Coverage is of the 90% interval, with its standard error over seeds. Bias is the median of forecast "
        "over truth. The last two columns are shares of the forecasts."
    )
    return [BenchTable("Forecasts on untidy fleets", pd.DataFrame(rows), note)]


def _score(make: Callable[[str, int], Any], case: str, quick: bool) -> dict[str, object]:
    seeds, forecasts = (2, 0) if quick else (_LEAST_SEEDS, _FORECASTS)
    parts: list[pd.DataFrame] = []
    while len(parts) < seeds or sum(map(len, parts)) < forecasts:
        history, now, truth, threshold = make(case, _FIRST_SEED + len(parts))
        parts.append(predict(fit(history, threshold), now).set_index("unit").assign(truth=truth))
    found = pd.concat(parts, keys=range(len(parts)))
    held = found["truth"].between(found["q05"], found["q95"]).groupby(level=0).mean()
    return {
        "fleet": case,
        "seeds": len(parts),
        "coverage": held.mean(),
        "error": held.sem(),
        "bias": (found["q50"] / found["truth"]).median(),
        "low trust": (found["trust"] == "low").mean(),
        "ages said unknown": found["reason"].str.contains("unknown").mean(),
    }
