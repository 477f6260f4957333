"""The lives that a run meets: the fleet's, and the training units'."""

import math
from dataclasses import dataclass

from twin.degradation import Life
from twin.prognostics import Signal
from twin.scenario import Scenario
from twin.simulation.clock import DAY
from twin.streams import Source, Streams


@dataclass(frozen=True)
class Part:
    """One life in a component slot. Times are minutes of wear."""

    number: int
    life: Life
    head_start: int
    """Wear behind it when the run begins."""
    lasts: int
    fails_by: str


class Parts:
    """The maker of one component type's parts."""

    def __init__(self, kind: str, scenario: Scenario, streams: Streams) -> None:
        self.kind, self.terms, self.spare = kind, scenario.components[kind], scenario.spare_for(kind)
        self.prognostics = scenario.prognostics_for(kind)
        self._farm, self._streams = scenario.farm, streams
        self._population = self.terms.degradation.population(kind, self.prognostics.training_signals, streams)
        self.threshold = self._population.failure_level
        self._speed = self.terms.wear_speed or self._farm.wear_speed
        self._noise = self._farm.sensor_noise if self.terms.sensor_noise is None else self.terms.sensor_noise
        # Where work takes no time, nothing happens between one morning and the next.
        self._tick = 1 if scenario.vessels else DAY

    def make(self, turbine: int, number: int) -> Part:
        key = (self.kind, turbine, number)
        life = self._population.life(self._streams.of(Source.LIFE, *key), self._speed)
        if self._noise:
            life = life.with_noise(self._noise, self._streams.of(Source.SENSOR, *key))
        age = self._first_age(life, turbine) if number == 0 else 0
        length, cause = life.length, "wear" if len(life.times) else "sudden"
        if self.terms.sudden_failure:
            sudden = self.terms.sudden_failure.draw(self._streams.of(Source.SUDDEN_FAILURE, *key), age)
            length, cause = min((length, cause), (sudden, "sudden"))
        lasts = max(1, math.ceil(length * DAY / self._tick)) * self._tick
        # A part's age is 0 all through the day of its fitting, which for the first ones lies before the run.
        head_start = (age + 1) * DAY if number == 0 else 0
        return Part(number, life, head_start, max(lasts, head_start), cause)

    def history(self) -> tuple[Signal, ...]:
        """The training signals. Asking for more leaves the first ones as they were."""
        signals = []
        for number in range(self.prognostics.training_signals):
            rng = self._streams.of(Source.TRAINING, self.kind, number)
            if (past := self._population.past_life(number, rng)) is None:
                break
            life, failed = past
            signals.append(
                (life.with_noise(self._noise, rng) if self._noise else life).until(life.length, failed)
            )
        return tuple(signals)

    def _first_age(self, life: Life, turbine: int) -> int:
        oldest = int(life.length) - max(1, self._farm.first_life_left)
        if self._farm.start_new or oldest <= 0:
            return 0
        return int(self._streams.of(Source.FIRST_AGE, self.kind, turbine).random() * (oldest + 1))
