"""A chosen and calibrated model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from twin.arrays import Floats
from twin.errors import InputError
from twin.plugins import FILE_AND_CLASS
from twin.prognostics.blend import Blend
from twin.prognostics.calibration import Calibration
from twin.prognostics.conditions import Record
from twin.prognostics.delay_time import DelayTimeForecaster
from twin.prognostics.experience import Experience
from twin.prognostics.model_file import FORMAT, ModelFile, PastUnit, read_model_file, write_model_file
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.preparation import Examined, Preparation
from twin.prognostics.protocol import Forecaster, Signal
from twin.prognostics.signals import as_seen_at, lifetime
from twin.prognostics.silence import after_silence
from twin.prognostics.stored import Stored
from twin.prognostics.trust import Doubt, Trust, gravest
from twin.prognostics.weibull import WeibullForecaster
from twin.settings import validated

USEFUL = 0.95
"""A CRPS above this share of that from age alone is no gain worth a sensor."""
_FEW = 5
_FACTS = (
    *("options", "threshold", "rising", "dated", "units", "failures"),
    *("mean_life", "days_per_time_unit", "by_age"),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel:
    """A forecaster, with what it learned from and why it was chosen.

    Its methods take a unit's signal as it was read. To ask several things of one unit, `examine` it once and
    pass them that.
    """

    options: Mapping[str, Any]
    threshold: float | None
    rising: bool
    dated: bool = False
    """Whether the history had dates, so that lives are in days."""
    days_per_time_unit: float | None = None
    """The length of the history's unit of time, if it was stated."""
    units: int
    failures: int
    mean_life: float | None = None
    """The prior mean life, if one was stated."""
    scores: Mapping[str, float]
    """Cross-validated CRPS of each model that could be tried, best first, in the signals' unit of time."""
    by_age: WeibullForecaster | None = field(default=None, repr=False)
    """What serves where the signal says nothing; None with neither a failure nor a stated life."""
    _experience: Experience = field(repr=False)
    _calibration: Calibration = field(repr=False)
    _blend: Blend = field(repr=False)
    _preparation: Preparation = field(default_factory=Preparation, repr=False)
    history: tuple[Signal, ...] = field(repr=False)
    """The past lives without their flaws, as the health index if there is one. Thinned for a built-in model,
    and empty if that came from a `windtwin-model/1` file."""

    @property
    def weights(self) -> dict[str, float]:
        """Each chosen model's share in the forecast, heaviest first."""
        return dict(self._blend.weights)

    @property
    def model(self) -> str:
        """The chosen model's name, or the names in a blend, as in "particle+similarity"."""
        return "+".join(self._blend.weights)

    @property
    def is_built_in(self) -> bool:
        """Whether it runs none of a user's code, so that several threads may forecast with it at once."""
        return self._blend.weights.keys() <= MODELS.keys()

    @property
    def sensors(self) -> tuple[str, ...]:
        """The columns that health is learned from; none for a model of one signal."""
        return self._preparation.normal.sensors if self._preparation.normal else ()

    @property
    def conditions(self) -> tuple[str, ...]:
        """The columns whose effect on the sensors is removed."""
        return self._preparation.normal.conditions if self._preparation.normal else ()

    @property
    def step(self) -> float | None:
        """The time over which dense readings of many sensors are averaged."""
        return self._preparation.normal.step if self._preparation.normal else None

    @property
    def warning(self) -> float | None:
        """The median time from the first sign of a defect to failure, under the delay-time model."""
        found = self._blend.members.get("delay-time")
        return found.delay if isinstance(found, DelayTimeForecaster) else None

    @property
    def importance(self) -> dict[str, float]:
        """Each sensor's share in the health index, largest first; empty unless the forecast reads that."""
        if not (health := self._preparation.health) or self.model == "weibull":
            return {}
        shares = {self.sensors[n]: float(share) for n, share in zip(health.used, health.shares, strict=True)}
        return dict(sorted(shares.items(), key=lambda pair: -pair[1]))

    def signal_of(self, record: Record) -> Signal:
        """A unit's rows of `sensors` and `conditions` as a signal, whose values are the health index."""
        return self._preparation.signal_of(record)

    def examine(self, signal: Signal | Examined) -> Examined:
        """The age and the sound readings of the part that is fitted now, and the flaws that were found."""
        return signal if isinstance(signal, Examined) else self._preparation.examine(signal)

    def remaining_life(self, signal: Signal | Examined, samples: int, rng: np.random.Generator) -> Floats:
        """Samples of the time from the last reading to failure, for a unit that still works."""
        part = self.examine(signal)
        if self.model == "weibull":
            return self._calibration(self._blend.remaining_life(lifetime(part.age), samples, rng))
        if part.signal is None:
            if self.by_age is None:
                raise InputError("a unit has no reading, and with no failure its age says nothing.")
            return self.by_age.beyond(part.age, samples, rng)
        lives = self._calibration(self._blend.remaining_life(part.signal, samples, rng))
        if (read_at := float(part.signal.times[-1])) >= part.age:
            return lives
        return after_silence(lives, read_at, part.age, self.by_age, rng)

    def examine_all(self, signals: Sequence[Signal]) -> list[Examined]:
        """`examine` for a whole fleet, several times as fast."""
        return self._preparation.examine_all(signals)

    def ranked_lives(self, parts: Sequence[Examined], samples: int, seed: int = 0) -> Floats:
        """`remaining_life` for many units in one call: a row for each, in rising order.

        All meet the same random numbers, so that a unit's forecast doesn't depend on the others.
        """
        by_age, lives, read = self.model == "weibull", np.empty((len(parts), samples)), {}
        for row, part in enumerate(parts):
            if by_age:
                read[row] = lifetime(part.age)
            elif part.signal is not None and part.signal.times[-1] >= part.age:
                read[row] = part.signal
            else:
                lives[row] = np.sort(self.remaining_life(part, samples, np.random.default_rng(seed)))
        if read:
            ranked = self._calibration.of_ranked(self._blend.ranked_lives(list(read.values()), samples, seed))
            # Unequal stretches can swap neighbours; a stable sort is quick on rows that are nearly in order.
            ranked.sort(kind="stable")
            if len(read) == len(parts):
                return ranked
            lives[list(read)] = ranked
        return lives

    def warm_up(self) -> None:
        """Load the compiled code that forecasts need, which the first one would otherwise wait for."""
        if self.is_built_in and self.history:
            self._blend.ranked_lives([as_seen_at(self.history[0], np.inf)], 1, 0)

    def has_failed(self, signal: Signal | Examined) -> bool:
        """Whether the unit is marked as failed, or its present part has reached the threshold."""
        part = self.examine(signal)
        if part.failed or self.threshold is None or part.readings is None:
            return part.failed
        values = part.readings
        return bool(values.max() >= self.threshold if self.rising else values.min() <= self.threshold)

    def is_unfamiliar(self, signal: Signal | Examined) -> bool:
        """Whether the unit is older than any in the history, or its last reading well outside theirs."""
        part = self.examine(signal)
        return self.units > 0 and self._experience.is_exceeded_by(part.age, part.signal)

    def starts_worn(self, signal: Signal | Examined) -> bool:
        """Whether the unit reads unlike any new one at age 0, as when its age is counted from a later day."""
        part = self.examine(signal)
        return part.signal is not None and self._experience.starts_worn(part.signal)

    def doubts(self, signal: Signal | Examined) -> frozenset[Doubt]:
        """All that speaks against this unit's forecast, from its readings and from the history."""
        part = self.examine(signal)
        found = part.flaws | self._doubts_of_all
        if self.starts_worn(part) and not (self.sensors and self.model == "weibull"):
            found |= {Doubt.STARTS_WORN}
        if self.is_unfamiliar(part):
            found |= {Doubt.UNFAMILIAR}
        return found if part.signal else found | {Doubt.AGE_ALONE}

    @cached_property
    def _doubts_of_all(self) -> frozenset[Doubt]:
        holds = {
            Doubt.AGES_UNKNOWN: not self._preparation.ages_known,
            Doubt.NO_FAILURE: not self.failures,
            Doubt.VERY_FEW_FAILURES: self.failures < 3,
            Doubt.AGE_ALONE: self.model == "weibull",
            Doubt.FEW_FAILURES: self.failures < 10,
        }
        return frozenset(doubt for doubt, is_so in holds.items() if is_so)

    def assess(self, signal: Signal | Examined) -> tuple[Trust, str]:
        """How far this unit's forecast can be trusted, as "high", "medium" or "low"; and the reason."""
        return gravest(self.doubts(signal))

    def describe(self) -> str:
        """What was chosen and why, in a few sentences."""
        shares = ", ".join(f"{name} {weight:.0%}" for name, weight in self.weights.items())
        chosen = f"a blend ({shares})" if len(self.weights) > 1 else self.model
        verb = "Chose" if len(self.scores) > 1 else "Fitted"
        units = f"{self.units} unit{'s' * (self.units != 1)}"
        stated = f", and a stated mean life of {self.mean_life:g}" if self.mean_life else ""
        sentences = [f"{verb} {chosen}, from {units} of which {self.failures} failed{stated}."]
        if mattered := [f"{name} {share:.0%}" for name, share in self.importance.items() if share >= 0.03]:
            sentences.append(
                f"The sensors that mattered, by share of the health index: {', '.join(mattered)}."
            )
        if self.warning:
            sentences.append(f"The median time from the first sign of wear to failure is {self.warning:.4g}.")
        if (season := self._preparation.season) and self.model != "weibull":
            sentences.append(f"A season with a period of {season.period:.3g} is removed from the signal.")
        if not self._preparation.ages_known:
            sentences.append(
                "The units' true ages are unknown, so new ones likely live longer than forecast."
            )
        return " ".join([*sentences, *self._on_scores(), self._on_spread()])

    def _on_scores(self) -> list[str]:
        scores = ", ".join(f"{name} {score:.4g}" for name, score in self.scores.items())
        found = [f"Cross-validated CRPS, lower being better: {scores}."] if scores and self.failures else []
        if len(self.scores) > 1 and min(self.scores.values()) >= USEFUL * self.scores.get("weibull", np.inf):
            found.append("On these units the signal forecasts no better than age alone (weibull).")
        elif self.model == "weibull" and self.sensors:
            found.append("No sensor is shown to warn of failure, so it forecasts from age alone.")
        elif self.model == "weibull":
            found.append("It forecasts from age alone.")
        return found + ["So few failures make the forecasts uncertain."] * (0 < self.failures < _FEW)

    def _on_spread(self) -> str:
        if self._calibration != Calibration():
            below, *_, above = self._calibration.stretches
            return (
                f"Calibration scales its 90% interval by {below:.2f} below the median and {above:.2f} above."
            )
        if self.model in ("weibull", "delay-time"):
            return "Its intervals allow for the uncertainty of its parameters."
        if not self.scores:
            return "It was not cross-validated, so its spread is not calibrated."
        seen = "so few failures" if self.failures else "no failure"
        return f"With {seen} to check it on, its spread is not calibrated."

    def save(self, path: str | Path) -> None:
        """Write MODEL.json. A user's own class is named relative to it."""
        write_model_file(as_stored(self, Path(path)), Path(path))

    @classmethod
    def load(cls, path: str | Path, *, allow_code: bool = False) -> "FittedModel":
        """Open MODEL.json. One that names a Python file runs it, and so needs `allow_code`."""
        stored = read_model_file(Path(path))
        if not isinstance(stored, ModelFile):
            raise InputError(f"{path}: it holds a model for each component. Open it with `load_model`.")
        return from_stored(stored, Path(path), allow_code)


def as_stored(model: FittedModel, path: Path) -> ModelFile:
    """The model as plain data, for a file at this path."""
    members = model._blend.members
    return ModelFile(
        format=FORMAT,
        weights={_seen_from(path, name): weight for name, weight in model.weights.items()},
        scores={_seen_from(path, name): score for name, score in model.scores.items()},
        preparation=model._preparation,
        experience=model._experience,
        calibration=model._calibration,
        parameters={name: one.model_dump() for name, one in members.items() if isinstance(one, Stored)},
        history=tuple(PastUnit(**vars(signal)) for signal in model.history),
        **{fact: getattr(model, fact) for fact in _FACTS},
    )


def from_stored(stored: ModelFile, path: Path, allow_code: bool) -> FittedModel:
    """The model that a file at this path holds."""
    history = tuple(Signal(**dict(unit)) for unit in stored.history)
    weights = {_beside(path, name): weight for name, weight in stored.weights.items()}
    try:
        members = {name: _revived(name, stored, history, allow_code) for name in weights}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return FittedModel(
        scores={_beside(path, name): score for name, score in stored.scores.items()},
        _experience=stored.experience,
        _calibration=stored.calibration,
        _blend=Blend(weights, members),
        _preparation=stored.preparation,
        history=history,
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
