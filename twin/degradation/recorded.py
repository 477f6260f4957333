"""The wear of a component type that states none."""

from typing import Literal

from twin.degradation.life import Population
from twin.errors import InputError
from twin.settings import Settings
from twin.streams import Streams


class Recorded(Settings):
    """Nothing is stated, and all is learned from a real farm's records, by `plan` or `run --from-today`."""

    model: Literal["recorded"] = "recorded"
    """The degradation model."""

    def population(self, name: str, training: int, streams: Streams) -> Population:
        """A run that starts from no records has nothing to draw parts from."""
        raise InputError("it is learned from the farm's records. Add --from-today, or state another model.")
