"""What the record says of how one kind of component wears: when a defect arises, and what follows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from policies.costing.hazards import Hazard
from twin.arrays import Floats
from twin.decisions import Component, ComponentKind, Observation
from twin.prognostics.grades import Grades, are_grades
from twin.prognostics.protocol import Signal

_LONGEST_LIFE = 40_000.0
_MOST_SIGNALS = 20
_TAIL = 2.5
"""The normal score of the quantile at which forecasts are matched."""


@dataclass(frozen=True)
class Defects:
    """The second phase of the delay-time model, from the first sign of wear to failure.

    In it the forecast's mean falls by a day a day, is revised by a Brownian motion, and is 0 at failure.
    That needs only a forecast's mean and variance, whatever model made it.
    """

    direction: float
    """1 for a signal that rises with wear, and −1 for one that falls."""
    band: float
    """How far the signal of a sound part strays from its first reading."""
    warning: float
    """The mean time from a defect to failure."""
    warning_sd: float
    volatility: float
    """A forecast's variance over its mean, near the end of life."""
    overconfidence: float = 1.0
    """The squared errors by which training signals failed sooner than forecast, over those claimed."""
    worn_level: float = math.inf
    """Times `direction`, a reading that no sound part gives. A part's record may begin when it is worn."""

    def shows_in(self, first: float | None, latest: float) -> bool:
        """Whether a part with these readings has a defect, as far as they alone can tell."""
        if first is None or self.direction * latest > self.worn_level:
            return True
        return self.direction * (latest - first) > self.band if self.band else latest != first

    def is_in(self, part: Component) -> bool:
        """Noise takes a sound part's reading out of the band now and then, so its forecast must agree."""
        if not self.shows_in(part.first_signal, part.signal):
            return False
        return not self.band or bool(np.median(part.remaining_life) < 3 * (self.warning + self.warning_sd))

    def days_left(self, samples: Floats, speed: float = 1.0) -> float:
        """The mean of that Brownian forecast which has the same early quantile as the samples.

        The risks that matter rest on two or three samples, so the quantile is that of a law fitted to them.
        `speed` is that of the signal's drift, over what the samples take it to be.
        """
        mean, own = _inverse_gaussian(samples)
        mean, own = mean / speed, own / speed**2
        # One part's samples say less of its variance than the kind's do, so it is drawn towards theirs.
        own = 0.7 * own * self.overconfidence + 0.3 * self.volatility
        root = (math.sqrt(_TAIL**2 * own + 4 * max(mean - own / 2, 0)) - _TAIL * math.sqrt(own)) / 2
        return float(
            min(root**2 + _TAIL * root * math.sqrt(self.volatility) + self.volatility / 2, 1.6 * mean)
        )

    def at_speed(self, speed: float) -> "Defects":
        """With the signal's drift so many times as fast."""
        warning, spread = self.warning / speed, self.warning_sd / speed
        return replace(self, warning=warning, warning_sd=spread, volatility=self.volatility / speed**2)


@dataclass(frozen=True)
class WearEstimate:
    """One kind of component. With neither `defects` nor `grades`, its readings tell nothing."""

    sudden: Hazard
    """Of failures that give no warning."""
    life: float
    """The mean age at failure."""
    onset: Hazard | None = None
    defects: Defects | None = None
    grades: Floats | None = None
    """A day's transition probabilities between condition grades, with failure in the last column."""

    @property
    def pace(self) -> float:
        """The days over which what is known of a part changes much."""
        return self.defects.warning if self.defects else self.life / 4


def wear_of(seen: Observation, name: str, kind: ComponentKind, speed: float = 1.0) -> WearEstimate:
    """Learned from the training signals, the life table and the parts now running, and from nothing else.

    `speed` is that of wear on this farm, over that of the training signals.
    """
    parts = [part for part in seen.components if part.kind == name]
    history = seen.history.get(name, ())
    if are_grades(history):
        return _by_grades(kind, parts, history)
    if defects := _defects(history, kind):
        defects = defects.at_speed(speed)
        sudden = Hazard.fit(_failures(kind, parts, defects), 1.0, 0.25)
        onset = Hazard.fit(_onsets(kind, parts, history, defects), 3.0, 0.7)
        ages = _LONGEST_LIFE * np.linspace(0, 1, 600) ** 3
        hazard = sudden.cumulative(ages) + onset.cumulative(np.maximum(ages - defects.warning, 0))
        return WearEstimate(sudden, max(float(np.trapezoid(np.exp(-hazard), ages)), 1.0), onset, defects)
    spells = list(_failures(kind, parts, None))
    if not any(failed for *_, failed in spells):
        spells += _forecast_lives(parts)
    sudden = Hazard.fit(spells, 1.5, 0.6)
    return WearEstimate(sudden, sudden.mean_age(_LONGEST_LIFE))


def _failures(
    kind: ComponentKind, parts: Sequence[Component], defects: Defects | None
) -> Iterator[tuple[float, float, bool]]:
    """Each part's time at risk, and whether it ended in a failure that no signal announced."""
    for one in kind.removals:
        warned = defects is not None and not one.sudden and defects.shows_in(one.first_signal, one.signal)
        yield one.entry_age, one.age, one.failed and not warned
    for part in parts:
        if part.age > part.entry_age:
            warned = defects is not None and defects.shows_in(part.first_signal, part.signal)
            yield part.entry_age, part.age, part.failed and not warned


