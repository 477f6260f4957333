"""The parts that are fitted today, each with its model, and the table of their forecasts."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from experiments.forecasts.logbook import last_entries, part_of, record_starts
from experiments.forecasts.notes import log, note_units
from experiments.forecasts.reading import read_present, stretched, time_factor
from twin.arrays import Floats
from twin.errors import InputError, suggestion
from twin.prognostics import ComponentModels, FittedModel, Signal
from twin.prognostics.preparation import Examined
from twin.prognostics.records import records_of
from twin.prognostics.trust import Doubt, gravest
from twin.tables import Layout
from twin.tables.channels import read_channels
from twin.tables.logbook import plain_name, read_logbook
from twin.tables.opening import TableSource

_SAMPLES = 1000
_BATCH = 128
"""Units forecast in one call: few enough for their samples to stay in the processor's cache."""
_MOST_THREADS = 4
"""More would only wait for Python's lock."""
_OF_THE_MODEL = {Doubt.NO_FAILURE, Doubt.VERY_FEW_FAILURES, Doubt.FEW_FAILURES, Doubt.AGE_ALONE}
"""`fit` has said these, and they hold for every unit alike."""


@dataclass(frozen=True)
class PresentPart:
    """One part, in its model's unit of time."""

    name: str
    model: FittedModel
    examined: Examined
    time_factor: float = 1.0
    """The model's units of time in one of the table's."""
    last_read: pd.Timestamp | None = None
    """The date of its last reading, from which its forecast counts."""


def present_parts(
    fitted: FittedModel | ComponentModels,
    signals: TableSource,
    layout: Layout | None = None,
    logbook: TableSource | None = None,
    today: date | None = None,
) -> list[PresentPart]:
    """Read today's table with the sensors, conditions and logbook that the model remembers."""
    if isinstance(fitted, ComponentModels) and fitted.renewed is not None:
        return list(_logged_parts(fitted, signals, layout or Layout(), logbook))
    if logbook is not None:
        raise InputError(
            "logbook: the model was fitted without one. Leave it out, or fit again with --logbook."
        )
    first = fitted if isinstance(fitted, FittedModel) else next(iter(fitted.values()))
    units = read_present(signals, first, layout, today)
    if units.dated != first.dated and not (units.days_per_time_unit and first.days_per_time_unit):
        dated, other = ("history", "signals") if first.dated else ("signals", "history")
        log.warning(
            f"Dates in the {dated} are counted in days, so the times in the {other} must be days too."
        )
    factor = time_factor(units.days_per_time_unit, first)
    models = {
        name: fitted
        if isinstance(fitted, FittedModel)
        else _model_of(fitted, units.components.get(name) or name)
        for name in units.signals
    }
    if not any(models.values()) and models:
        kind = units.components.get(name := next(iter(models))) or name
        known = suggestion(kind, list(fitted) if isinstance(fitted, ComponentModels) else [])
        raise InputError(
            f"'{kind}' is no component of the model. {known} The table needs a `component` column."
        )
    note_units([name for name, model in models.items() if not model], "of a type with no model, so left out")
    examined: dict[str, Examined] = {}
    for model in filter(None, dict.fromkeys(models.values())):
        own = {name: stretched(one, factor) for name, one in units.signals.items() if models[name] is model}
        examined.update(zip(own, model.examine_all(list(own.values())), strict=True))
    return [
        PresentPart(name, model, examined[name], factor, units.last_read.get(name))
        for name, model in models.items()
        if model
    ]


def _model_of(models: ComponentModels, name: str) -> FittedModel | None:
    wanted = {plain_name(name), plain_name(name.rpartition("/")[2])}
    return next((model for kind, model in models.items() if plain_name(kind) in wanted), None)


