"""Where a run's weather comes from."""

from datetime import date
from typing import Protocol

from twin.arrays import Floats
from twin.files import remembered
from twin.streams import Streams
from twin.weather.generator import Generator
from twin.weather.settings import Weather


class Climate(Protocol):
    """Wind (m/s) and waves (m) by the hour."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be made up."""

    def require(self, start: date, days: int) -> None:
        """Raise an InputError unless it has weather for these dates."""

    def draw(self, start: date, days: int, streams: Streams) -> tuple[Floats, Floats]:
        """One replication's, from the midnight that opens `start`. A longer run begins in the same way."""

    def typical_years(self) -> tuple[Floats, Floats]:
        """Years of 365 days from 1 January, one after another, to take the seasons' averages from."""


def climate_of(weather: Weather, needs_waves: bool) -> Climate:
    """The file that the settings name, read once, or else the generator."""
    if weather.file is None:
        return Generator(weather)
    from twin.weather.measurements import read_measurements

    return remembered(read_measurements, weather.file, weather, needs_waves)
