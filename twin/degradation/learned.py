"""One component type's wear, learned from a real farm's past and present parts and from what is stated.

A part fails suddenly, or by a defect that its signal shows. Ages at sudden failure and at the onset of a
defect are Bayesian Weibulls in which the running parts count as survivors, with the stated wear as the prior.
Once a defect shows, the prognostic model forecasts the rest.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from twin.arrays import Floats
from twin.degradation.defects import Defect, SignalScale
from twin.degradation.life import Life
from twin.degradation.weibull import SuddenFailure
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.settings import Prognostics
from twin.prognostics.signals import lifetime, since
from twin.prognostics.weibull import LifePrior, WeibullForecaster

NEVER = 1e6
"""A life, in days, that no run outlasts."""
_ENOUGH_DEFECTS = 3
_MADE_UP_TO = 6
_STRETCH = 0.25
"""The log spread by which a past defect's length is varied, as a few of them show too little of the range."""


@dataclass(frozen=True)
class StatedWear:
    """What a farm file says of a type: lives drawn from its wear model, and its sudden failures."""

    lives: Sequence[Life] = ()
    sudden: SuddenFailure | None = None
    is_exact: bool = False
    """Whether `sudden` is the type's whole life, to be taken as it is until a failure is on record."""


@dataclass(frozen=True)
class Hazards:
    """The ages at which parts fail with no warning, and at which defects arise. None stands for never."""

    sudden: WeibullForecaster | None
    onset: WeibullForecaster | None

    def drawn(self, rng: np.random.Generator) -> "Hazards":
        """One set of parameters, for a whole simulated future: what is unknown is the same for every part."""
        return Hazards(_one_draw(self.sudden, rng), _one_draw(self.onset, rng))


