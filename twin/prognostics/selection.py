"""Choosing among models, and calibrating the choice, on units left out of their fit."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from twin.errors import InputError
from twin.prognostics.blend import Blend, blended, weigh
from twin.prognostics.calibration import Calibration, calibrate, for_few_failures
from twin.prognostics.delay_time import DelayTimeForecaster
from twin.prognostics.experience import Experience
from twin.prognostics.fitted import USEFUL, FittedModel
from twin.prognostics.health import HealthIndex
from twin.prognostics.history import History
from twin.prognostics.models import MODELS, candidates
from twin.prognostics.preparation import Preparation
from twin.prognostics.protocol import Forecaster, PrognosticModel, Signal
from twin.prognostics.signals import direction, rows_of, some, spread_out
from twin.prognostics.trend import is_constant, shows_wear
from twin.prognostics.trials import Trials, folds, in_fixed_order, try_out
from twin.prognostics.weibull import LifePrior, WeibullForecaster

_Fold: TypeAlias = tuple[list[Signal], list[Signal]]
"""The units to fit on, and those to forecast."""
_FOLDS, _FOLDS_WHEN_FEW, _FEW = 4, 8, 30
_TESTED = 80
_COMPARED = 300
"""Models are compared on at most this many units; the chosen ones are then given them all."""
_ENOUGH_TO_CHOOSE = 10
_ENOUGH_FOR_AGE = 50
"""With fewer failures, the Weibull's posterior gives a better spread than calibration does."""
_DELAY_TIME, _SHORT_WARNING = "delay-time", 0.15
"""A warning is short if it is less than this share of a life."""
_ERRATIC = 1.2
"""Warnings whose logarithms spread more than this differ fiftyfold, so that they have no typical length."""
_KEPT_READINGS, _KEPT_IN_ALL = 100, 20_000
_SHARES = (0.1, 0.3, 0.5, 0.7, 0.9)


def select(
    history: Sequence[Signal] | History,
    threshold: float | None,
    model: str,
    options: Mapping[str, Any],
    prior: LifePrior | None = None,
) -> FittedModel:
    """The named model, or with "auto" the built-in one or blend that cross-validates best; calibrated.

    A model of a `History` allows for flaws in the signals that it is later given; one of bare signals takes
    them as they are. "paper" is the Brownian model as published: on logarithms, at the mean drift, and not
    calibrated.
    """
    prior, preparation = prior or LifePrior(), Preparation()
    if isinstance(history, History):
        preparation, history = history.preparation, list(history.lives.values())
    usable = [one for one in history if len(one.times) > 1 or (one.times[0] > one.entry and not one.failed)]
    ordered = [usable[position] for position in in_fixed_order(usable)]
    models = candidates(model, options, prior=prior)
    if prior.mean_life is None and "mean_life" not in options:
        _check(ordered, threshold)
    parts = [] if model == "paper" else _folds(ordered, preparation)
    if preparation.health:
        ordered = [preparation.as_learned(signal) for signal in ordered]
    if model == "auto":
        models = {name: models[name] for name in _worth_trying(ordered, threshold, parts, preparation)}
    fits = _fit_each(models, ordered, threshold)
    late = _late_shares(fits.get(_DELAY_TIME), ordered)
    if model == "auto" and not late:
        fits.pop(_DELAY_TIME, None)
    shares, tested = (*_SHARES, *late), [signal for _, left_out in parts for signal in left_out]
    with_late = {name: found for name in fits if (found := _try(models[name], parts, threshold, shares))}
    trials = {name: each.first(len(_SHARES), len(shares)) for name, each in with_late.items()}
    alone = {name: calibrate(trials[name], _failures(tested)).of(each) for name, each in with_late.items()}
    weights = _weights(fits, alone, tested, threshold)
    return FittedModel(
        options=dict(options),
        threshold=threshold,
        rising=not ordered or direction(ordered, threshold) > 0,
        units=len(ordered),
        failures=_failures(ordered),
        mean_life=options.get("mean_life", prior.mean_life) if model in MODELS else prior.mean_life,
        scores=dict(sorted(((name, each.score()) for name, each in alone.items()), key=lambda pair: pair[1])),
        by_age=_by_age(fits, ordered, prior),
        _experience=Experience.of(ordered),
        _calibration=_calibration(weights, trials, tested),
        _blend=Blend(weights, {name: fits[name] for name in weights}),
        _preparation=preparation,
        history=_thinned(ordered) if weights.keys() <= MODELS.keys() else tuple(ordered),
    )


