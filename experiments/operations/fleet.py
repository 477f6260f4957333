"""The signals of past parts, and of those that are fitted now."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from experiments.operations.lists import place_of
from experiments.operations.settings import FarmFile, TypeData
from twin.degradation import Replay
from twin.errors import InputError, suggestion
from twin.prognostics import Signal
from twin.prognostics.signals import direction, readings_of, signals_of
from twin.scenario.state import KindRecord, PartRecord
from twin.tables import Layout
from twin.tables.layout import Dialect
from twin.tables.names import INSTALLED, matches
from twin.tables.opening import TableSource, open_table
from twin.tables.signals import signals_in

Signals: TypeAlias = TableSource | Mapping[str, TableSource]
"""One table for all component types, or one for each."""
D = TypeVar("D", bound=Dialect)

_log = logging.getLogger("windtwin")


def overlaid(first: D, *others: Dialect | None) -> D:
    """Each later one's own settings win."""
    given = [other.model_dump(exclude_unset=True) for other in others if other]
    return first.model_copy(update={k: v for each in given for k, v in each.items() if hasattr(first, k)})


@dataclass
class FleetRecords:
    """Finds each component type's signals among the tables, and reads each table once."""

    farm: FarmFile
    history: Signals | None
    readings: Signals | None
    layout: Layout | None
    _read: dict[tuple[object, Layout, str], pd.DataFrame] = field(default_factory=dict)

    def fitted_parts(self, modelled: Collection[str], has_ages: bool) -> dict[str, pd.DataFrame]:
        """The readings of each type that no model file reads, by turbine as the `unit` and age in days."""
        found = {
            kind: self._signals(kind, "readings")
            for kind in self.farm.scenario.components
            if kind not in modelled
        }
        if all(frame is None for frame in found.values()) and not (has_ages or modelled):
            raise InputError(
                f"{self.farm.document.source}: plan.readings_file: missing. Add a [plan] table that names "
                "today's readings; `windtwin example DIR` writes a farm file to start from."
            )
        return {kind: frame for kind, frame in found.items() if frame is not None and len(frame)}

    def record(self, kind: str, readings: pd.DataFrame | None, today: date) -> KindRecord:
        """A component type's past parts, and the present ones that have readings."""
        wear, threshold = self.farm.scenario.components[kind].degradation, self._own(kind).threshold
        if threshold is None and isinstance(wear, Replay):
            threshold = wear.threshold
        frame = self._signals(kind, "history")
        lives = signals_of(frame, threshold).values() if frame is not None and len(frame) else ()
        past = [life for life in lives if len(life.times) > 1]
        present = {} if readings is None else _present(kind, readings, today, threshold, past)
        return KindRecord(threshold=threshold, past=tuple(map(PartRecord.of, past)), present=present)

    def _own(self, kind: str) -> TypeData:
        return self.farm.settings.components.get(kind, TypeData())

    def _signals(self, kind: str, role: str) -> pd.DataFrame | None:
        settings, own = self.farm.settings, self._own(kind)
        wear = self.farm.scenario.components[kind].degradation
        replay = wear if isinstance(wear, Replay) else None
        given, kinds = getattr(self, role), list(self.farm.scenario.components)
        if isinstance(given, Mapping) and (stray := [name for name in given if name not in kinds]):
            raise InputError(
                f"{role}: there is no component type '{stray[0]}'. {suggestion(stray[0], kinds)}"
            )
        replayed = replay.file if replay and role == "history" else None
        choices = [
            (given.get(kind), True) if isinstance(given, Mapping) else (given, False),
            (getattr(own, f"{role}_file"), True),
            (getattr(settings, f"{role}_file"), False),
            (replayed or None, True),
        ]
        if role == "readings" and settings.model_file:
            # The farm's own table is then the model's, and may hold many sensors.
            choices = [choice for choice in choices if choice[1]]
        source, is_own = next((choice for choice in choices if choice[0] is not None), (None, False))
        if source is None:
            return None
        inherited = replay.layout if replay and source is replayed else None
        layout = overlaid(Layout(), inherited, getattr(settings.layouts, role), own.layout, self.layout)
        # A table with a column for each type has a row for each turbine.
        frame = self._frame(source, layout, role)
        stated = frame.attrs.get("days_per_time_unit", 1.0)
        frame = self._of_type(frame, kind, is_own or own.layout.value is not None)
        is_set = replay is not None and "days_per_time_unit" in replay.model_fields_set
        days = own.days_per_time_unit or (replay.days_per_time_unit if replay and is_set else stated)
        return frame if "date" in frame else frame.assign(time=frame["time"] * days)

    def _frame(self, source: TableSource, layout: Layout, role: str) -> pd.DataFrame:
        key = (id(source) if isinstance(source, pd.DataFrame) else source, layout, role)
        if key not in self._read:
            table = open_table(source, layout, role)
            self._read[key] = frame = signals_in(table, layout, by_component=True)
            frame.attrs["source"] = table.source
            if (frame["time"] < 0).any():
                unit = frame["unit"][frame["time"] < 0].iloc[0]
                raise InputError(f"{table.source}: '{unit}' has a negative time. Give ages, or dates.")
            if (
                role == "readings"
                and "date" in frame
                and not (layout.installed or matches(table.headers, INSTALLED))
            ):
                table.note("with no `installed` column, each part's age counts from its first reading.")
        return self._read[key]

    def _of_type(self, frame: pd.DataFrame, kind: str, is_own: bool) -> pd.DataFrame:
        kinds, source = list(self.farm.scenario.components), frame.attrs["source"]
        codes, units = pd.factorize(frame["unit"])
        slots = [place_of(unit, kinds) or ((unit, kind) if is_own else None) for unit in units]
        if unknown := [unit for unit, slot in zip(units, slots, strict=True) if slot is None]:
            known = suggestion(unknown[0].rpartition("/")[2], kinds)
            raise InputError(
                f"{source}: '{unknown[0]}' is of no component type in the farm file. {known} The table needs "
                f"a `component` column, or names like T01/{kind}."
            )
        names = np.array([slot[0] if slot and slot[1] == kind else "" for slot in slots], dtype=object)
        return frame.assign(unit=names[codes]).iloc[np.flatnonzero(names[codes] != "")]


