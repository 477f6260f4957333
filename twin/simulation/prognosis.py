"""Readings and forecasts for an Observation. Nothing here leads to a true life or to the twin's streams."""

from functools import cached_property

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics import Forecaster, Signal
from twin.simulation.parts import PartMaker
from twin.streams import Seed


class Prognosis:
    """Forecasts for one component type. It learns only when a policy first asks for one."""

    def __init__(self, maker: PartMaker, seed: Seed) -> None:
        self.history, self._settings, self._seed = maker.history, maker.prognostics, seed
        self._kind, self._threshold, self._max_life = maker.kind, maker.threshold, maker.terms.max_life
        self._fitted = maker.forecaster

    def __getstate__(self) -> dict[str, object]:
        # A user's fitted model need not survive pickling, so it is fitted again.
        return {key: value for key, value in vars(self).items() if key != "_forecaster"}

    @cached_property
    def _forecaster(self) -> Forecaster:
        return self._fitted or self._settings.fit(self.history, self._threshold)

    def forecast(self, signal: Signal) -> Floats:
        """Samples of the days left after the last reading of any signal."""
        age = signal.times[-1]
        return self._samples(signal, age, Seed(f"{self._seed.state.hex()}{int(age)}"))

    def remaining_life(self, readings: Floats, failed: bool, age: int, seed: Seed) -> Floats:
        """The same for a part of the fleet, which is known to have reached `age`."""
        return self._samples(signal_of(readings, failed), age, seed)

    def _samples(self, signal: Signal, age: float, seed: Seed) -> Floats:
        count = self._settings.samples
        if signal.failed:
            return np.zeros(count)
        samples = np.asarray(self._forecaster.remaining_life(signal, count, seed.generator()), np.float64)
        if samples.shape != (count,) or np.isnan(samples).any():
            raise InputError(
                f"components.{self._kind}: the prognostic model should return {count} numbers, and no NaN."
            )
        if unread := age - signal.times[-1]:
            # The model counts from the last reading, and the part is known to have outlived the time since.
            outlived = samples[samples > unread] - unread
            samples = np.resize(outlived, count) if len(outlived) else np.zeros(count)
        return np.minimum(np.maximum(samples, 0.0), self._max_life)


def signal_of(readings: Floats, failed: bool) -> Signal:
    """From a row of times and a row of values. It is a copy, which a policy may change."""
    return Signal(readings[0].copy(), readings[1].copy(), failed)