def _thinned(history: Sequence[Signal]) -> tuple[Signal, ...]:
    """An even sample of the units and of each one's readings, small enough for a model file."""
    longest = min(max((len(signal.times) for signal in history), default=1), _KEPT_READINGS)
    return tuple(
        replace(rows_of(signal, spread_out(len(signal.times), longest)), channels=None)
        for signal in some(history, _KEPT_IN_ALL // longest)
    )


def _failures(history: Sequence[Signal]) -> int:
    return sum(signal.failed for signal in history)


def _check(history: Sequence[Signal], threshold: float | None) -> None:
    if not history:
        raise InputError(
            "no unit has two readings before it fails. Check the unit column, and the threshold."
        )
    if threshold is None and not any(signal.failed for signal in history):
        if is_constant(history):
            raise InputError(
                "no unit failed, so nothing says how long they last. State a `mean_life` (--mean-life)."
            )
        raise InputError(
            "no unit failed, so nothing says where failure lies. Give a threshold, or state a "
            "`mean_life` (--mean-life)."
        )


def _worth_trying(
    history: Sequence[Signal], threshold: float | None, parts: Sequence[_Fold], preparation: Preparation
) -> list[str]:
    """Among a few failures some model of a useless signal would win by luck, so it must first show wear."""
    failures = _failures(history)
    # A health index rises in the units that it was fitted to, whatever the sensors say.
    fresh = [signal for _, left_out in parts for signal in left_out] if preparation.health else history
    is_in_doubt = threshold is None and failures < _ENOUGH_TO_CHOOSE
    if is_constant(history) or (is_in_doubt and not (_failures(fresh) and shows_wear(fresh))):
        return ["weibull"]
    names = ["weibull", "brownian", "particle"] + [_DELAY_TIME] * (threshold is None)
    return (
        names if _misses_youth(history) else [*names, "similarity"] + ["network"] * bool(preparation.health)
    )


def _weights(
    names: Iterable[str], trials: Mapping[str, Trials], tested: Sequence[Signal], threshold: float | None
) -> dict[str, float]:
    """Each model's share in the forecast."""
    if not trials:
        # With too few units to leave any out, a model that reads the signal comes before age alone.
        return {min(names, key=lambda name: (name == "weibull", name != _DELAY_TIME, name)): 1.0}
    if threshold is None and _says_nothing(trials, tested):
        return {"weibull": 1.0}
    weights = weigh(trials, len(tested))
    # It has age as its prior already, and a share for a model that misses the warning would hide that.
    return {_DELAY_TIME: 1.0} if next(iter(weights)) == _DELAY_TIME else weights


def _late_shares(forecaster: Forecaster | None, history: Sequence[Signal]) -> tuple[float, ...]:
    """Shares of life within a warning so short that the usual shares would hardly meet it."""
    if not isinstance(forecaster, DelayTimeForecaster):
        return ()
    warning = forecaster.delay / float(np.median([one.times[-1] for one in history if one.failed]))
    is_short = warning < _SHORT_WARNING and forecaster.delay_sd < _ERRATIC
    return (1 - 0.4 * warning, 1 - 0.15 * warning) if is_short else ()


def _says_nothing(trials: Mapping[str, Trials], tested: Sequence[Signal]) -> bool:
    """Whether the signal neither lowers the error nor moves before failure. Age alone then serves."""
    if "weibull" not in trials or len(trials) == 1 or not _failures(tested):
        return False
    least = min(each.score() for each in trials.values())
    return least >= USEFUL * trials["weibull"].score() and not shows_wear(tested)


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


def _by_age(
    fits: Mapping[str, Forecaster], history: Sequence[Signal], prior: LifePrior
) -> WeibullForecaster | None:
    if isinstance(found := fits.get("weibull"), WeibullForecaster):
        return found
    with suppress(InputError):
        return prior.by_age(history)
    return None


def _folds(history: Sequence[Signal], preparation: Preparation) -> list[_Fold]:
    """Each fold learns its own health index. There are none if the units are too few to leave any out."""
    tested = some([signal for signal in history if len(signal.times) > 1], _TESTED)
    taken = {id(signal) for signal in tested}
    others = some([signal for signal in history if id(signal) not in taken], _COMPARED - len(tested))
    if len(tested) < 2:
        return []
    count = _FOLDS if len(tested) > _FEW else _FOLDS_WHEN_FEW
    parts = [
        (training, [tested[position] for position in left_out])
        for training, left_out in folds(tested + others, count, len(tested))
    ]
    try:
        return [_with_own_index(part, preparation) for part in parts] if preparation.health else parts
    except InputError:
        return []


def _with_own_index(part: _Fold, preparation: Preparation) -> _Fold:
    own = preparation.model_copy(update={"health": HealthIndex.fit(part[0])})
    return [own.as_learned(signal) for signal in part[0]], [own.as_learned(signal) for signal in part[1]]


def _try(
    model: PrognosticModel, parts: Sequence[_Fold], threshold: float | None, shares: Sequence[float]
) -> Trials | None:
    """Forecasts for the units left out; None if some fold has too little to learn from."""
    found = []
    for training, left_out in parts:
        try:
            forecaster = model.fit(training, threshold)
        except InputError:
            return None
        found.append(try_out(forecaster, left_out, shares))
    return Trials.joined(found) if found else None


def _calibration(
    weights: Mapping[str, float], trials: Mapping[str, Trials], tested: Sequence[Signal]
) -> Calibration:
    """No stretch where the models' own posterior says more than the few failures among the trials can."""
    failures = _failures(tested)
    enough = (
        _ENOUGH_FOR_AGE
        if weights.keys() <= {"weibull", _DELAY_TIME}
        else min(_ENOUGH_TO_CHOOSE, len(tested) / 2)
    )
    if not trials or failures < enough:
        return Calibration()
    samples = blended(weights, {name: each.samples for name, each in trials.items()})
    found = calibrate(replace(next(iter(trials.values())), samples=samples), failures)
    if _misses_youth(tested):
        # The trials say nothing of young units, whose forecasts must not be narrowed on their word.
        found = Calibration(stretches=tuple(np.maximum(found.stretches, 1)))
    return for_few_failures(found, failures)
