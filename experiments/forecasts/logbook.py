"""Turbines' unbroken SCADA records, cut by the logbook into each component's lives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from experiments.forecasts.notes import log
from twin.errors import InputError
from twin.prognostics import ComponentModels, FittedModel, Signal
from twin.prognostics.conditions import NormalBehaviour, Record
from twin.prognostics.history import History
from twin.prognostics.model_file import RecordStart
from twin.prognostics.records import records_of
from twin.prognostics.selection import select
from twin.prognostics.signals import rows_of
from twin.prognostics.weibull import LifePrior
from twin.tables import Layout
from twin.tables.channels import Channels, read_channels
from twin.tables.logbook import read_logbook
from twin.tables.opening import TableSource

_UNSOUND = 0.04
"""The share of a turbine's record before each failure that isn't taken as normal behaviour."""
_UNREAD = 0.01
"""A failure within this share of the record after the last reading is taken to have read as that did."""


@dataclass(frozen=True, eq=False)
class LoggedFarm:
    """Signals and logbook, as known at a time. Times are on the farm's clock: days since 1970, with dates."""

    channels: Channels
    entries: pd.DataFrame
    """The logbook's `turbine`, `component`, `time` and `failed`."""
    now: float = np.inf

    @classmethod
    def read(
        cls,
        signals: TableSource,
        logbook: TableSource,
        layout: Layout | None,
        sensors: str | Sequence[str] | None,
        conditions: str | Sequence[str] | None,
    ) -> "LoggedFarm":
        """With no `sensors` named, they are the layout's `value`, or else all."""
        layout = layout or Layout()
        channels = read_channels(signals, sensors or layout.value or "all", conditions or (), layout)
        farm = cls(channels, read_logbook(logbook, channels.units, channels.dated, layout))
        spans = np.array([farm.span(turbine) for turbine in farm.entries["turbine"]])
        late = farm.entries["time"] > spans[:, 1] + _UNREAD * np.ptp(spans, axis=1)
        if late.any():
            log.warning(
                f"{late.sum()} entries of the logbook are later than the signals, and are not learned from."
            )
        return replace(farm, entries=farm.entries.assign(late=late))

    def span(self, turbine: str) -> tuple[float, float]:
        """The times of a turbine's first and last rows."""
        unit = self.channels.units[turbine]
        return unit.start + unit.times[0], unit.start + unit.times[-1]

    def log_of(self, turbine: str, component: str | None = None) -> pd.DataFrame:
        """The entries so far for one turbine, or for one of its components."""
        rows = self.entries[(self.entries["turbine"] == turbine) & (self.entries["time"] <= self.now)]
        return rows if component is None else rows[rows["component"] == component]

    @property
    def components(self) -> list[str]:
        """Those that the whole logbook names."""
        return sorted(self.entries["component"].unique())

    @cached_property
    def normal(self) -> NormalBehaviour:
        """Learned from the rows so far, without those shortly before a failure."""
        records, healthy = [], []
        for turbine, whole in self._records.items():
            start = self.channels.units[turbine].start
            if len((record := whole.until(self.now - start)).times):
                failures = np.append(self.log_of(turbine).query("failed")["time"] - start, np.inf)
                ahead = failures[failures.searchsorted(record.times)] - record.times
                records.append(record)
                healthy.append(ahead > _UNSOUND * np.ptp(record.times))
        channels = self.channels
        return NormalBehaviour.fit(records, channels.sensors, channels.conditions, channels.dated, healthy)

    def residuals(self, until: float) -> dict[str, Signal]:
        """Each turbine's departures from normal behaviour up to a time, by the farm's clock."""
        found = {}
        for turbine, whole in self._records.items():
            start = self.channels.units[turbine].start
            if len((record := whole.until(until - start)).times):
                signal = self.normal(record)
                found[turbine] = replace(signal, times=signal.times + start, failed=False)
        return found

    def fit(
        self, model: str, options: Mapping[str, Any], prior: LifePrior
    ) -> tuple[ComponentModels, dict[str, str]]:
        """A model for each component that can have one, and the reason for each that can't."""
        residuals, models, refused = self.residuals(self.now), {}, {}
        for component in self.components:
            try:
                models[component] = self._fit_one(component, residuals, model, options, prior)
            except InputError as error:
                refused[component] = str(error)
        renewed = last_entries(self.entries[self.entries["time"] <= self.now])
        return ComponentModels(models, renewed, record_starts(self.channels)), refused

    def _fit_one(
        self,
        component: str,
        residuals: Mapping[str, Signal],
        model: str,
        options: Mapping[str, Any],
        prior: LifePrior,
    ) -> FittedModel:
        lives = {
            f"{turbine} (life {number})": life
            for turbine, signal in residuals.items()
            for number, life in enumerate(self._lives(turbine, component, signal), start=1)
        }
        if prior.mean_life is None and not any(life.failed for life in lives.values()):
            raise InputError("it has not failed while the signals ran. State a `mean_life` (--mean-life).")
        fitted = select(History.of(lives, None, self.normal, logged=True), None, model, options, prior)
        return replace(fitted, dated=self.channels.dated, days_per_time_unit=self.channels.days_per_time_unit)

    def _lives(self, turbine: str, component: str, residuals: Signal) -> list[Signal]:
        """The first begins when the turbine was new, or if that isn't known at its first reading."""
        entries = self.log_of(turbine, component).query("not late")
        born = min([self.channels.units[turbine].start, *entries["time"]])
        ends = [*zip(entries["time"], entries["failed"], strict=True), (np.inf, False)]
        lives = []
        for end, failed in ends:
            life = part_of(residuals, born, end, self.normal.step)
            if life and failed:
                life = _ending_at(life, end - born, _UNREAD * np.ptp(self.span(turbine)))
            lives += [replace(life, entry=max(residuals.times[0] - born, 0))] if life else []
            born = end
        return lives

    @cached_property
    def _records(self) -> dict[str, Record]:
        return records_of(self.channels, failed=False)


def record_starts(channels: Channels) -> dict[str, RecordStart]:
    """By turbine."""
    return {
        name: RecordStart(time=one.start, is_new=one.is_new_at_start) for name, one in channels.units.items()
    }


def last_entries(entries: pd.DataFrame) -> dict[str, dict[str, float]]:
    """For each component and turbine, the time of its last entry."""
    return {
        str(component): {
            str(turbine): float(time) for turbine, time in rows.groupby("turbine")["time"].max().items()
        }
        for component, rows in entries.groupby("component")
    }


def part_of(residuals: Signal, born: float, until: float, step: float | None) -> Signal | None:
    """The readings of a part that was fitted at `born`, by its age; None if there are none yet."""
    # A mean over the step in which the part was fitted holds readings of the one before it.
    since = born + (step or 0) if born > residuals.times[0] else born
    first = residuals.times.searchsorted(since, side="right" if born > residuals.times[0] else "left")
    part = rows_of(residuals, slice(first, residuals.times.searchsorted(until, side="right")))
    return replace(part, times=part.times - born) if len(part.times) else None


def _ending_at(life: Signal, age: float, unread: float) -> Signal:
    """With a last row at the failure, which is the last reading again if that was recent."""
    if age <= life.times[-1]:
        return replace(life, failed=True)
    longer = rows_of(life, np.r_[: len(life.times), -1])
    if age - life.times[-1] > unread and longer.channels is not None:
        longer.channels[-1] = np.nan
    return replace(longer, times=np.append(life.times, age), failed=True)
