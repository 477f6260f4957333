"""The one log from which every cost and indicator is derived."""

from array import array
from datetime import date

import numpy as np
import pandas as pd

from twin.simulation.clock import HOUR, Clock

_WORDS = ("event", "turbine", "component", "spare", "vessel", "detail", "account")
_NUMBERS = ("day", "minute", "quantity", "energy", "cost")
_COLUMNS = ["day", "hour", *_WORDS[:-1], "quantity", "energy", "cost", "account"]


class Ledger:
    """Kept in flat sequences, as a long run has millions of events."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._words: list[str] = []
        self._numbers = array("d")

    def record(
        self,
        event: str,
        *,
        turbine: str = "",
        component: str = "",
        spare: str = "",
        vessel: str = "",
        detail: str = "",
        quantity: float = 0.0,
        energy: float = 0.0,
        cost: float = 0.0,
        account: str = "",
    ) -> None:
        self._words += (event, turbine, component, spare, vessel, detail, account)
        self._numbers.extend((self._clock.day, self._clock.now, quantity, energy, cost))

    def frame(self, start: date | None) -> pd.DataFrame:
        numbers = np.frombuffer(self._numbers).reshape(-1, len(_NUMBERS))
        events = pd.DataFrame(numbers, columns=list(_NUMBERS)).astype({"day": "int64"})
        for position, column in enumerate(_WORDS):
            events[column] = self._words[position :: len(_WORDS)]
        events["hour"] = events["minute"] / HOUR
        minute, events = events["minute"].to_numpy(dtype="int64"), events[_COLUMNS]
        if start is not None:
            # What closes a day is stamped with its last minute, so that the date is the day's own.
            minute = np.minimum(minute, events["day"].to_numpy() * 24 * HOUR - 1)
            events.insert(2, "date", np.datetime64(start, "ms") + minute.astype("timedelta64[m]"))
        return events
