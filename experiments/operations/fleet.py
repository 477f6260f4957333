"""The parts that are fitted now, and the life that is left in each."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd

from experiments.operations.lists import Slot, slot_of
from experiments.operations.settings import FarmFile, TypeData
from twin.arrays import Floats
from twin.degradation import Replay, Weibull
from twin.errors import InputError, suggestion
from twin.prognostics import FittedModel, Signal
from twin.prognostics.signals import readings_of, signals_of
from twin.streams import Source as Chance
from twin.streams import Streams
from twin.tables import Layout
from twin.tables.layout import Dialect
from twin.tables.names import INSTALLED, matches
from twin.tables.opening import Source, open_table
from twin.tables.signals import signals_in

Signals: TypeAlias = Source | Mapping[str, Source]
"""One table for all component types, or one for each."""
D = TypeVar("D", bound=Dialect)

_log = logging.getLogger("windtwin")
_DRAWS = 4000
_WEIBULL_LIVES = 500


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

    def fitted_parts(self) -> dict[str, pd.DataFrame]:
        """For each type that has readings, those, with the turbine as the `unit` and ages in days."""
        found = {kind: self._signals(kind, "readings") for kind in self.farm.scenario.components}
        if all(frame is None for frame in found.values()):
            raise InputError(
                f"{self.farm.document.source}: plan.readings_file: missing. Add a [plan] table that names "
                "today's readings; `windtwin example DIR` writes a farm file to start from."
            )
        return {kind: frame for kind, frame in found.items() if frame is not None and len(frame)}

    def model(self, kind: str) -> FittedModel:
        """A component type's forecaster, fitted to its history or else to its stated wear."""
        scenario, threshold = self.farm.scenario, self._own(kind).threshold
        wear, frame = scenario.components[kind].degradation, self._signals(kind, "history")
        if threshold is None and isinstance(wear, Replay):
            threshold = wear.threshold
        if frame is not None and len(frame):
            lives = [life for life in signals_of(frame, threshold).values() if len(life.times) > 1]
        elif isinstance(wear, Weibull):
            rng = np.random.default_rng(self.farm.seed)
            drawn = (wear.life(rng, 1.0) for _ in range(_WEIBULL_LIVES))
            lives = [life.until(life.length, failed=True) for life in drawn]
        else:
            raise InputError(
                f"{self.farm.document.source}: there is no history for '{kind}'. Name its past signals as "
                f"plan.components.{kind}.history_file, or give its rows in plan.history_file."
            )
        try:
            return scenario.prognostics_for(kind).select(lives, threshold)
        except InputError as error:
            raise InputError(f"{self.farm.document.source}: the history of '{kind}': {error}") from None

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

    def _frame(self, source: Source, layout: Layout, role: str) -> pd.DataFrame:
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
        slots = [slot_of(unit, kinds) or ((unit, kind) if is_own else None) for unit in units]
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


@dataclass(frozen=True)
class Forecast:
    """One part, in days from today."""

    age: float
    reading: float
    remaining_life: Floats | None
    """None if its own readings show that it has failed."""


def forecasts(
    farm: FarmFile, kind: str, model: FittedModel, frame: pd.DataFrame, today: date
) -> dict[Slot, Forecast]:
    """The remaining life of each part of one type that has readings."""
    unread = {}
    if "date" in frame:
        ago = (pd.Timestamp(today) - frame["date"].dt.normalize()).dt.days
        if later := int((ago < 0).sum()):
            _log.warning(f"{kind}: passed over {later} readings that are later than today, {today}.")
        frame, unread = frame[ago >= 0], ago[ago >= 0].groupby(frame["unit"]).min().to_dict()
    found, unfamiliar = {}, []
    for turbine, signal in readings_of(frame).items():
        days = unread.get(turbine, 0)
        found[turbine, kind] = seen = Forecast(signal.times[-1] + days, signal.values[-1], None)
        if not model.has_failed(signal):
            found[turbine, kind] = replace(
                seen, remaining_life=_life(farm, kind, model, signal, days, turbine)
            )
            unfamiliar += [turbine] * model.is_unfamiliar(signal)
        elif _was_renewed(signal, model):
            raise InputError(
                f"{frame.attrs['source']}: {turbine}/{kind} reached the threshold of {model.threshold:g}, "
                f"and now reads {signal.values[-1]:g}. Keep only the part that is fitted now, "
                "or remove the false reading."
            )
    if unfamiliar:
        _log.warning(
            f"{kind}: {len(unfamiliar)} parts ({', '.join(unfamiliar[:5])}) are older than any past one, "
            "or read outside their range, so the forecast is an extrapolation. Do the units of measure agree?"
        )
    return found


def _was_renewed(signal: Signal, model: FittedModel) -> bool:
    """Whether a signal that reached the threshold is back nearer its best than to that."""
    if signal.failed or model.threshold is None:
        return False
    room = (model.threshold - signal.values) * (1 if model.rising else -1)
    return bool(room[-1] > max(room.max() / 2, 0))


def _life(farm: FarmFile, kind: str, model: FittedModel, signal: Signal, unread: int, turbine: str) -> Floats:
    """Evenly spaced quantiles of many draws, so that the plan hangs little on the seed."""
    count = farm.scenario.prognostics_for(kind).samples
    rng = Streams(farm.seed, 0).of(Chance.FORECAST, kind)
    draws = model.remaining_life(signal, max(_DRAWS, count), rng)
    if unread:
        # The part isn't down, so it has outlived the days since its last reading.
        outlived = draws[draws > unread] - unread
        if 2 * len(outlived) < len(draws):
            _log.warning(
                f"{turbine}/{kind}: last read {unread} days ago, and has probably failed since. "
                "It is planned as working: read it again, or list it as down."
            )
        draws = outlived if len(outlived) else np.zeros(1)
    quantiles = np.quantile(draws, (np.arange(count) + 0.5) / count, method="inverted_cdf")
    return np.asarray(np.clip(quantiles.round(3), 0.0, farm.scenario.components[kind].max_life))
