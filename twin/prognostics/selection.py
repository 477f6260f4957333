"""Choosing among models, and calibrating the choice, on units left out of their fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from twin.errors import InputError
from twin.prognostics.blend import Blend, blended, weigh
from twin.prognostics.calibration import Calibration, calibrate, for_few_failures
from twin.prognostics.experience import Experience
from twin.prognostics.fitted import FittedModel
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal
from twin.prognostics.signals import direction, some
from twin.prognostics.trials import Trials, folds, in_fixed_order, try_out

_FOLDS, _FOLDS_WHEN_FEW, _FEW = 4, 8, 30
_TESTED = 80
_COMPARED = 300
"""Models are compared on at most this many units; the chosen ones are then given them all."""
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def select(
    history: Sequence[Signal], threshold: float | None, model: str, options: Mapping[str, Any]
) -> FittedModel:
    """The named model, or with "auto" the built-in one or blend that cross-validates best; calibrated.

    "paper" is the Brownian model as published: on logarithms, at the mean drift, and not calibrated.
    """
    usable = [signal for signal in history if len(signal.times) > 1]
    ordered = [usable[position] for position in in_fixed_order(usable)]
    models = candidates(model, options)
    _check(ordered, threshold)
    fits = _fit_each(models, ordered, threshold)
    tested, others = _split([] if model == "paper" else ordered)
    failures = sum(signal.failed for signal in tested)
    trials = {name: found for name in fits if (found := _try(models[name], tested, others, threshold))}
    alone = {name: calibrate(each, failures).of(each) for name, each in trials.items()}
    if trials:
        weights = weigh(alone, len(tested))
        samples = blended(weights, {name: each.samples for name, each in trials.items()})
        calibration = calibrate(replace(next(iter(trials.values())), samples=samples), failures)
    else:
        # With too few units to leave any out, a model that reads the signal comes before age alone.
        weights, calibration = {min(fits, key=lambda name: (name == "weibull", name)): 1.0}, Calibration()
    return FittedModel(
        options=dict(options),
        threshold=threshold,
        rising=direction(ordered, threshold) > 0,
        units=len(ordered),
        failures=sum(signal.failed for signal in ordered),
        scores=dict(sorted(((name, each.score()) for name, each in alone.items()), key=lambda pair: pair[1])),
        _experience=Experience.of(ordered),
        _calibration=for_few_failures(calibration, failures) if trials else calibration,
        _blend=Blend(weights, {name: fits[name] for name in weights}),
        _history=() if weights.keys() <= MODELS.keys() else tuple(ordered),
    )


def _check(history: Sequence[Signal], threshold: float | None) -> None:
    if not history:
        raise InputError(
            "no unit has two readings before it fails. Check the unit column, and the threshold."
        )
    if threshold is None and not any(signal.failed for signal in history):
        raise InputError("no unit failed, so nothing says where failure lies. Give a threshold.")


def _fit_each(
    models: Mapping[str, PrognosticModel], history: Sequence[Signal], threshold: float | None
) -> dict[str, Forecaster]:
    """Those that can learn from the history."""
    fits, refusals = {}, []
    for name, model in models.items():
        try:
            fits[name] = model.fit(history, threshold)
        except InputError as error:
            refusals.append(str(error))
    if not fits:
        opening = ["no model can learn from this. Check the threshold, or add units that failed."]
        raise InputError("\n  ".join(opening * (len(models) > 1) + refusals))
    return fits


def _split(history: Sequence[Signal]) -> tuple[list[Signal], list[Signal]]:
    """The units that are left out in turn, and those that are only learned from."""
    tested = some(history, _TESTED)
    taken = {id(signal) for signal in tested}
    return tested, some([signal for signal in history if id(signal) not in taken], _COMPARED - len(tested))


def _try(
    model: PrognosticModel, tested: list[Signal], others: list[Signal], threshold: float | None
) -> Trials | None:
    """Forecasts for the tested units; None if some fold has too little to learn from."""
    if len(tested) < 2:
        return None
    parts = []
    for training, left_out in folds(
        tested + others, _FOLDS if len(tested) > _FEW else _FOLDS_WHEN_FEW, len(tested)
    ):
        try:
            forecaster = model.fit(training, threshold)
        except InputError:
            return None
        parts.append(try_out(forecaster, [tested[position] for position in left_out], _SHARES))
    return Trials.joined(parts)
