"""The lives that a run meets: the fleet's, and the training units'."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from twin.arrays import Floats
from twin.decisions import Removal
from twin.degradation import Life, Population
from twin.degradation.two_phase import TwoPhase
from twin.prognostics import Forecaster, Signal
from twin.scenario import Scenario
from twin.simulation.clock import DAY, minutes
from twin.simulation.modes import CORRECTIVE, PREVENTIVE, FailureMode, Task
from twin.streams import Source, Streams

_PILOT_LIVES = 100


@dataclass
class Part:
    """One life in a component slot. Times are minutes of wear."""

    number: int
    life: Life
    head_start: int
    """Wear behind it when the run begins."""
    lasts: int
    fails_by: FailureMode
    entry: int = 0
    """Its age in days when the record began."""
    _read: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    _count: int = 0

    def readings_until(self, age: int) -> Floats:
        """A row of times and one of values. Each is copied once, to an array that holds no later reading."""
        times, values, known = self.life.times, self.life.values, self._count
        if not len(times):
            return np.array([[0.0, age], [0.0, 0.0]] if age else [[0.0], [0.0]])
        self._count = count = int(times.searchsorted(float(age), "right"))
        if count > self._read.shape[1]:
            self._read, known = np.zeros((2, count + count // 4 + 64)), 0
        self._read[0, known:count], self._read[1, known:count] = times[known:count], values[known:count]
        return self._read[:, :count]


@dataclass
class _Drawn:
    """Lives by turbine and number, kept for the next policy that this process runs on the replication."""

    lives: dict[tuple[int, int], Life] = field(default_factory=dict)
    room: int = 100_000
    """For more readings."""


@lru_cache(maxsize=12)
def _drawn_before(*_: Hashable) -> _Drawn:
    return _Drawn()


class PartMaker:
    """One component type: its failure modes and their tasks, its parts, and its past units."""

    forecaster: Forecaster | None = None
    """One that is fitted already, in place of one from `history`."""

    def __init__(self, kind: str, scenario: Scenario, streams: Streams) -> None:
        self.kind, self.terms, self.spare = kind, scenario.components[kind], scenario.spare_for(kind)
        self.prognostics = scenario.prognostics_for(kind)
        self._farm, self._streams = scenario.farm, streams
        self.threshold = self._failure_level() if self.terms.monitored else None
        self._sudden = self.terms.sudden
        self.preventive = self._task(PREVENTIVE, "preventive")
        corrective = self._task(CORRECTIVE, "corrective")
        self._modes = {name: FailureMode(name, corrective) for name in ("wear", "sudden")}
        self._speed = self.terms.wear_speed or self._farm.wear_speed
        self._noise = self._farm.sensor_noise if self.terms.sensor_noise is None else self.terms.sensor_noise
        # Where work takes no time, nothing happens between one morning and the next.
        self._tick = 1 if scenario.vessels else DAY
        self.history = self._training_signals()
        self.removals = self._past_removals()
        """The life table: past units, and then the parts that this run has replaced."""

    def make(self, turbine: int, number: int) -> Part:
        """The part with this number in a turbine's slot, which is the same under every policy."""
        key = (self.kind, turbine, number)
        if number or self._farm.start_new:
            life, age = self._life(turbine, number), 0
        elif self._farm.first_ages == "uniform":
            life = self._life(turbine, number)
            age = self._uniform_age(life, turbine)
        else:
            life, age = self._in_steady_state(turbine)
        length, cause = life.length, "wear" if len(life.times) else "sudden"
        life = self._as_read(life, self._streams.of(Source.SENSOR, *key) if self._noise else None)
        if self._sudden:
            sudden = self._sudden.draw(self._streams.of(Source.SUDDEN_FAILURE, *key), age)
            length, cause = min((length, cause), (sudden, "sudden"))
        lasts = max(1, math.ceil(length * DAY / self._tick)) * self._tick
        # A part's age is 0 all through the day of its fitting, which for the first ones lies before the run.
        head_start = (age + 1) * DAY if number == 0 else 0
        return Part(number, life, head_start, max(lasts, head_start), self._modes[cause], age)

    def _life(self, turbine: int, number: int) -> Life:
        if (life := self._drawn.lives.get((turbine, number))) is None:
            life = self._population.life(
                self._streams.of(Source.LIFE, self.kind, turbine, number), self._speed
            )
            if self._drawn.room > len(life.times):
                self._drawn.lives[turbine, number] = life
                self._drawn.room -= len(life.times) + 1
        return life

    @cached_property
    def _drawn(self) -> "_Drawn":
        """Only a model that is no more than its settings is sure to give the same life again."""
        if type(self._population) is TwoPhase:
            return _drawn_before(self._population, self._speed, self._streams, self.kind)
        return _Drawn(room=0)

    @cached_property
    def _population(self) -> Population:
        return self.terms.degradation.population(self.kind, self.prognostics.training_signals, self._streams)

    def _failure_level(self) -> float | None:
        return self._population.failure_level

    def _task(self, urgency: int, way: str) -> Task:
        hours, cost = getattr(self.terms, f"{way}_hours"), getattr(self.terms, f"{way}_cost")
        work = minutes(self.terms.preventive_hours if hours is None else hours)
        priority, team = self.terms.priority, self.terms.technicians
        return Task(self.kind, urgency, work, cost, way, self.spare, priority, team, self.kind, renews=True)

    def _training_signals(self) -> tuple[Signal, ...]:
        """Asking for more leaves the first ones as they were."""
        signals = []
        for number in range(self.prognostics.training_signals):
            rng = self._streams.of(Source.TRAINING, self.kind, number)
            if (past := self._population.past_life(number, rng)) is None:
                break
            life, failed = past
            signals.append(self._as_read(life, rng).until(life.length, failed))
            signals[-1].times.flags.writeable = signals[-1].values.flags.writeable = False
        return tuple(signals)

    def _past_removals(self) -> list[Removal]:
        """The life table of as many past units as there are training signals, sudden failures included."""
        removals = []
        for number, signal in enumerate(self.history):
            age, failed = float(signal.times[-1]), signal.failed
            sudden = math.inf
            if self._sudden:
                sudden = self._sudden.draw(self._streams.of(Source.SUDDEN_FAILURE, self.kind, "past", number))
            reading = float(signal.values[max(int((signal.times <= sudden).sum()), 1) - 1])
            first = float(signal.values[0])
            removals.append(Removal(min(age, sudden), failed or sudden < age, sudden < age, first, reading))
        return removals

    def _as_read(self, life: Life, rng: np.random.Generator | None) -> Life:
        if not self.terms.monitored:
            return Life(life.length, np.empty(0), np.empty(0))
        return life.with_noise(self._noise, rng) if rng and self._noise else life

    def _in_steady_state(self, turbine: int) -> tuple[Life, int]:
        """Draws lives and ages until a part outlives its age, which favours long lives as a fleet does."""
        rng = self._streams.of(Source.LIFE, self.kind, turbine, 0)
        life = self._population.life(rng, self._speed)
        ages = self._streams.of(Source.FIRST_AGE, self.kind, turbine)
        while True:
            age = int(ages.random() * self._oldest)
            if self._sudden and self._sudden.draw(ages) <= age:
                continue
            if life.length > age:
                break
            life = self._population.life(rng, self._speed)
        return life, age

    @cached_property
    def _oldest(self) -> float:
        """An age that next to no part reaches."""
        rng = self._streams.of(Source.FIRST_AGE, self.kind)
        longest = max(self._population.life(rng, self._speed).length for _ in range(_PILOT_LIVES))
        if self._sudden:
            longest = min(longest, max(self._sudden.draw(rng) for _ in range(_PILOT_LIVES)))
        return 1.5 * longest

    def _uniform_age(self, life: Life, turbine: int) -> int:
        oldest = int(life.length) - max(1, self._farm.first_life_left)
        if oldest <= 0:
            return 0
        return int(self._streams.of(Source.FIRST_AGE, self.kind, turbine).random() * (oldest + 1))