class LearnedWear:
    """`running` holds the parts that are fitted now, failed or not; `unread` those with ages alone."""

    def __init__(
        self,
        past: Sequence[Signal],
        running: Sequence[Signal],
        unread: Sequence[Signal],
        threshold: float | None,
        stated: StatedWear,
        prognostics: Prognostics,
    ) -> None:
        self._past, self._running, self._prognostics = past, running, prognostics
        self.threshold = threshold
        self._is_named = prognostics.model not in (None, "auto", "weibull") and bool(past)
        read = [*past, *running]
        scale = None if prognostics.model == "weibull" else SignalScale.of(read, threshold)
        own = [found for one in read if scale and one.failed and (found := scale.defect_in(one))]
        drawn = [scale.translated(life) for life in stated.lives if scale and len(life.times) > 1]
        others = [found for one in drawn if scale and (found := scale.defect_in(one))]
        self.scale = scale if own or others else None
        """None where the readings give no warning, so that age is all there is."""
        self.defects: list[Defect] = own if len(own) >= _ENOUGH_DEFECTS else own + others
        self.made_up = _MADE_UP_TO - len(own) if len(self.defects) > len(own) else 0
        """How many lives in `history` are drawn."""
        self.failures = sum(one.failed for one in (*read, *unread))
        self.parts = len(read) + len(unread)
        if self.scale:
            self.hazards = self._by_signal(self.scale, read, unread, drawn, stated)
        else:
            self.hazards = Hazards(self._by_age([*read, *unread], stated), None)

    def shows_wear(self, signal: Signal) -> bool:
        """Whether its latest reading has left the range of a sound part's."""
        return self.scale is not None and not self.scale.is_sound(signal)

    def reads(self, signal: Signal) -> bool:
        """Whether the prognostic model forecasts this part. One that the user named forecasts them all."""
        return self._is_named or self.shows_wear(signal)

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Days from the last reading to failure. Where wear can be seen, it leaves out sudden failures."""
        if not self.reads(signal):
            return self.by_age(float(signal.times[-1]), samples, rng)
        if self.signal_model is not None:
            return self.signal_model.remaining_life(self._as_modelled(signal), samples, rng)
        assert self.scale
        progress = float(self.scale.progress(signal)[-1])
        return self._stretched([one.beyond(progress) for one in self.defects], samples, rng)

    def is_unfamiliar(self, signal: Signal) -> bool:
        """Whether the forecast from a signal is an extrapolation."""
        return self.signal_model is not None and self.signal_model.is_unfamiliar(self._as_modelled(signal))

    def by_age(
        self, age: float, samples: int, rng: np.random.Generator, known: Hazards | None = None
    ) -> Floats:
        """The same for a part that shows no wear."""
        hazards = known or self.hazards
        if hazards.onset is None:
            return beyond(hazards.sudden, age, samples, rng)
        return beyond(hazards.onset, age, samples, rng) + self._stretched(self.defects, samples, rng)

    def suddenly(
        self, age: float, samples: int, rng: np.random.Generator, known: Hazards | None = None
    ) -> Floats:
        """Days to the failure that `remaining_life` leaves out."""
        return beyond((known or self.hazards).sudden if self.scale else None, age, samples, rng)

    def new_life(self, until: float, rng: np.random.Generator, known: Hazards | None = None) -> Life:
        """A new part, read up to the age `until` and when it wears out."""
        length = max(float(self.by_age(0.0, 1, rng, known)[0]), 1.0)
        return self.continued(None, 0.0, length, until, rng)

    def continued(
        self, signal: Signal | None, age: float, left: float, until: float, rng: np.random.Generator
    ) -> Life:
        """A part that wears out `left` days after `age`, with readings that go on from its own."""
        scale, end = self.scale, age + left
        if scale is None:
            return Life(end, np.empty(0), np.empty(0))
        defect = self.defects[rng.integers(len(self.defects))]
        if signal is None:
            level = scale.sound + np.clip(rng.normal(), -2, 2) * min(
                scale.between, abs(scale.failure - scale.sound) / 6
            )
            return Life(
                end, *scale.readings(level, age, until, max(end - defect.warning, age), end, defect, rng)
            )
        read_at = float(signal.times[-1])
        onset = max(end - defect.warning, read_at)
        if self.shows_wear(signal):
            onset, defect = read_at, defect.beyond(float(scale.progress(signal)[-1]))
        first = max(read_at + scale.interval, math.floor(age) + 1)
        times, values = scale.readings(scale.level_of(signal), first, until, onset, end, defect, rng)
        return Life(end, np.append(signal.times, times), np.append(signal.values, values))

    @cached_property
    def history(self) -> list[Signal]:
        """The past parts; and where too few wore out to learn from, lives drawn from the stated wear."""
        rng = np.random.default_rng(0)
        drawn = (self.new_life(NEVER, rng) for _ in range(self.made_up))
        return [*self._past, *(life.until(life.length, failed=True) for life in drawn)]

    @cached_property
    def signal_model(self) -> FittedModel | None:
        """What forecasts from a signal: the model that the user named, or else one of the defects alone.

        Judged on whole lives, a model would be chosen for the years in which a part is sound. None if no
        model reads the defects well, and they serve as they are.
        """
        if self._is_named:
            return self.model
        worn = [self._as_modelled(one) for one in (*self.history, *self._running) if self.shows_wear(one)]
        settings = self._prognostics
        if self.made_up:
            # Among drawn lives, cross-validation would choose the model for what is stated.
            settings = settings.model_copy(update={"model": "brownian", "options": {}})
        with suppress(InputError):
            fitted = settings.select([one for one in worn if len(one.times) > 1], self.threshold)
            return None if fitted.model == "weibull" else fitted
        return None

    @cached_property
    def model(self) -> FittedModel:
        """A prognostic model of whole lives. A sudden failure teaches it only that the part lasted."""
        lives = [
            *self.history,
            *(one for one in self._running if one.failed or self.reads(one) or not self.scale),
        ]
        if self.scale:
            lives = [replace(one, failed=one.failed and self.shows_wear(one)) for one in lives]
        elif self._prognostics.model in (None, "auto", "weibull"):
            by_age = self._prognostics.model_copy(update={"model": "weibull", "options": {}})
            return by_age.select(lives, None, LifePrior(mean_life=self.mean_life))
        return self._prognostics.select(lives, self.threshold)

    @cached_property
    def mean_life(self) -> float:
        """Of a new part, whichever way it fails."""
        rng = np.random.default_rng(0)
        return max(float(np.minimum(self.by_age(0, 2000, rng), self.suddenly(0, 2000, rng)).mean()), 1.0)

    def _as_modelled(self, signal: Signal) -> Signal:
        """For a model of defects, from the last sound reading and with its age counted from there."""
        if self._is_named or self.scale is None:
            return signal
        return since(signal, self.scale.last_sound(signal) or 0)

    def _stretched(self, defects: Sequence[Defect], samples: int, rng: np.random.Generator) -> Floats:
        chosen = [defects[each].warning for each in rng.integers(len(defects), size=samples)]
        return np.asarray(chosen * rng.lognormal(0, _STRETCH / math.sqrt(max(len(defects) / 5, 1)), samples))

    def _by_signal(
        self,
        scale: SignalScale,
        read: Sequence[Signal],
        unread: Sequence[Signal],
        drawn: Sequence[Signal],
        stated: StatedWear,
    ) -> Hazards:
        """A failure that nobody was reading is put down to wear, which is the more common."""
        warning = float(np.mean([one.warning for one in self.defects]))
        onsets = [_until_onset(scale, one) for one in read]
        onsets += [
            lifetime(max(one.times[-1] - warning * one.failed, 1.0), one.failed, one.entry) for one in unread
        ]
        spells = [replace(one, failed=one.failed and not self.shows_wear(one)) for one in read]
        spells += [replace(one, failed=False) for one in unread]
        prior = _prior_of([_until_onset(scale, one).times[-1] for one in drawn])
        sudden = stated.sudden
        if stated.is_exact:
            prior, sudden = _weibull_prior(sudden), None
        if life := self._prognostics.mean_life:
            prior = LifePrior(mean_life=max(life - warning, life / 10), shape=prior.shape)
        if sudden is None and not any(one.failed for one in spells):
            return Hazards(None, prior.by_age(onsets))
        return Hazards(_weibull_prior(sudden).by_age(spells), prior.by_age(onsets))

    def _by_age(self, lives: Sequence[Signal], stated: StatedWear) -> WeibullForecaster | None:
        sudden, life = stated.sudden, self._prognostics.mean_life
        if sudden and stated.is_exact and not life:
            if not self.failures:
                return WeibullForecaster(shape=sudden.shape, scale=sudden.scale)
            return _weibull_prior(sudden).by_age(lives)
        rng = np.random.default_rng(0)
        prior = _prior_of([min(one.length, sudden.draw(rng) if sudden else NEVER) for one in stated.lives])
        if not (life or prior.mean_life or self.failures):
            if not lives:
                return None
            raise InputError("no part has failed, and no life is stated")
        return LifePrior(mean_life=life or prior.mean_life, shape=prior.shape).by_age(lives)


def beyond(hazard: WeibullForecaster | None, age: float, samples: int, rng: np.random.Generator) -> Floats:
    """Samples of the days from an age to the event."""
    return np.full(samples, NEVER) if hazard is None else np.minimum(hazard.beyond(age, samples, rng), NEVER)


def _until_onset(scale: SignalScale, signal: Signal) -> Signal:
    """The part's time as sound, which ended in the event if it shows wear."""
    last = scale.last_sound(signal)
    age = max(float(signal.times[-1 if last is None else last]), signal.entry + 0.5)
    return lifetime(age, last is not None, signal.entry)


def _prior_of(ages: Sequence[float]) -> LifePrior:
    """The Weibull of the same mean and spread, by Justus's approximation of its shape."""
    if len(ages) < 2:
        return LifePrior()
    mean = float(np.mean(ages))
    return LifePrior(mean_life=mean, shape=float(np.clip(max(np.std(ages) / mean, 1e-3) ** -1.086, 0.5, 100)))


def _weibull_prior(stated: SuddenFailure | None) -> LifePrior:
    if stated is None:
        return LifePrior(shape=1.0)
    return LifePrior(mean_life=stated.scale * math.gamma(1 + 1 / stated.shape), shape=max(stated.shape, 0.3))


def _one_draw(hazard: WeibullForecaster | None, rng: np.random.Generator) -> WeibullForecaster | None:
    if hazard is None or hazard.draws is None:
        return hazard
    shape, scale = hazard.draws[:, rng.integers(hazard.draws.shape[1])]
    return WeibullForecaster(shape=shape, scale=scale)
