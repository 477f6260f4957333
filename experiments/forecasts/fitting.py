"""From an operator's tables to a fitted model, and from that to remaining lives."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.models import candidates
from twin.prognostics.selection import select
from twin.prognostics.signals import readings_of, signals_of, with_late_entry
from twin.tables import Layout
from twin.tables.opening import Source, open_table
from twin.tables.signals import signals_in

_log = logging.getLogger("windtwin")
_SAMPLES = 1000
_BATCH = 256
_NAMED = 5


def fit(
    history: Source,
    threshold: float | None = None,
    *,
    model: str = "auto",
    options: Mapping[str, Any] | None = None,
    layout: Layout | None = None,
) -> FittedModel:
    """Learn from past units, given as a DataFrame or a file of `unit,time,value`.

    With no threshold, a unit failed at its last reading, unless a `failed` column says that it didn't.
    The model is chosen by cross-validation unless named; `options` are a named model's own settings.
    """
    candidates(model, options or {})
    lives, dated = read_history(history, threshold, layout)
    with placed_in(history):
        return replace(select(list(lives.values()), threshold, model, options or {}), dated=dated)


def predict(
    model: FittedModel | str | Path, signals: Source, *, layout: Layout | None = None
) -> pd.DataFrame:
    """A row for each unit: its `age` at its last reading, and the `mean`, `q05`, `q50` and `q95` of the
    life that then remains. A unit that has failed gets zeros.
    """
    fitted = model if isinstance(model, FittedModel) else FittedModel.load(model)
    frame = _read(signals, layout)
    if ("date" in frame) != fitted.dated:
        dated, other = ("history", "signals") if fitted.dated else ("signals", "history")
        _log.warning(
            f"Dates in the {dated} are counted in days, so the times in the {other} must be days too."
        )
    units = readings_of(frame)
    working = {name: signal for name, signal in units.items() if not fitted.has_failed(signal)}
    _note([name for name in units if name not in working], "already failed, so no life remains")
    _note(
        [name for name, signal in working.items() if fitted.is_unfamiliar(signal)],
        "older than any past unit, or reading outside their range, so the forecast is an extrapolation",
    )
    _note(
        [name for name, signal in working.items() if fitted.starts_worn(signal)],
        "unlike any new unit at age 0. If they began work earlier, give their ages or an `installed` date",
    )
    forecasts = pd.DataFrame(
        _summaries(fitted, list(working.values())), index=list(working), columns=["mean", "q05", "q50", "q95"]
    ).reindex(list(units), fill_value=0.0)
    forecasts.insert(0, "age", [signal.times[-1] for signal in units.values()])
    return forecasts.rename_axis("unit").reset_index()


def _summaries(fitted: FittedModel, signals: Sequence[Signal]) -> Floats:
    rows = np.empty((len(signals), 4))
    for start in range(0, len(signals), _BATCH):
        # One seed for all, so that a unit's forecast doesn't depend on which others are in the file.
        batch = signals[start : start + _BATCH]
        lives = np.sort(
            [fitted.remaining_life(signal, _SAMPLES, np.random.default_rng(0)) for signal in batch]
        )
        ranks = (np.array([0.05, 0.5, 0.95]) * _SAMPLES).astype(int)
        rows[start : start + _BATCH] = np.column_stack([lives.mean(axis=1), lives[:, ranks]])
    return rows


def read_history(
    history: Source, threshold: float | None, layout: Layout | None
) -> tuple[dict[str, Signal], bool]:
    """The past lives that can be learned from, and whether their times came from dates."""
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"threshold: should be a finite number, not {threshold}.")
    frame = _read(history, layout)
    lives = signals_of(frame, threshold)
    short = [name for name, signal in lives.items() if len(signal.times) < 2]
    _note(short, "only one reading, or already at the threshold on the first, so left out")
    lives = {name: signal for name, signal in lives.items() if len(signal.times) > 1}
    _note_surprises(lives, frame, threshold)
    return with_late_entry(lives), "date" in frame


def _note_surprises(lives: Mapping[str, Signal], frame: pd.DataFrame, threshold: float | None) -> None:
    _note(
        [name for name, signal in lives.items() if signal.times[0] > signal.times[-1] / 2],
        "first read after half their life. Time is age: if it is a shared clock, start each unit at 0",
    )
    if len(lives) > 2 and threshold is None and "failed" not in frame:
        ends, counts = np.unique([signal.times[-1] for signal in lives.values()], return_counts=True)
        if 2 * counts[-1] > len(lives):
            _log.warning(
                f"{counts[-1]} of {len(lives)} units end at age {ends[-1]:g}, and are taken to have failed "
                "then. If the record merely stops there, give a threshold or a `failed` column."
            )
    if lives and threshold is not None and not any(signal.failed for signal in lives.values()):
        low, high = frame["value"].min(), frame["value"].max()
        _log.warning(
            f"No unit reaches the threshold {threshold:g}: the readings run from {low:g} to {high:g}."
        )


@contextmanager
def placed_in(source: Source) -> Iterator[None]:
    """Put the table's name in front of a mistake that is found in its contents."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{'the table' if isinstance(source, pd.DataFrame) else source}: {error}") from error


def _read(source: Source, layout: Layout | None) -> pd.DataFrame:
    frame = signals_in(open_table(source, layout), layout or Layout())
    if len(early := frame[frame["time"] < 0]):
        with placed_in(source):
            raise InputError(
                f"unit '{early['unit'].iloc[0]}' has a reading at time {early['time'].iloc[0]:g}. "
                "Time is a unit's age, so count it from when the unit began work, or give dates."
            )
    return frame


def _note(names: Sequence[str], what: str) -> None:
    if names:
        shown = ", ".join(names[:_NAMED]) + (", ..." if len(names) > _NAMED else "")
        _log.warning(f"{len(names)} unit{'s' * (len(names) > 1)} ({shown}): {what}.")
