"""Choosing among models, and calibrating the choice, on units left out of their fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from twin.errors import InputError
from twin.prognostics.blend import Blend, blended, weigh
from twin.prognostics.calibration import Calibration, calibrate, for_few_failures
from twin.prognostics.experience import Experience
from twin.prognostics.fitted import FittedModel
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal
from twin.prognostics.signals import direction, some
from twin.prognostics.trend import is_constant, shows_wear
from twin.prognostics.trials import Trials, folds, in_fixed_order, try_out
from twin.prognostics.weibull import LifePrior

_FOLDS, _FOLDS_WHEN_FEW, _FEW = 4, 8, 30
_TESTED = 80
_COMPARED = 300
"""Models are compared on at most this many units; the chosen ones are then given them all."""
_ENOUGH_TO_CHOOSE = 10
_ENOUGH_FOR_AGE = 50
"""With fewer failures, the Weibull's posterior gives a better spread than calibration does."""
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def select(
    history: Sequence[Signal],
    threshold: float | None,
    model: str,
    options: Mapping[str, Any],
    prior: LifePrior | None = None,
) -> FittedModel:
    """The named model, or with "auto" the built-in one or blend that cross-validates best; calibrated.

    "paper" is the Brownian model as published: on logarithms, at the mean drift, and not calibrated.
    """
    prior = prior or LifePrior()
    usable = [one for one in history if len(one.times) > 1 or (one.times[0] > one.entry and not one.failed)]
    ordered = [usable[position] for position in in_fixed_order(usable)]
    models = candidates(model, options, prior=prior)
    if prior.mean_life is None and "mean_life" not in options:
        _check(ordered, threshold)
    if model == "auto" and _says_nothing(ordered, threshold):
        models = {"weibull": models["weibull"]}
    elif model == "auto" and _misses_youth(ordered):
        del models["similarity"]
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
    by_age = weights.keys() == {"weibull"} and failures < _ENOUGH_FOR_AGE
    if by_age or failures < min(_ENOUGH_TO_CHOOSE, len(tested) / 2):
        calibration = Calibration()
    elif _misses_youth(ordered):
        calibration = Calibration(stretches=tuple(np.maximum(calibration.stretches, 1)))
    elif trials:
        calibration = for_few_failures(calibration, failures)
    return FittedModel(
        options=dict(options),
        threshold=threshold,
        rising=not ordered or direction(ordered, threshold) > 0,
        units=len(ordered),
        failures=sum(signal.failed for signal in ordered),
        scores=dict(sorted(((name, each.score()) for name, each in alone.items()), key=lambda pair: pair[1])),
        _experience=Experience.of(ordered),
        _calibration=calibration,
        _blend=Blend(weights, {name: fits[name] for name in weights}),
        _history=() if weights.keys() <= MODELS.keys() else tuple(ordered),
    )


def _check(history: Sequence[Signal], threshold: float | None) -> None:
    if not history:
        raise InputError(
            "no unit has two readings before it fails. Check the unit column, and the threshold."
        )
    if threshold is None and not any(signal.failed for signal in history):
        raise InputError(
            "no unit failed, so nothing says where failure lies. Give a threshold, or state a "
            "`mean_life` (--mean-life)."
        )


def _says_nothing(history: Sequence[Signal], threshold: float | None) -> bool:
    """Among a few failures, some model of a useless signal would win by luck."""
    if is_constant(history):
        return True
    failures = sum(signal.failed for signal in history)
    return threshold is None and failures < _ENOUGH_TO_CHOOSE and not (failures and shows_wear(history))


def _misses_youth(history: Sequence[Signal]) -> bool:
    """Whether records begin so late that no past moment looks like a young unit."""
    entries, ages = np.array([(signal.entry, signal.times[-1]) for signal in history]).T
    return bool(np.quantile(entries, 0.1) > 0.25 * np.median(ages))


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
    tested = some([signal for signal in history if len(signal.times) > 1], _TESTED)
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
