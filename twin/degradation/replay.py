"""Lives drawn from a user's run-to-failure signals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from twin import tables
from twin.degradation.life import Life, Population
from twin.errors import InputError
from twin.files import remembered
from twin.prognostics import Signal
from twin.prognostics.health import HealthIndex
from twin.prognostics.preparation import Preparation
from twin.prognostics.records import residuals_of
from twin.prognostics.signals import signals_of
from twin.settings import Settings, mistake
from twin.streams import Source, Streams
from twin.tables import Layout
from twin.tables.options import options_under


class Replay(Settings):
    """Each new part relives a measured unit. No unit serves both the training and the fleet."""

    model: Literal["replay"] = "replay"
    """The degradation model."""
    file: str
    """Signals by unit and time. Units that didn't fail serve only for training (path)."""
    threshold: float | None = None
    """The signal's level at failure; without it, a unit failed at its last reading (the signal's unit)."""
    sensors: str | tuple[str, ...] = ()
    """Columns, or "all". A part's signal is then their health index, learned from the training units."""
    conditions: str | tuple[str, ...] = ()
    """Columns of load or weather, whose effect on the sensors is removed."""
    days_per_time_unit: Annotated[float, Field(gt=0)] = 1.0
    """Days on the farm for each unit of the file's time; unless given, as its header says (days)."""
    layout: Layout | None = None
    """How to read the file, where that can't be told from it."""
    folds: Annotated[int, Field(ge=2)] | None = None
    """Cross-validation: deal the units into so many folds. The fleet relives one; training uses the rest."""
    fold: Annotated[int, Field(ge=0)] | None = None
    """The fleet's fold, from 0; without it, the replications take the folds in turn."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fold is not None and self.fold >= (self.folds or 0):
            raise mistake("fold", f"counts from 0, so it needs folds = {max(2, self.fold + 1)} or more.")
        if self.threshold is not None and (self.sensors or self.conditions):
            raise mistake(
                "threshold", "is a reading of one sensor. Remove it, or `sensors` and `conditions`."
            )
        return self

    @model_serializer(mode="wrap")
    def _unset_stays_so(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A copy of the scenario must still leave the unit of time to the file."""
        unset = {"days_per_time_unit"} - self.model_fields_set
        return {key: value for key, value in dump(self).items() if key not in unset}

    def population(self, name: str, training: int, streams: Streams) -> Population:
        """Read the file, and share out its units between training and the fleet."""
        days = self.days_per_time_unit if "days_per_time_unit" in self.model_fields_set else None
        with options_under(f"components.{name}.degradation.layout"):
            if self.sensors or self.conditions:
                units = remembered(_read_many, self.file, self.layout, self.sensors, self.conditions, days)
            else:
                units = remembered(_read, self.file, self.layout, self.threshold, days)
        # Keyed by neither name nor file, so that components which replay one file share their training units.
        order = streams.of(Source.UNITS).permutation(len(units))
        failed = [int(unit) for unit in order if units[unit].failed]
        censored = [int(unit) for unit in order if not units[unit].failed]
        if len(failed) < max(2, self.folds or 0):
            raise InputError(
                f"{self.file}: {len(failed)} of {len(units)} units ran to failure, and the training and the "
                f"fleet need {max(2, self.folds or 0)} between them. Check the threshold, or add units."
            )
        fleet = self._fold(failed, streams) if self.folds else self._left_over(failed, censored, training)
        kept_out = set(fleet)
        past = [unit for unit in failed + censored if unit not in kept_out]
        if self.sensors or self.conditions:
            units = _as_health(units, [units[unit] for unit in past[:training]])
        return _Units(self.threshold, [units[unit] for unit in fleet], [units[unit] for unit in past])

    def _fold(self, failed: list[int], streams: Streams) -> list[int]:
        """Dealt in the same way in every replication, so that `folds` of them in a row use each unit once."""
        assert self.folds is not None
        dealt = Streams(streams.seed, 0).of(Source.UNITS, self.folds).permutation(sorted(failed))
        fold = streams.replication % self.folds if self.fold is None else self.fold
        return [int(unit) for unit in dealt[fold :: self.folds]]

    def _left_over(self, failed: list[int], censored: list[int], training: int) -> list[int]:
        if training >= len(failed) + len(censored):
            raise InputError(
                f"{self.file}: training on {training} of its {len(failed) + len(censored)} units leaves none "
                "for the fleet. Lower prognostics.training_signals, or set folds."
            )
        return failed[min(training, len(failed) - 1) :]


def _read(file: str, layout: Layout | None, threshold: float | None, days: float | None) -> list[Signal]:
    """Ages count from each unit's first reading."""
    frame = tables.read_signals(file, layout)
    days = days or frame.attrs.get("days_per_time_unit", 1.0)
    signals = signals_of(frame, threshold)
    in_order = (signals[name] for name in sorted(signals))
    return [Signal((one.times - one.times[0]) * days, one.values, one.failed) for one in in_order]


def _read_many(
    file: str,
    layout: Layout | None,
    sensors: str | Sequence[str],
    conditions: str | Sequence[str],
    days: float | None,
) -> list[Signal]:
    """The same, with the sensors' residuals as the channels."""
    from twin.tables.channels import read_channels

    channels = read_channels(file, sensors or "all", conditions, layout)
    days, signals = days or channels.days_per_time_unit or 1.0, residuals_of(channels)[1]
    in_order = (signals[name] for name in sorted(signals))
    return [replace(one, times=(one.times - one.times[0]) * days) for one in in_order]


def _as_health(units: Sequence[Signal], training: Sequence[Signal]) -> list[Signal]:
    preparation = Preparation(health=HealthIndex.fit(training))
    return [Signal(one.times, preparation.as_learned(one).values, one.failed) for one in units]


@dataclass(frozen=True)
class _Units:
    failure_level: float | None
    fleet: list[Signal]
    past: list[Signal]

    def life(self, rng: np.random.Generator, speed: float) -> Life:
        unit = self.fleet[rng.integers(len(self.fleet))]
        times = unit.times / speed
        return Life(max(1, math.ceil(round(times[-1], 9))), times.round(9), unit.values)

    def past_life(self, number: int, rng: np.random.Generator) -> tuple[Life, bool] | None:
        if number >= len(self.past):
            return None
        unit = self.past[number]
        return Life(float(unit.times[-1]), unit.times, unit.values), unit.failed
