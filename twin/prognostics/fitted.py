"""A chosen and calibrated model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.plugins import FILE_AND_CLASS
from twin.prognostics.blend import Blend
from twin.prognostics.calibration import Calibration
from twin.prognostics.experience import Experience
from twin.prognostics.model_file import FORMAT, ModelFile, PastUnit
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.stored import Stored
from twin.settings import validated

USEFUL = 0.95
"""A CRPS above this share of that from age alone is no gain worth a sensor."""
_FEW = 5
_FACTS = ("options", "threshold", "rising", "dated", "units", "failures")


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel:
    """A forecaster, with what it learned from and why it was chosen."""

    options: Mapping[str, Any]
    threshold: float | None
    rising: bool
    dated: bool = False
    """Whether the history had dates, so that lives are in days."""
    units: int
    failures: int
    scores: Mapping[str, float]
    """Cross-validated CRPS of each model that could be tried, best first, in the signals' unit of time."""
    _experience: Experience = field(repr=False)
    _calibration: Calibration = field(repr=False)
    _blend: Blend = field(repr=False)
    _history: tuple[Signal, ...] = field(repr=False)

    @property
    def weights(self) -> dict[str, float]:
        """Each chosen model's share in the forecast, heaviest first."""
        return dict(self._blend.weights)

    @property
    def model(self) -> str:
        """The chosen model's name, or the names in a blend, as in "particle+similarity"."""
        return "+".join(self.weights)

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the last reading to failure, for a unit that still works."""
        return self._calibration(self._blend.remaining_life(signal, samples, rng))

    def has_failed(self, signal: Signal) -> bool:
        """Whether the unit is marked as failed, or has reached the threshold."""
        if signal.failed or self.threshold is None:
            return signal.failed
        return bool(
            signal.values.max() >= self.threshold if self.rising else signal.values.min() <= self.threshold
        )

    def is_unfamiliar(self, signal: Signal) -> bool:
        """Whether the unit is older than any in the history, or its last reading well outside theirs."""
        return self._experience.is_exceeded_by(signal)

    def starts_worn(self, signal: Signal) -> bool:
        """Whether the unit reads unlike any new one at age 0, as when its age is counted from a later day."""
        return self._experience.starts_worn(signal)

    def describe(self) -> str:
        """What was chosen and why, in a few sentences."""
        shares = ", ".join(f"{name} {weight:.0%}" for name, weight in self.weights.items())
        chosen = f"a blend ({shares})" if len(self.weights) > 1 else self.model
        verb = "Chose" if len(self.scores) > 1 else "Fitted"
        units = f"{self.units} unit{'s' * (self.units > 1)}"
        words = f"{verb} {chosen}, from {units} of which {self.failures} failed."
        if self.model == "weibull" and self._calibration == Calibration():
            words += " It forecasts from age alone, and allows for the uncertainty of its parameters."
            return words + " On these units the signal forecasts no better than age alone." * (
                len(self.scores) > 1
            )
        if not self.scores:
            return f"{words} It was not cross-validated, so its spread is not calibrated."
        scores = ", ".join(f"{name} {score:.4g}" for name, score in self.scores.items())
        words += f" Cross-validated CRPS, lower being better: {scores}."
        if len(self.scores) > 1 and min(self.scores.values()) >= USEFUL * self.scores.get("weibull", np.inf):
            words += " On these units the signal forecasts no better than age alone (weibull)."
        if not self.failures:
            return f"{words} With no failure to check it on, its spread is not calibrated."
        if self.failures < _FEW:
            words += " So few failures make these scores, and the spread, uncertain."
        below, *_, above = self._calibration.stretches
        factors = f"{below:.2f} below the median and {above:.2f} above"
        return f"{words} Calibration scales its 90% interval by {factors}."

    def save(self, path: str | Path) -> None:
        """Write MODEL.json. A user's own class is named relative to it."""
        path, members = Path(path), self._blend.members
        ModelFile(
            format=FORMAT,
            weights={_seen_from(path, name): weight for name, weight in self.weights.items()},
            scores={_seen_from(path, name): score for name, score in self.scores.items()},
            experience=self._experience,
            calibration=self._calibration,
            parameters={name: one.model_dump() for name, one in members.items() if isinstance(one, Stored)},
            history=tuple(PastUnit(times=s.times, values=s.values, failed=s.failed) for s in self._history),
            **{fact: getattr(self, fact) for fact in _FACTS},
        ).write(path)

    @classmethod
    def load(cls, path: str | Path, *, allow_code: bool = False) -> "FittedModel":
        """Open MODEL.json. One that names a Python file runs it, and so needs `allow_code`."""
        path = Path(path)
        stored = ModelFile.read(path)
        history = tuple(Signal(unit.times, unit.values, unit.failed) for unit in stored.history)
        weights = {_beside(path, name): weight for name, weight in stored.weights.items()}
        try:
            members = {name: _revived(name, stored, history, allow_code) for name in weights}
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return cls(
            scores={_beside(path, name): score for name, score in stored.scores.items()},
            _experience=stored.experience,
            _calibration=stored.calibration,
            _blend=Blend(weights, members),
            _history=history,
            **{fact: getattr(stored, fact) for fact in _FACTS},
        )


def _seen_from(path: Path, name: str) -> str:
    own = FILE_AND_CLASS.fullmatch(name)
    return f"{Path(os.path.relpath(own['file'], path.parent)).as_posix()}:{own['name']}" if own else name


def _beside(path: Path, name: str) -> str:
    own = FILE_AND_CLASS.fullmatch(name)
    return f"{path.parent / own['file']}:{own['name']}" if own else name


def _revived(name: str, stored: ModelFile, history: Sequence[Signal], allow_code: bool) -> Forecaster:
    if name in MODELS:
        learned = get_type_hints(vars(MODELS[name])["fit"])["return"]
        found: Forecaster = validated(learned, stored.parameters.get(name, {}), "", f"parameters.{name}")
        return found
    if name in ("auto", "paper"):
        raise InputError(f"weights: '{name}' is not a fitted model. Run `windtwin fit` again.")
    if (own := FILE_AND_CLASS.fullmatch(name)) and not allow_code:
        raise InputError(
            f"opening it runs the code in {own['file']}. "
            "If you trust that file, add --allow-code (in Python, allow_code=True)."
        )
    return candidates(name, stored.options)[name].fit(history, stored.threshold)
