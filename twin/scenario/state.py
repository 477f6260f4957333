"""A real farm as it stands today: what a run starts from, in place of drawn ages and stated stock."""

import json
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from twin.errors import InputError
from twin.parsing import parsed
from twin.prognostics import Signal
from twin.prognostics.signals import lifetime
from twin.prognostics.stored import Array, Spread, Stored
from twin.settings import validated
from twin.tables.text import read_text
from twin.terms import Arrival, Count


class PartRecord(Stored):
    """One part, past or present. Times are its age in days."""

    age: Spread | None = None
    """Today, or when it failed or was removed; None if nobody knows."""
    times: Array | None = None
    values: Array | None = None
    """With `times`, its readings, if it has any."""
    failed: bool = False
    entry: Spread = 0.0
    """Its age when the record of failures began."""
    down_for: Count | None = None
    """Days since a present part failed."""
    forecast: Array | None = None
    """Draws of a present part's days from today to failure of any kind, if a user's model file gave them."""

    @classmethod
    def of(cls, signal: Signal, unread: float = 0.0) -> "PartRecord":
        """A part that has lived for `unread` days since its last reading."""
        age = float(signal.times[-1]) + unread
        return cls(
            age=age, times=signal.times, values=signal.values, failed=signal.failed, entry=signal.entry
        )

    @property
    def signal(self) -> Signal:
        """Its readings, or with none its age alone."""
        if self.times is None or self.values is None:
            return lifetime(self.age or 0.0, self.failed, self.entry)
        return Signal(self.times, self.values, self.failed, self.entry)

    @property
    def is_read(self) -> bool:
        """Whether it has any reading."""
        return self.times is not None


class KindRecord(Stored):
    """All that is on record for one component type."""

    threshold: float | None = None
    past: tuple[PartRecord, ...] = ()
    present: dict[str, PartRecord] = Field(default_factory=dict)
    """By turbine. One that is left out has a working part of unknown age."""


class FarmState(Stored):
    """The records alone, with nothing learned from them yet. The run's day 1 is the day after them."""

    format: Literal["windtwin-state/1"] = "windtwin-state/1"
    turbines: tuple[str, ...]
    kinds: dict[str, KindRecord]
    arrivals: dict[str, tuple[Arrival, ...]] = Field(default_factory=dict)
    """By spare: open orders, and parts at the workshop."""
    wind: Array | None = None
    wave: Array | None = None
    """With `wind`, the weather forecast for each hour from the start of day 1."""

    @property
    def forecast_days(self) -> int:
        """How far the weather forecast reaches."""
        return 0 if self.wind is None else int(np.ceil(len(self.wind) / 24))


def read_state(file: str) -> FarmState:
    """The file that `farm.state_file` names."""
    try:
        return validated(FarmState, parsed(json.loads, read_text(Path(file)), file), file)
    except json.JSONDecodeError as error:
        raise InputError(f"{file}: is not a farm's state ({error}). Run --from-today again.") from None
