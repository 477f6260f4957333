"""An Observation as arrays of a fixed shape, in units that suit a neural network."""

import math
from typing import Any, TypeAlias

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from policies.costing.lives import mean_lives, signal_range
from twin import Observation
from twin.arrays import Floats

Arrays: TypeAlias = dict[str, NDArray[np.float32]]

_LOWEST, _HIGHEST = -1.0, 10.0
_MOST_PERIODS = 30
_IN_HAND = 5
"""The column that marks a component in a crew's hands, which an Observation leaves out."""


class ObservationArrays:
    """It takes its rows and scales from a run's first Observation, and so knows no more than a policy."""

    def __init__(self, first: Observation, forecasts: bool) -> None:
        self.rows = {each.name: row for row, each in enumerate(first.components)}
        self._forecasts = forecasts
        lives = mean_lives(first)
        ends = {kind: signal_range(first, one) for kind, one in {c.kind: c for c in first.components}.items()}
        # A row of (signal, age, ...) less the offsets, times the scales, is a row of the array.
        shape = len(self.rows), _IN_HAND + 1 + 2 * forecasts
        self._offsets, self._scales = np.zeros(shape), np.ones(shape)
        new, worn = np.transpose([ends[each.kind] for each in first.components])
        self._offsets[:, 0], self._scales[:, 0] = new, 1 / np.where(worn == new, np.inf, worn - new)
        self._scales[:, 1] = [1 / lives[each.kind] for each in first.components]
        self._scales[:, 3] = 1 / first.horizon
        self._users = [max(sum(each.spare == name for each in first.components), 1) for name in first.spares]
        longest = max(first.supplier.lead_time_of(stock) for stock in first.spares.values())
        self._periods = min(math.ceil(longest / first.freeze), _MOST_PERIODS) or 1

    def space(self, seen: Observation) -> spaces.Space[Any]:
        """That of the arrays for this Observation, and so for every other of the scenario."""
        return spaces.Dict(
            {key: spaces.Box(_LOWEST, _HIGHEST, one.shape) for key, one in self.of(seen).items()}
        )

    def of(self, seen: Observation) -> Arrays:
        """The arrays `components`, `spares` and `farm`, and `weather` where there is an outlook."""
        arrays = {"components": self._components(seen), "spares": self._spares(seen), "farm": _farm(seen)}
        if seen.outlook and seen.outlook.access:
            arrays["weather"] = (
                np.array(list(seen.outlook.access.values()))[:, : max(seen.outlook.days, 1)] / 24
            )
        return {
            key: np.minimum(np.maximum(one, _LOWEST), _HIGHEST, dtype=np.float32)
            for key, one in arrays.items()
        }

    def _components(self, seen: Observation) -> Floats:
        parts, table = seen.components, self._offsets.copy()
        rows = slice(None) if len(parts) == len(table) else [self.rows[each.name] for each in parts]
        table[:, _IN_HAND] = 1
        if not parts:
            return table - self._offsets
        table[rows, : _IN_HAND + 1] = [
            (each.signal, each.age, each.down_for is not None, each.down_for or 0, each.pending, 0)
            for each in parts
        ]
        if self._forecasts:
            lives = np.array([each.remaining_life for each in parts])[:, :, None]
            table[rows, _IN_HAND + 1 :] = (lives <= (seen.freeze, seen.horizon)).mean(axis=1)
        return (table - self._offsets) * self._scales

    def _spares(self, seen: Observation) -> Floats:
        table = np.zeros((len(self._users), 1 + self._periods))
        for row, (stock, users) in enumerate(zip(seen.spares.values(), self._users, strict=True)):
            table[row, 0] = stock.on_hand / users
            for arrival in stock.arrivals:
                period = min(math.ceil((arrival.day - 1) / seen.freeze), self._periods)
                table[row, period] += arrival.quantity / users
        return table


def _farm(seen: Observation) -> Floats:
    left = 1.0 if seen.days_left is None else seen.days_left / (seen.day + seen.days_left)
    season = 2 * math.pi * seen.day / 365
    hired = (min(vessel.hired_for / seen.horizon, 1.0) for vessel in seen.vessels.values())
    return np.array([left, math.sin(season), math.cos(season), *hired])