def _logged_parts(
    models: ComponentModels, signals: TableSource, layout: Layout, logbook: TableSource | None
) -> Iterator[PresentPart]:
    first = next(iter(models.values()))
    channels = read_channels(signals, first.sensors, first.conditions, layout, may_lack_sensors=True)
    if channels.dated != first.dated or time_factor(channels.days_per_time_unit, first) != 1:
        raise InputError(f"{channels.source}: its times must be of the kind that the model's logbook had.")
    logs = [models.renewed or {}]
    if logbook is not None:
        logs.append(last_entries(read_logbook(logbook, channels.units, channels.dated, layout)))
    renewed, ends = defaultdict(list), channels.last_dates()
    for component, times in (pair for each in logs for pair in each.items()):
        for turbine, time in times.items():
            renewed[plain_name(turbine), plain_name(component)].append(time)
    remembered = {plain_name(turbine): start for turbine, start in models.starts.items()}
    starts = record_starts(channels)
    for turbine, record in records_of(channels, failed=False).items():
        unit, residuals = channels.units[turbine], first.signal_of(record)
        residuals = replace(residuals, times=residuals.times + unit.start, failed=False)
        start = starts[turbine]
        if not start.is_new and (earlier := remembered.get(plain_name(turbine), start)).time <= start.time:
            start = earlier
        for component, model in models.items():
            born = renewed[plain_name(turbine), plain_name(component)]
            part = examined_part(model, residuals, max(born, default=start.time), residuals.times[-1])
            if not (born or start.is_new):
                part = replace(part, flaws=part.flaws | {Doubt.AGE_UNKNOWN})
            yield PresentPart(f"{turbine}/{component}", model, part, last_read=ends.get(turbine))


def examined_part(model: FittedModel, residuals: Signal, born: float, now: float) -> Examined:
    """The part that was fitted at `born`, from its turbine's residuals up to `now`."""
    age, part = max(now - born, 0.0), part_of(residuals, born, now, model.step)
    found = model.examine(part or Signal(np.array([age]), np.array([np.nan])))
    return replace(found, age=age)


def forecast_table(parts: Sequence[PresentPart]) -> pd.DataFrame:
    """What `predict` returns. Standard error names the parts that each doubt concerns."""
    failed = np.array([part.model.has_failed(part.examined) for part in parts], dtype=bool)
    working = [part for part, has_failed in zip(parts, failed, strict=True) if not has_failed]
    note_units(
        [part.name for part, has_failed in zip(parts, failed, strict=True) if has_failed],
        "already failed, so no life remains",
    )
    doubts = {part.name: part.model.doubts(part.examined) for part in working}
    raised = frozenset[Doubt]().union(*doubts.values()) - _OF_THE_MODEL
    for doubt in Doubt:
        if doubt in raised:
            note_units([name for name, own in doubts.items() if doubt in own], doubt.words)
    times = np.zeros((len(parts), 5))
    times[:, 0], times[~failed, 1:] = [part.examined.age for part in parts], _summaries(working)
    table = pd.DataFrame(
        times / np.array([part.time_factor for part in parts])[:, None],
        columns=["age", "mean", "q05", "q50", "q95"],
    )
    table.insert(0, "unit", [part.name for part in parts])
    verdicts = [
        gravest(doubts[part.name]) if part.name in doubts else ("high", "already failed") for part in parts
    ]
    return table.assign(trust=[trust for trust, _ in verdicts], reason=[reason for _, reason in verdicts])


def _summaries(parts: Sequence[PresentPart]) -> Floats:
    rows, ranks = np.empty((len(parts), 4)), (np.array([0.05, 0.5, 0.95]) * _SAMPLES).astype(int)

    def summarise(batch: list[int]) -> None:
        lives = parts[batch[0]].model.ranked_lives([parts[row].examined for row in batch], _SAMPLES)
        rows[batch] = np.column_stack([lives.mean(axis=1), lives[:, ranks]])

    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        for model in dict.fromkeys(part.model for part in parts):
            own = [row for row, part in enumerate(parts) if part.model is model]
            batches = [own[start : start + _BATCH] for start in range(0, len(own), _BATCH)]
            list(threads.map(summarise, batches) if model.is_built_in else map(summarise, batches))
    return rows
