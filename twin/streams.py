"""Common random numbers: each source of chance has a stream of its own, whatever the policy does."""

from dataclasses import dataclass
from enum import IntEnum
from numbers import Integral
from zlib import crc32

import numpy as np

from twin.errors import InputError


class Source(IntEnum):
    """The numbers are part of the streams' keys, so changing one changes every result."""

    LIFE = 1
    FIRST_AGE = 2
    TRAINING = 3
    FORECAST = 4
    POLICY = 5
    SENSOR = 6
    SUDDEN_FAILURE = 7
    LEAD_TIME = 8
    WEATHER = 9
    OUTLOOK = 10
    UNITS = 11


@dataclass(frozen=True)
class Streams:
    """All the chance in one replication."""

    seed: int
    replication: int

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, Integral) or int(value) < 0:
                raise InputError(f"{name}: should be a whole number, 0 or more, not {value!r}.")

    def of(self, source: Source, *keys: int | str) -> np.random.Generator:
        """Keys are names rather than positions, so that adding a component type leaves the others' lives alone."""
        numbers = [crc32(key.encode()) if isinstance(key, str) else key for key in keys]
        key = (self.replication, int(source), *numbers)
        return np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key)))
