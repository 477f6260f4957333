"""Common random numbers: each source of chance has a stream of its own, whatever the policy does."""

from dataclasses import dataclass
from enum import IntEnum
from hashlib import shake_128
from numbers import Integral
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence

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
    SCRAP = 12
    FAULT = 13


@dataclass(frozen=True)
class Streams:
    """All the chance in one replication."""

    seed: int
    replication: int

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
                raise InputError(f"{name}: should be a whole number, 0 or more, not {value!r}.")

    def of(self, source: Source, *keys: int | str) -> np.random.Generator:
        """Keys are names, not positions, so that adding a component type leaves the others' lives alone."""
        return self.seed_of(source, *keys).generator()

    def seed_of(self, source: Source, *keys: int | str) -> "Seed":
        """That stream's seed, for handing on."""
        return Seed("\0".join(map(str, (self.seed, self.replication, source.value, *keys))))


class Seed(ISeedSequence):
    """A key's hash, which leads to no other stream. A run opens thousands, and a SeedSequence is slow."""

    def __init__(self, key: str) -> None:
        self.state = shake_128(key.encode()).digest(32)

    def generator(self) -> np.random.Generator:
        """The stream, from its beginning."""
        return np.random.Generator(np.random.PCG64(self))  # type: ignore[arg-type]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        """The hash, as the words that NumPy seeds a bit generator with."""
        return np.frombuffer(self.state, f"<u{np.dtype(dtype).itemsize}", n_words).astype(dtype)
