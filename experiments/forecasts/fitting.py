"""From an operator's tables to a fitted model, and from that to remaining lives."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.forecasts.logbook import LoggedFarm
from experiments.forecasts.notes import log, placed_in
from experiments.forecasts.present import forecast_table, present_parts
from experiments.forecasts.reading import Units, check_threshold, read_past
from twin.errors import InputError
from twin.prognostics import ComponentModels, FittedModel, load_model
from twin.prognostics.models import candidates
from twin.prognostics.selection import select
from twin.prognostics.weibull import LifePrior
from twin.settings import validated
from twin.tables import Layout
from twin.tables.opening import TableSource


def fit(
    history: TableSource,
    threshold: float | None = None,
    *,
    model: str = "auto",
    options: Mapping[str, Any] | None = None,
    layout: Layout | None = None,
    sensors: str | Sequence[str] | None = None,
    conditions: str | Sequence[str] | None = None,
    logbook: TableSource | None = None,
    mean_life: float | None = None,
    today: date | None = None,
) -> FittedModel | ComponentModels:
    """Learn from past units: a DataFrame or a file of `unit,time,value`, of many sensors, or of lives alone.

    With no threshold, a unit failed at its last reading, unless a `failed` column says that it didn't.
    The model is chosen by cross-validation unless named; `options` are a named model's own settings.
    `sensors` are columns or "all", and `conditions` the columns whose effect on them is removed. `mean_life`
    is a prior, in the table's unit of time. `today` is when a log's parts with no removal date still worked.

    A `logbook` of failures, or a life table of several component types, gives a model for each type.
    """
    options, prior = options or {}, validated(LifePrior, {"mean_life": mean_life}, "options")
    candidates(model, options)
    if logbook is not None:
        check_threshold(threshold, many_sensors=True)
        farm = LoggedFarm.read(history, logbook, layout, sensors, conditions)
        if not all(unit.is_new_at_start for unit in farm.channels.units.values()):
            log.warning(
                "With no `installed` column, the ages of the parts that were in place when the signals begin "
                "are unknown, and count from then."
            )
        with placed_in(history):
            return _without_refused(*farm.fit(model, options, prior))
    past = read_past(history, threshold, layout, sensors, conditions, today)
    with placed_in(history):
        if len(kinds := past.by_component()) < 2:
            return _fit_one(past, threshold, model, options, prior)
        models, refused = {}, {}
        for kind, units in kinds.items():
            try:
                models[kind] = _fit_one(units, threshold, model, options, prior)
            except InputError as error:
                refused[kind] = str(error)
        return _without_refused(ComponentModels(models), refused)


def _fit_one(
    past: Units, threshold: float | None, model: str, options: Mapping[str, Any], prior: LifePrior
) -> FittedModel:
    fitted = select(past.history(threshold), threshold, model, options, prior)
    return replace(fitted, dated=past.dated, days_per_time_unit=past.days_per_time_unit)


def _without_refused(models: ComponentModels, refused: Mapping[str, str]) -> ComponentModels:
    reasons = [f"'{component}' gets no model: {reason}" for component, reason in refused.items()]
    if not models:
        raise InputError("\n  ".join(reasons))
    for reason in reasons:
        log.warning(reason)
    return models


def predict(
    model: FittedModel | ComponentModels | str | Path,
    signals: TableSource,
    *,
    layout: Layout | None = None,
    logbook: TableSource | None = None,
    today: date | None = None,
) -> pd.DataFrame:
    """A row for each unit: its `age` at its last reading; the `mean`, `q05`, `q50` and `q95` of the life that
    then remains; its `trust`, "high", "medium" or "low"; and the `reason` for that. A failed unit gets zeros.

    A model that was fitted with a logbook gives a row for each turbine and component, as "T01/gearbox". It
    remembers that logbook, and `logbook` adds later entries.
    """
    fitted = load_model(model) if isinstance(model, str | Path) else model
    # Loading the models' compiled code takes about as long as reading a large table, so both go on at once.
    with ThreadPoolExecutor(1) as aside:
        for one in [fitted] if isinstance(fitted, FittedModel) else fitted.values():
            aside.submit(one.warm_up)
        parts = present_parts(fitted, signals, layout, logbook, today)
    return forecast_table(parts)
