"""Readings and forecasts for an Observation. Nothing here leads to a true life or to the twin's streams."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics import Forecaster, Signal
from twin.prognostics.brownian import BrownianForecaster
from twin.simulation.parts import PartMaker
from twin.streams import Seed

_UNREAD = np.array([[0.0], [1.0]])
BATCH = 64
"""Turbines whose parts of one type are forecast together, where the model can do so."""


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

    @property
    def needs_seeds(self) -> bool:
        """Whether each part needs a seed of its own, for all that is known without fitting the model."""
        return "_forecaster" not in vars(self) or self._fleet_model is None

    def remaining_lives(self, readings: Sequence[Floats], seed: Seed) -> Floats | None:
        """A row for each part, from its last reading. None if the model takes one part at a time."""
        if (model := self._fleet_model) is None:
            return None
        return model.fleet_lives(readings, self._settings.samples, seed.generator())

    def remaining_life(self, readings: Floats, failed: bool, age: int, seed: Seed) -> Floats:
        """The same as `forecast` for a part of the fleet, which is known to have reached `age`."""
        return self._samples(signal_of(readings, failed), age, seed)

    def from_today(self, samples: Floats, unread: float) -> Floats:
        """A model counts from the last reading, and the part is known to have outlived the time since."""
        if unread:
            outlived = samples[samples > unread] - unread
            samples = np.resize(outlived, len(samples)) if len(outlived) else np.zeros(len(samples))
        return np.minimum(samples, self._max_life)

    @property
    def _fleet_model(self) -> BrownianForecaster | None:
        model = self._forecaster
        return model if type(model) is BrownianForecaster and model.forecasts_fleets else None

    def _samples(self, signal: Signal, age: float, seed: Seed) -> Floats:
        count = self._settings.samples
        if signal.failed:
            return np.zeros(count)
        samples = np.asarray(self._forecaster.remaining_life(signal, count, seed.generator()), np.float64)
        if samples.shape != (count,) or np.isnan(samples).any():
            raise InputError(
                f"components.{self._kind}: the prognostic model should return {count} numbers, and no NaN."
            )
        return self.from_today(np.maximum(samples, 0.0), age - signal.times[-1])


class Batch:
    """Parts of one type on one day. The first forecast that a policy reads is made for them all."""

    def __init__(self, prognosis: Prognosis, seed: Seed, size: int) -> None:
        self.needs_seeds = prognosis.needs_seeds
        self.readings = [_UNREAD] * size
        """By the turbine's place in the batch, so that it has the same random numbers under every policy."""
        self._prognosis, self._seed = prognosis, seed

    def remaining_life(self, place: int, failed: bool, age: int, seed: Seed | None) -> Floats:
        """Of the part at this place, which is known to have reached `age`."""
        readings = self.readings[place]
        if failed or self._lives is None:
            return self._prognosis.remaining_life(readings, failed, age, seed or self._seed)
        return self._prognosis.from_today(self._lives[place], age - readings.item(0, -1))

    @cached_property
    def _lives(self) -> Floats | None:
        return self._prognosis.remaining_lives(self.readings, self._seed)


def signal_of(readings: Floats, failed: bool) -> Signal:
    """From a row of times and a row of values. It is a copy, which a policy may change."""
    return Signal(readings[0].copy(), readings[1].copy(), failed)
