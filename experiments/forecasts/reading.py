"""From a user's table, of one sensor, of many or of none, to the units in it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from experiments.forecasts.notes import log, note_flaws, note_units, placed_in
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.conditions import NormalBehaviour
from twin.prognostics.history import History
from twin.prognostics.records import records_of, residuals_of
from twin.prognostics.signals import as_marked, lifetime, readings_of, with_late_entry
from twin.tables import Layout
from twin.tables.channels import read_channels
from twin.tables.lives import is_life_table, lives_in
from twin.tables.opening import TableSource, open_table
from twin.tables.signals import signals_in
from twin.tables.table import Table


@dataclass(frozen=True)
class Units:
    """Each unit's signal as it was read, by name."""

    signals: dict[str, Signal]
    dated: bool
    days_per_time_unit: float | None
    normal: NormalBehaviour | None = None
    """What made the signals' channels from many sensors."""
    components: Mapping[str, str] = field(default_factory=dict)
    """Each unit's type, if a life table gives that."""
    last_read: Mapping[str, pd.Timestamp] = field(default_factory=dict)
    """Each unit's last date, if the readings have dates."""

    def by_component(self) -> dict[str, "Units"]:
        """The units of each type."""
        kinds = self.components
        return {
            kind: replace(
                self, signals={name: one for name, one in self.signals.items() if kinds[name] == kind}
            )
            for kind in sorted(set(kinds.values()))
        }

    def history(self, threshold: float | None) -> History:
        """The lives to learn from, with a note on whatever was allowed for or left out."""
        found = History.of(with_late_entry(self.signals), threshold, self.normal)
        note_flaws(found)
        short = [name for name, one in found.lives.items() if len(one.times) < 2 or not one.times[-1]]
        note_units(short, "only one reading, or already at the threshold on the first, so left out")
        note_units(
            [name for name in self.signals if name not in found.lives], "no sensor was read, so left out"
        )
        lives = (
            {name: life for name, life in found.lives.items() if name not in set(short)}
            if short
            else found.lives
        )
        note_units(
            [name for name, one in lives.items() if one.values.any() and one.times[0] > one.times[-1] / 2],
            "first read after half their life. Time is age: if it is a shared clock, start each unit at 0",
        )
        if lives and threshold is not None and not any(life.failed for life in lives.values()):
            values = np.concatenate([life.values for life in lives.values()])
            log.warning(
                f"No unit reaches the threshold {threshold:g}: the readings run from {values.min():g} to "
                f"{values.max():g}."
            )
        return replace(found, lives=lives, as_read={name: found.as_read[name] for name in lives})


def check_threshold(threshold: float | None, many_sensors: bool) -> None:
    """Raise an InputError if it can't serve."""
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"threshold: should be a finite number, not {threshold}.")
    if threshold is not None and many_sensors:
        raise InputError(
            "threshold: it is a reading of one sensor, so it can't go with --sensors, --conditions or "
            "--logbook. Say which units failed in a `failed` column or in the logbook."
        )


def read_past(
    source: TableSource,
    threshold: float | None,
    layout: Layout | None = None,
    sensors: str | Sequence[str] | None = None,
    conditions: str | Sequence[str] | None = None,
    today: date | None = None,
) -> Units:
    """Past units, each marked as failed or not. With `conditions` alone, every other column is a sensor."""
    layout = layout or Layout()
    check_threshold(threshold, bool(sensors or conditions))
    if sensors or conditions:
        channels = read_channels(source, sensors or layout.value or "all", conditions or (), layout)
        with placed_in(source):
            normal, signals = residuals_of(channels)
        if all(unit.failed is None for unit in channels.units.values()):
            _note_common_end(signals)
        return Units(signals, channels.dated, channels.days_per_time_unit, normal)
    table = open_table(source, layout)
    if is_life_table(table, layout):
        return _past_lives(table, layout, threshold, today)
    frame = _signals(table, layout)
    signals = as_marked(frame, threshold)
    if threshold is None and "failed" not in frame:
        _note_common_end(signals)
    return _units(signals, frame)