def latest_date(parts: Mapping[str, pd.DataFrame]) -> date | None:
    """Of any reading, if they are dated."""
    return max((frame["date"].max().date() for frame in parts.values() if "date" in frame), default=None)


def _present(
    kind: str, frame: pd.DataFrame, today: date, threshold: float | None, past: list[Signal]
) -> dict[str, PartRecord]:
    """By turbine. A part whose readings have reached the threshold is marked as failed."""
    unread = {}
    if "date" in frame:
        ago = (pd.Timestamp(today) - frame["date"].dt.normalize()).dt.days
        if later := int((ago < 0).sum()):
            _log.warning(f"{kind}: passed over {later} readings that are later than today, {today}.")
        frame, unread = frame[ago >= 0], ago[ago >= 0].groupby(frame["unit"]).min().to_dict()
    signals, found = readings_of(frame), {}
    sign = direction(past or list(signals.values()), threshold) if signals else 1
    for turbine, signal in signals.items():
        room = np.ones(1) if threshold is None else sign * (threshold - signal.values)
        if room.min() <= 0 and not signal.failed and room[-1] > max(room.max() / 2, 0):
            raise InputError(
                f"{frame.attrs['source']}: {turbine}/{kind} reached the threshold of {threshold:g}, "
                f"and now reads {signal.values[-1]:g}. Keep only the part that is fitted now, "
                "or remove the false reading."
            )
        failed = signal.failed or bool(room.min() <= 0)
        found[turbine] = PartRecord.of(replace(signal, failed=failed), unread.get(turbine, 0))
    return found
