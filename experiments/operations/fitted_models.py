"""Records of the types that a file from `windtwin fit` forecasts, which may read many sensors."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.forecasts.present import PresentPart, present_parts
from experiments.operations.fleet import Signals, overlaid
from experiments.operations.lists import place_of
from experiments.operations.settings import FarmFile, TypeData
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal, load_model
from twin.scenario.state import KindRecord, PartRecord
from twin.tables import Layout
from twin.tables.logbook import plain_name

_DRAWS = 1000


class ModelledTypes:
    """Each such type's model, and its present parts by turbine, read as `predict` reads them."""

    def __init__(
        self, file: FarmFile, readings: Signals | None, layout: Layout | None, today: date | None
    ) -> None:
        self._settings = settings = file.settings
        self.models: dict[str, FittedModel] = {}
        self._parts: dict[str, dict[str, PresentPart]] = {}
        read: dict[object, list[PresentPart]] = {}
        kinds = list(file.scenario.components)
        for kind in kinds:
            own = settings.components.get(kind, TypeData())
            if (path := own.model_file or settings.model_file) is None:
                continue
            fitted, where = load_model(path), f"{file.document.source}: plan"
            if isinstance(fitted, FittedModel) and not own.model_file and len(kinds) > 1:
                raise InputError(
                    f"{where}.model_file: it is of one type. Name it as plan.components.TYPE.model_file."
                )
            by_name = {kind: fitted} if isinstance(fitted, FittedModel) else fitted
            if (name := next((one for one in by_name if plain_name(one) == plain_name(kind)), None)) is None:
                continue
            given = readings.get(kind) if isinstance(readings, Mapping) else readings
            if (source := own.readings_file or settings.readings_file if given is None else given) is None:
                raise InputError(
                    f"{where}.readings_file: missing. Name the readings for {path} to forecast from."
                )
            options = overlaid(Layout(), settings.layouts.readings, own.layout, layout)
            if (key := (path, source if isinstance(source, str) else id(source), options)) not in read:
                read[key] = present_parts(fitted, source, options, settings.logbook_file, today)
            self.models[kind] = by_name[name]
            self._parts[kind] = _by_turbine(read[key], name, kind, kinds)
        if settings.model_file and not self.models:
            raise InputError(
                f"{settings.model_file}: has a model for none of the farm's types, {', '.join(kinds)}."
            )

    @property
    def latest_date(self) -> date | None:
        """Of any reading, if they are dated."""
        parts = (part for own in self._parts.values() for part in own.values())
        return max((part.last_read.date() for part in parts if part.last_read), default=None)

    def record(self, kind: str, today: date) -> KindRecord:
        """The signals are the model's health index. Each present part keeps the model's own forecast."""
        model, own = self.models[kind], self._settings.components.get(kind, TypeData())
        days = own.days_per_time_unit or model.days_per_time_unit or 1.0
        if not model.history:
            logging.getLogger("windtwin").warning(
                f"{kind}: its model file holds no past lives, so later parts wear as stated. Fit it again."
            )
        past = (_recorded(life, life.times[-1], days, model) for life in model.history)
        present = {turbine: _present(part, days, today) for turbine, part in self._parts[kind].items()}
        return KindRecord(threshold=model.threshold, past=tuple(past), present=present)


def _by_turbine(parts: list[PresentPart], name: str, kind: str, kinds: list[str]) -> dict[str, PresentPart]:
    """`name` is what the model calls the type. A unit that names no type is a turbine."""
    found = {}
    for part in parts:
        turbine, its_kind = place_of(part.name, {*kinds, name}) or (
            part.name,
            kind if "/" not in part.name else "",
        )
        if its_kind in (name, kind):
            found[turbine] = part
    return found


def _recorded(signal: Signal | None, age: float, days: float, model: FittedModel) -> PartRecord:
    if signal is None:
        return PartRecord(age=age * days)
    part = PartRecord.of(replace(signal, times=signal.times * days, entry=signal.entry * days))
    unread = {"times": None, "values": None} if model.model == "weibull" else {}
    return part.model_copy(update={"age": float(age * days), **unread})


def _present(part: PresentPart, days: float, today: date) -> PartRecord:
    unread = max((today - part.last_read.date()).days, 0) if part.last_read else 0
    record = _recorded(part.examined.signal, part.examined.age + unread / days, days, part.model)
    if part.model.has_failed(part.examined):
        return record.model_copy(update={"failed": True})
    draws = part.model.remaining_life(part.examined, _DRAWS, np.random.default_rng(0)) * days
    return record.model_copy(update={"forecast": np.sort(draws) - unread})
