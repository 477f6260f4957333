"""Signals and forecasts day by day, for the timeline of a run."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from twin.decisions import Component, Observation
from twin.simulation.assets import Asset

_ROWS = 100_000
_QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


class Trace:
    """Follows the first `turbines`; if that is True, as many as give about 100,000 rows."""

    def __init__(self, fleet: Sequence[Asset], turbines: bool | int, days: int) -> None:
        if turbines is True:
            turbines = max(1, _ROWS // (days * max(len(fleet[0].slots), 1)))
        self._slots = [slot for turbine in fleet[:turbines] for slot in turbine.slots]
        self._rows: list[tuple[int, str, str, int, float, float]] = []
        self._forecasts: dict[int, np.ndarray] = {}
        self._latest_row: dict[str, int] = {}

    def read(self, day: int) -> None:
        """Keep the day's readings."""
        for slot in self._slots:
            self._latest_row[slot.name] = len(self._rows)
            signal, threshold = slot.part.life.reading_at(slot.age), slot.maker.threshold
            level = math.nan if threshold is None else threshold
            self._rows.append((day, slot.asset.name, slot.name, slot.part.number, signal, level))

    def note_forecasts(self, seen: Observation) -> None:
        """Only those that the policy read, so that tracing makes none of its own."""
        read = [
            one for one in seen.components if one.name in self._latest_row and "remaining_life" in vars(one)
        ]
        for _, group in groupby(sorted(read, key=_samples), _samples):
            alike = list(group)
            quantiles = np.quantile([one.remaining_life for one in alike], list(_QUANTILES.values()), axis=1)
            self._forecasts |= zip((self._latest_row[one.name] for one in alike), quantiles.T, strict=True)

    def frame(self) -> pd.DataFrame:
        """A row for each component and day."""
        trace = pd.DataFrame(
            self._rows, columns=["day", "turbine", "component", "life", "signal", "threshold"]
        )
        quantiles = np.full((len(trace), len(_QUANTILES)), np.nan)
        for row, forecast in self._forecasts.items():
            quantiles[row] = forecast
        trace[list(_QUANTILES)] = quantiles
        return trace


def _samples(component: Component) -> int:
    return len(component.remaining_life)
