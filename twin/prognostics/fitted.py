"""A chosen and calibrated model, and its file."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Final, Literal, Self, get_type_hints

import numpy as np
from pydantic import model_validator

from twin.arrays import Floats
from twin.errors import InputError
from twin.plugins import FILE_AND_CLASS
from twin.prognostics.calibration import Calibration
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.stored import Array, Stored
from twin.settings import validated

_FORMAT: Final = "windtwin-model/1"


class _Unit(Stored):
    times: Array
    values: Array
    failed: bool

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.times.ndim != 1 or self.times.shape != self.values.shape:
            raise ValueError("should have as many times as values")
        return self


class Experience(Stored):
    """The ages and readings that a history covers."""

    oldest: float
    lowest: float
    highest: float

    @classmethod
    def of(cls, history: Sequence[Signal]) -> "Experience":
        return cls(
            oldest=max(signal.times[-1] for signal in history),
            lowest=min(signal.values.min() for signal in history),
            highest=max(signal.values.max() for signal in history),
        )


class _File(Stored):
    format: Literal["windtwin-model/1"]
    model: str
    options: dict[str, Any]
    threshold: float | None
    rising: bool
    units: int
    failures: int
    scores: dict[str, float]
    experience: Experience
    calibration: Calibration
    parameters: dict[str, Any]
    """What a built-in model learned."""
    history: tuple[_Unit, ...]
    """What a user's own model learns from again when the file is opened, as nothing is pickled."""


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A forecaster, with what it learned from and why it was chosen."""

    model: str
    options: Mapping[str, Any]
    threshold: float | None
    rising: bool
    units: int
    failures: int
    scores: Mapping[str, float]
    """Cross-validated CRPS of each model that could be tried, best first, in the signals' unit of time."""
    _experience: Experience = field(repr=False)
    _calibration: Calibration = field(repr=False)
    _forecaster: Forecaster = field(repr=False)
    _history: tuple[Signal, ...] = field(repr=False)

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the last reading to failure, for a unit that still works."""
        return self._calibration(self._forecaster.remaining_life(signal, samples, rng))

    def has_failed(self, signal: Signal) -> bool:
        """Whether the unit is marked as failed, or has reached the threshold."""
        if signal.failed or self.threshold is None:
            return signal.failed
        return bool(
            signal.values.max() >= self.threshold if self.rising else signal.values.min() <= self.threshold
        )

    def is_unfamiliar(self, signal: Signal) -> bool:
        """Whether the unit is older than any in the history, or its last reading well outside theirs."""
        known = self._experience
        margin = 0.1 * (known.highest - known.lowest)
        inside = known.lowest - margin <= signal.values[-1] <= known.highest + margin
        return bool(signal.times[-1] > known.oldest or not inside)

    def describe(self) -> str:
        """What was chosen and why, in a few sentences."""
        verb = "Chose" if len(self.scores) > 1 else "Fitted"
        words = f"{verb} {self.model}, from {self.units} units of which {self.failures} failed."
        if self.model not in self.scores:
            return f"{words} It was not cross-validated, so its spread is not calibrated."
        scores = ", ".join(f"{name} {score:.4g}" for name, score in self.scores.items())
        words += f" Cross-validated CRPS, lower being better: {scores}."
        if self.model == "weibull" and len(self.scores) > 1:
            words += " The signal forecasts no better than age alone, so it is not used."
        if not self.failures:
            return f"{words} With no failure to check it on, its spread is not calibrated."
        below, *_, above = self._calibration.stretches
        return f"{words} Calibration scales its 90% interval by {below:.2f} below the median and {above:.2f} above."

    def save(self, path: str | Path) -> None:
        """Write MODEL.json, whole or not at all."""
        path = Path(path)
        partial = path.parent / f".{path.name}.{os.getpid()}.partial"
        entries = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in self._contents(path).items())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_text("{\n" + ",\n".join(entries) + "\n}\n", encoding="utf-8")
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: can't write it: {error.strerror}. Name another file.") from None

    def _contents(self, path: Path) -> dict[str, Any]:
        model = self.model
        if own := FILE_AND_CLASS.fullmatch(model):
            model = f"{Path(os.path.relpath(own['file'], path.parent)).as_posix()}:{own['name']}"
        return _File(
            format=_FORMAT,
            model=model,
            options=dict(self.options),
            threshold=self.threshold,
            rising=self.rising,
            units=self.units,
            failures=self.failures,
            scores={model if name == self.model else name: score for name, score in self.scores.items()},
            experience=self._experience,
            calibration=self._calibration,
            parameters=self._forecaster.model_dump() if isinstance(self._forecaster, Stored) else {},
            history=tuple(_Unit(times=s.times, values=s.values, failed=s.failed) for s in self._history),
        ).model_dump(mode="json")

    @classmethod
    def load(cls, path: str | Path, *, allow_code: bool = False) -> "FittedModel":
        """Open MODEL.json. One that names a Python file runs it, and so needs `allow_code`."""
        path = Path(path)
        stored = validated(_File, _read(path), str(path))
        model, history = stored.model, tuple(Signal(u.times, u.values, u.failed) for u in stored.history)
        if own := FILE_AND_CLASS.fullmatch(model):
            if not allow_code:
                raise InputError(
                    f"{path}: model: opening it runs the code in {own['file']}. "
                    "If you trust that file, add --allow-code (in Python, allow_code=True)."
                )
            model = f"{path.parent / own['file']}:{own['name']}"
        if model in ("auto", "paper"):
            raise InputError(f"{path}: model: '{model}' is not a fitted model. Run `windtwin fit` again.")
        if model in MODELS:
            learned = get_type_hints(vars(MODELS[model])["fit"])["return"]
            forecaster = validated(learned, stored.parameters, str(path), "parameters")
        else:
            try:
                forecaster = candidates(model, stored.options)[model].fit(history, stored.threshold)
            except InputError as error:
                raise InputError(f"{path}: {error}") from error
        scores = {model if name == stored.model else name: score for name, score in stored.scores.items()}
        facts = stored.model_dump(include={"options", "threshold", "rising", "units", "failures"})
        return cls(
            model,
            **facts,
            scores=scores,
            _experience=stored.experience,
            _calibration=stored.calibration,
            _forecaster=forecaster,
            _history=history,
        )


def _read(path: Path) -> dict[str, Any]:
    from twin.tables import read_text

    try:
        contents = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}: not JSON ({error.msg}). Name a file written by `windtwin fit`."
        ) from None
    found = contents.get("format") if isinstance(contents, dict) else None
    if found == _FORMAT:
        return dict(contents)
    if str(found).startswith("windtwin-model/"):
        raise InputError(f"{path}: format: this release reads {_FORMAT}, not {found}. Upgrade windtwin.")
    raise InputError(f"{path}: format: not a model file. Name a file written by `windtwin fit`.")
