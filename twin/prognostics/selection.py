"""Choosing a model, and calibrating it, on units left out of its fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from twin.errors import InputError
from twin.prognostics.calibration import Calibration, calibrate
from twin.prognostics.fitted import Experience, FittedModel
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.protocol import PrognosticModel, Signal
from twin.prognostics.signals import direction, some
from twin.prognostics.trials import Trials, folds, in_fixed_order, try_out

_FOLDS, _FOLDS_WHEN_FEW, _FEW = 4, 8, 30
_TESTED = 80
_COMPARED = 300
"""Models are compared on at most this many units; the chosen one is then given them all."""
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def select(
    history: Sequence[Signal], threshold: float | None, model: str, options: Mapping[str, Any]
) -> FittedModel:
    """The named model, or with "auto" the built-in one with the lowest cross-validated CRPS; calibrated.

    "paper" is the Brownian model as published: on logarithms, at the mean drift, and not calibrated.
    """
    usable = [signal for signal in history if len(signal.times) > 1]
    ordered = [usable[position] for position in in_fixed_order(usable)]
    models = candidates(model, options)
    _check(ordered, threshold)
    compared = [] if model == "paper" else some(ordered, _COMPARED)
    judged = {name: found for name in models if (found := _judge(models[name], compared, threshold))}
    scores = dict(sorted(((name, score) for name, (score, _) in judged.items()), key=lambda pair: pair[1]))
    refusals = []
    # With too few units to leave any out, a model that reads the signal comes before age alone.
    for name in [*scores, *sorted(models.keys() - scores, key=lambda name: (name == "weibull", name))]:
        try:
            forecaster = models[name].fit(ordered, threshold)
        except InputError as error:
            refusals.append(str(error))
            continue
        return FittedModel(
            model=name,
            options=dict(options),
            threshold=threshold,
            rising=direction(ordered, threshold) > 0,
            units=len(ordered),
            failures=sum(signal.failed for signal in ordered),
            scores=scores,
            _experience=Experience.of(ordered),
            _calibration=judged[name][1] if name in judged else Calibration(),
            _forecaster=forecaster,
            _history=() if name in MODELS else tuple(ordered),
        )
    raise InputError("\n".join(refusals))


def _check(history: Sequence[Signal], threshold: float | None) -> None:
    if not history:
        raise InputError(
            "no unit has two readings before it fails. Check the unit column, and the threshold."
        )
    if threshold is None and not any(signal.failed for signal in history):
        raise InputError("no unit failed, so nothing says where failure lies. Give a threshold.")


def _judge(
    model: PrognosticModel, history: Sequence[Signal], threshold: float | None
) -> tuple[float, Calibration] | None:
    """The calibrated model's CRPS and its calibration; None if some fold has too little to learn from."""
    if len(history) < 2:
        return None
    tested = some(history, _TESTED)
    ahead = {id(signal) for signal in tested}
    history = tested + [signal for signal in history if id(signal) not in ahead]
    parts = []
    for training, left_out in folds(history, _FOLDS if len(history) > _FEW else _FOLDS_WHEN_FEW, len(tested)):
        try:
            forecaster = model.fit(training, threshold)
        except InputError:
            return None
        parts.append(try_out(forecaster, [history[position] for position in left_out], _SHARES))
    trials = Trials.joined(parts)
    failures = sum(signal.failed for signal in tested)
    calibration = calibrate(trials, failures) if failures else Calibration()
    return replace(trials, samples=calibration(trials.samples)).score(), calibration
