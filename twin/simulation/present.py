"""Starting a run from a real farm's state: each part's future is drawn from what its own record allows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from twin.arrays import Floats
from twin.decisions import Removal
from twin.degradation import Life, Recorded, Replay, WeibullLife
from twin.degradation.learned import NEVER, LearnedWear, StatedWear
from twin.errors import InputError
from twin.files import remembered
from twin.prognostics import Signal
from twin.prognostics.signals import lifetime
from twin.scenario import Scenario
from twin.scenario.grid import AssetSpec
from twin.scenario.state import FarmState, KindRecord, PartRecord, read_state
from twin.simulation.clock import DAY
from twin.simulation.parts import Part, PartMaker
from twin.streams import Source, Streams

_DRAWS = 4000
_STATED_LIVES = 60
_TABLED_LIVES = 40
_UNKNOWN = PartRecord()


class LearnedKind:
    """One component type's records, with its wear and each present part's forecast."""

    def __init__(self, kind: str, record: KindRecord, scenario: Scenario) -> None:
        self.record, self._kind = record, kind
        present = [one for one in record.present.values() if one.age is not None]
        present = [one.model_copy(update={"failed": one.down_for is not None}) for one in present]
        unread = [one.signal for one in (*record.past, *present) if not one.is_read]
        past, running = ([one.signal for one in each if one.is_read] for each in (record.past, present))
        terms = scenario.components[kind]
        # A stated Weibull life stands for a type with no sensor, unless past parts were read.
        read = {"degradation": Recorded()} if past and isinstance(terms.degradation, WeibullLife) else {}
        as_sensed = {kind: terms.model_copy(update={"monitored": True, **read})}
        prognostics = scenario.model_copy(update={"components": as_sensed}).prognostics_for(kind)
        self.wear = LearnedWear(past, running, unread, record.threshold, _stated(kind, scenario), prognostics)
        self._forecasts: dict[object, tuple[Floats, float]] = {}
        self._with_sudden: dict[object, Floats] = {}

    def part(self, turbine: str) -> PartRecord:
        """The one that is fitted there."""
        return self.record.present.get(turbine, _UNKNOWN)

    def shows_wear(self, turbine: str) -> bool:
        """Whether the part there has readings that have left a sound part's range."""
        return (part := self.part(turbine)).is_read and self.wear.shows_wear(part.signal)

    def is_forecast_by_signal(self, turbine: str) -> bool:
        """Otherwise its age is all that counts."""
        part = self.part(turbine)
        return part.forecast is not None or (part.is_read and self.wear.reads(part.signal))

    def forecast(self, turbine: str) -> tuple[Floats, float]:
        """Sorted draws of a part's days from today, and the chance that it lasted since it was read."""
        if (key := self._key(turbine)) not in self._forecasts:
            part, rng = self.part(turbine), Streams(0, 0).of(Source.FORECAST, self._kind)
            unread = 0.0
            if part.forecast is not None:
                draws = part.forecast
            elif part.age is None:
                draws = -self.wear.mean_life * np.log1p(-(np.arange(_DRAWS) + 0.5) / _DRAWS)
            elif self.is_forecast_by_signal(turbine):
                draws = self.wear.remaining_life(part.signal, _DRAWS, rng)
                unread = part.age - part.signal.times[-1]
            else:
                draws = self.wear.by_age(part.age, _DRAWS, rng)
            outlived = np.sort(draws[draws >= unread] - unread)
            self._forecasts[key] = outlived if len(outlived) else np.zeros(1), len(outlived) / len(draws)
        return self._forecasts[key]

    def days_left(self, turbine: str) -> Floats:
        """The forecast with sudden failures too."""
        draws, part = self.forecast(turbine)[0], self.part(turbine)
        if part.age is None or part.forecast is not None:
            return draws
        if (key := self._key(turbine)) not in self._with_sudden:
            rng = Streams(0, 0).of(Source.SUDDEN_FAILURE, self._kind)
            self._with_sudden[key] = np.sort(np.minimum(draws, self.wear.suddenly(part.age, len(draws), rng)))
        return self._with_sudden[key]

    def _key(self, turbine: str) -> object:
        """Sound parts of one age share their forecast."""
        return turbine if self.is_forecast_by_signal(turbine) else self.part(turbine).age

    @cached_property
    def removals(self) -> list[Removal]:
        """The life table. A type that has never failed and shows no wear gets lives from what is stated."""
        wear = self.wear
        lives = [*wear.history, *(one.signal for one in self.record.past if not one.is_read)]
        if not (wear.scale or wear.failures):
            ages = wear.by_age(0.0, _TABLED_LIVES, np.random.default_rng(0))
            lives += [lifetime(age, failed=True) for age in ages]
        return [
            Removal(
                age=float(one.times[-1]),
                failed=one.failed,
                sudden=one.failed and not wear.shows_wear(one),
                first_signal=float(one.values[0]),
                signal=float(one.values[-1]),
                entry_age=one.entry,
            )
            for one in lives
        ]