def read_present(
    source: TableSource, model: FittedModel, layout: Layout | None = None, today: date | None = None
) -> Units:
    """Today's units, read as the model needs them, with their times in the table's own unit."""
    layout = layout or Layout()
    if model.sensors:
        channels = read_channels(source, model.sensors, model.conditions, layout, may_lack_sensors=True)
        stretch = time_factor(channels.days_per_time_unit, model)
        signals = {
            name: stretched(model.signal_of(replace(record, times=record.times * stretch)), 1 / stretch)
            for name, record in records_of(channels, failed=False).items()
        }
        return Units(signals, channels.dated, channels.days_per_time_unit, last_read=channels.last_dates())
    table = open_table(source, layout)
    if not is_life_table(table, layout, readings_wanted=True):
        frame = _signals(table, layout)
        return _units(readings_of(frame), frame)
    lives = lives_in(table, layout, today)
    note_units(lives["unit"][lives["removed"]].tolist(), "already removed, so left out")
    lives = lives[~lives["removed"]].assign(value=np.nan, time=lives["age"])
    return _units(readings_of(lives), lives)


def time_factor(days_per_time_unit: float | None, model: FittedModel) -> float:
    """What turns a table's times into the model's; 1 unless both state their unit."""
    return (
        days_per_time_unit / model.days_per_time_unit
        if days_per_time_unit and model.days_per_time_unit
        else 1.0
    )


def stretched(signal: Signal, factor: float) -> Signal:
    """The signal in another unit of time."""
    return signal if factor == 1 else replace(signal, times=signal.times * factor)


def _past_lives(table: Table, layout: Layout, threshold: float | None, today: date | None) -> Units:
    if threshold is not None:
        raise InputError(
            f"{table.source}: has a row for each life and no readings, so it takes no threshold."
        )
    lives = lives_in(table, layout, today)
    if "failed" not in lives:
        lives["failed"] = lives["removed"] if lives.attrs["dated"] else True
        ended = "removal" if lives.attrs["dated"] else "life"
        table.note(
            f"no column says which failed, so every {ended} counts as a failure. "
            "Otherwise name one with `failed` (--failed)."
        )
    rows = zip(lives["age"], lives["failed"], lives["entry"], strict=True)
    return _units(dict(zip(lives["unit"], (lifetime(*row) for row in rows), strict=True)), lives)


def _signals(table: Table, layout: Layout) -> pd.DataFrame:
    frame = signals_in(table, layout)
    if len(early := frame[frame["time"] < 0]):
        raise InputError(
            f"{table.source}: unit '{early['unit'].iloc[0]}' has a reading at time "
            f"{early['time'].iloc[0]:g}. Time is a unit's age, so count it from when the unit began work, "
            "or give dates."
        )
    return frame


def _units(signals: dict[str, Signal], frame: pd.DataFrame) -> Units:
    dated = "date" in frame or frame.attrs.get("dated", False)
    ends = (
        {str(unit): day for unit, day in frame.groupby("unit", observed=True)["date"].max().items()}
        if "date" in frame
        else {}
    )
    kinds = dict(zip(frame["unit"], frame["component"], strict=True)) if "component" in frame else {}
    return Units(
        signals,
        dated,
        1.0 if dated else frame.attrs.get("days_per_time_unit"),
        components=kinds,
        last_read=ends,
    )


def _note_common_end(signals: Mapping[str, Signal]) -> None:
    ends, counts = np.unique([signal.times[-1] for signal in signals.values()], return_counts=True)
    if len(signals) > 2 and 2 * counts[-1] > len(signals):
        log.warning(
            f"{counts[-1]} of {len(signals)} units end at age {ends[-1]:g}, and are taken to have failed "
            "then. If the record merely stops there, give a threshold, a `failed` column or a logbook."
        )