def _forecast_lives(parts: Sequence[Component]) -> list[tuple[float, float, bool]]:
    """Where nothing has ever failed, the forecasts are all that is known, and stand in for a record."""
    working = [part for part in parts if not part.failed][:50]
    shares = (np.arange(20) + 0.5) / 20
    return [
        (one.age, one.age + left, True) for one in working for left in np.quantile(one.remaining_life, shares)
    ]


def _onsets(
    kind: ComponentKind,
    parts: Sequence[Component],
    history: Sequence[Signal],
    defects: Defects,
) -> Iterator[tuple[float, float, bool]]:
    """Each part's time as sound. Training signals are read through, and other onsets are estimated."""
    for signal in history:
        worn_for = _worn_for(signal, defects.direction, defects.band)
        yield 0.0, signal.times[-1] - worn_for, worn_for > 0
    own = [
        (one.entry_age, one.age, one.first_signal, one.signal, 1.0 if one.failed and not one.sudden else 0.7)
        for one in kind.removals
        if one.day is not None
    ]
    own += [(one.entry_age, one.age, one.first_signal or 0.0, one.signal, 0.5) for one in parts]
    for entry, age, first, latest, share in own:
        worn = defects.shows_in(first, latest)
        if (end := age - worn * share * defects.warning) > entry:
            yield entry, end, worn


def _worn_for(signal: Signal, direction: float, band: float) -> float:
    moved = signal.values - signal.values[0]
    sound = direction * moved <= band if band else moved == 0
    return float(signal.times[-1] - signal.times[np.flatnonzero(sound)[-1]])


def _defects(history: Sequence[Signal], kind: ComponentKind) -> Defects | None:
    failed = [signal for signal in history if signal.failed and len(signal.times) > 2]
    direction = float(np.sign(sum(np.sign(signal.values[-1] - signal.values[0]) for signal in failed)))
    if not direction or kind.forecast is None:
        return None
    young = [one.values[: max(2, int(one.times.searchsorted(one.times[-1] / 4)))] for one in failed]
    band = float(np.median([np.abs(values - values[0]).max() for values in young]))
    warned = [(signal, days) for signal in failed if (days := _worn_for(signal, direction, band))]
    if not warned:
        return None
    warnings = np.array([days for _, days in warned])
    found = []
    for signal, days in warned[:_MOST_SIGNALS]:
        # Evenly in time, so that slow units count for as long as a policy would meet them.
        for left in np.arange(0.5, 40) * warnings.mean() / 12:
            if left < days:
                count = max(int(signal.times.searchsorted(signal.times[-1] - left, side="right")), 1)
                samples = kind.forecast(Signal(signal.times[:count], signal.values[:count]))
                found.append((*_inverse_gaussian(samples), signal.times[-1] - signal.times[count - 1]))
    mean, own, truth = np.transpose(found)
    near = mean <= np.median(mean)
    claimed = max(float(np.median(own[near])), 0.01)
    # A unit that outlives its forecast is no danger, so only the early half of the errors counts.
    # Under an inverse-Gaussian law, a squared error over `own` times the truth is a squared normal score.
    shown = 2 * (np.maximum(mean - truth, 0)[near] ** 2).sum() / (np.maximum(own, 0.01) * truth)[near].sum()
    # A few units say little about it, so only an excess that chance would not give is believed.
    over = max(shown / (1 + 2 * math.sqrt(2 / min(len(warned), _MOST_SIGNALS))), 1.0)
    new, end = direction * np.array([signal.values[[0, -1]] for signal in failed]).T
    level = max(new.max() + 3 * new.std() + band, 0.8 * np.median(new) + 0.2 * np.median(end))
    spread = float(warnings.std())
    return Defects(direction, band, float(warnings.mean()), spread, claimed * over, float(over), float(level))


def _inverse_gaussian(samples: Floats) -> tuple[float, float]:
    """The mean and the variance over the mean, of the likeliest such law."""
    days = np.maximum(samples, max(samples.mean() / 20, 1e-3))
    mean = float(days.mean())
    return mean, max(mean * (mean * float((1 / days).mean()) - 1), 0.0)


def _by_grades(kind: ComponentKind, parts: Sequence[Component], history: Sequence[Signal]) -> WearEstimate:
    running = [part.readings for part in parts if not part.failed and not part.entry_age]
    signals = [*history, *running] if are_grades([*history, *running]) else history
    fitted = Grades().fit(signals, parts[0].threshold if parts else None)
    stay = np.eye(*fitted.transitions.shape)
    if fitted.interval >= 1:
        daily = stay + (fitted.transitions - stay) / fitted.interval
    else:
        square = np.vstack([fitted.transitions, np.eye(len(stay) + 1)[-1]])
        daily = np.linalg.matrix_power(square, round(1 / fitted.interval))[:-1]
    spells = [(one.entry_age, one.age, one.sudden) for one in kind.removals]
    spells += [(part.entry_age, part.age, False) for part in parts]
    sudden = Hazard.fit(spells, 1.0, 0.0)
    spared = np.exp(-sudden.cumulative(np.ones(1))[0])
    daily = np.column_stack([daily[:, :-1] * spared, 1 - daily[:, :-1].sum(axis=1) * spared])
    life = np.linalg.solve(np.eye(len(daily)) - daily[:, :-1], np.ones(len(daily)))[0]
    return WearEstimate(sudden, float(life), grades=daily)