@dataclass(frozen=True)
class Start:
    """A farm's state, and what has been learned from it, which many runs share.

    With `median`, a part that shows wear lives as long as its median forecast, and no other part fails.
    """

    state: FarmState
    median: bool = False
    _learned: dict[str, LearnedKind] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, scenario: Scenario) -> "Start | None":
        """From `farm.state_file`, which is read and learned from once in a process."""
        file = scenario.farm.state_file
        return remembered(_read, file) if file else None

    def learned(self, kind: str, scenario: Scenario) -> LearnedKind:
        """The scenario's stated wear is the prior."""
        terms = scenario.components[kind]
        key = repr((kind, terms.degradation, terms.sudden, terms.prognostics, scenario.prognostics))
        if key not in self._learned:
            try:
                self._learned[key] = LearnedKind(kind, self.state.kinds.get(kind, KindRecord()), scenario)
            except InputError as error:
                raise InputError(
                    f"there is no history for '{kind}' to learn from: {error}. Name its past signals as "
                    f"plan.components.{kind}.history_file, or state components.{kind}.degradation."
                ) from None
        return self._learned[key]

    def renamed(self, assets: Sequence[AssetSpec], scenario: Scenario) -> list[AssetSpec]:
        """With the turbines called as the records call them, unless `[grid.turbines]` names them."""
        names = (
            () if scenario.grid and scenario.grid.turbines else self.state.turbines[: scenario.farm.turbines]
        )
        spare_names = (f"unnamed {number}" for number in range(len(names) + 1, scenario.farm.turbines + 1))
        every: Iterable[str] = (*names, *spare_names) if names else ()
        named = [replace(asset, name=name) for asset, name in zip(assets, every, strict=False)]
        return [*named, *assets[len(named) :]]


class PresentParts(PartMaker):
    """The parts that are fitted today, and after them parts that wear as the records show."""

    def __init__(
        self, kind: str, scenario: Scenario, streams: Streams, start: Start, turbines: Sequence[str]
    ) -> None:
        self._learned = learned = start.learned(kind, scenario)
        self._wear, self._median, self._turbines, self._days = (
            learned.wear,
            start.median,
            turbines,
            scenario.days,
        )
        self._hazards = self._wear.hazards.drawn(streams.of(Source.TRAINING, kind))
        super().__init__(kind, scenario, streams)
        self.forecaster = self._wear if self.terms.monitored else _Unmonitored(self._wear)

    def make(self, turbine: int, number: int) -> Part:
        """A turbine's part 0 has the age and the readings of its record; later ones are new."""
        rng, name = self._streams.of(Source.LIFE, self.kind, turbine, number), self._turbines[turbine]
        record = PartRecord(age=0.0) if number else self._learned.part(name)
        age, signal = int(record.age or 0), record.signal if record.is_read else None
        left, sudden = self._fate(record, "" if number else name, rng)
        if record.down_for is not None and signal is not None:
            life = Life(age, signal.times, signal.values)
        else:
            life = self._wear.continued(signal, age, max(left, 1.0), age + self._days, rng)
        warned = self._learned.shows_wear(name) if record.down_for is not None else left < sudden
        life = self._as_read(life, rng) if not self.terms.monitored else life
        head_start = 0 if number else (age + (record.down_for is None)) * DAY
        lasts = max(1, math.ceil(min(life.length, age + sudden) * DAY / self._tick)) * self._tick
        mode = self._modes["wear" if warned and len(life.times) else "sudden"]
        return Part(number, life, head_start, max(lasts, head_start), mode, entry=int(record.entry))

    def _fate(self, part: PartRecord, turbine: str, rng: np.random.Generator) -> tuple[float, float]:
        """Days until it wears out, and until it fails suddenly. `turbine` is empty for a later part."""
        if part.down_for is not None:
            return 0.0, NEVER
        if self._median:
            is_worn = self._learned.shows_wear(turbine)
            return float(np.median(self._learned.forecast(turbine)[0])) if is_worn else NEVER, NEVER
        if part.age is None:
            return float(rng.exponential(self._wear.mean_life)) / self._speed, NEVER
        if self._learned.is_forecast_by_signal(turbine):
            left = rng.choice(self._learned.forecast(turbine)[0])
        else:
            left = self._wear.by_age(part.age, 1, rng, self._hazards)[0]
        sudden = self._wear.suddenly(part.age, 1, rng, self._hazards)[0] if part.forecast is None else NEVER
        return float(left) / self._speed, float(sudden)

    def _failure_level(self) -> float | None:
        return self._wear.threshold if self._wear.scale else None

    def _training_signals(self) -> tuple[Signal, ...]:
        if self.terms.monitored and self._wear.scale:
            return tuple(self._wear.history)
        return tuple(lifetime(one.age, one.failed, one.entry_age) for one in self._learned.removals)

    def _past_removals(self) -> list[Removal]:
        if self.terms.monitored and self._wear.scale:
            return list(self._learned.removals)
        return [replace(one, first_signal=0.0, signal=0.0) for one in self._learned.removals]


@dataclass(frozen=True)
class _Unmonitored:
    wear: LearnedWear

    def remaining_life(self, signal: Signal, samples: int, rng: np.random.Generator) -> Floats:
        """Without its sensor, nobody knows that a part is still sound."""
        age = float(signal.times[-1])
        warning = float(np.mean([one.warning for one in self.wear.defects])) if self.wear.scale else 0.0
        sound_at = max(age - warning, 0.0)
        return np.maximum(self.wear.by_age(sound_at, samples, rng) - (age - sound_at), 0.0)


def _read(file: str) -> Start:
    return Start(read_state(file))


def _stated(kind: str, scenario: Scenario) -> StatedWear:
    """A replay states nothing, as its file is the history."""
    terms = scenario.components[kind]
    wear, streams = terms.degradation, Streams(0, 0)
    if isinstance(wear, Recorded | Replay):
        return StatedWear((), terms.sudden)
    if isinstance(wear, WeibullLife) and terms.sudden is None:
        return StatedWear((), wear, is_exact=True)
    population, rng = wear.population(kind, 1, streams), streams.of(Source.TRAINING, kind)
    return StatedWear([population.life(rng, 1.0) for _ in range(_STATED_LIVES)], terms.sudden)
