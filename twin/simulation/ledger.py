"""The one log from which every cost and indicator is derived."""

from array import array
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from twin.simulation.clock import DAY, HOUR, Clock

_WORDS = ("event", "turbine", "component", "spare", "vessel", "task", "detail", "account")
_AMOUNTS = ("quantity", "technicians", "energy", "cost")


class Ledger:
    """Kept in flat sequences, as a long run has millions of events."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._words: list[str] = []
        self._numbers = array("d")
        self._billed = 0

    def record(
        self,
        event: str,
        *,
        turbine: str = "",
        component: str = "",
        spare: str = "",
        vessel: str = "",
        task: str = "",
        detail: str = "",
        quantity: float = 0.0,
        technicians: int = 0,
        energy: float = 0.0,
        cost: float = 0.0,
        account: str = "",
    ) -> None:
        """Log an event at the present minute. docs/twin.md lists them."""
        self._words += (event, turbine, component, spare, vessel, task, detail, account)
        self._numbers.extend((self._clock.day, self._clock.minute, quantity, technicians, energy, cost))

    def bill(self) -> float:
        """The cost of all that was recorded since the last bill."""
        since, self._billed, width = self._billed, len(self._numbers), 2 + len(_AMOUNTS)
        return sum(self._numbers[since + width - 1 :: width], 0.0)

    def frame(self, start: date | None) -> pd.DataFrame:
        """The log as a table, with dates if the run has a start."""
        day, minute, *amounts = np.frombuffer(self._numbers).reshape(-1, 2 + len(_AMOUNTS)).T
        columns: dict[str, Any] = {"day": day.astype(np.int64), "hour": minute / HOUR}
        if start is not None:
            # What closes a day is stamped with its last minute, so that the date is the day's own.
            stamps = np.minimum(minute, day * DAY - 1).astype(np.int64).astype("timedelta64[m]")
            columns["date"] = np.datetime64(start, "ms") + stamps
        columns |= {name: self._words[position :: len(_WORDS)] for position, name in enumerate(_WORDS)}
        return pd.DataFrame(columns | dict(zip(_AMOUNTS, amounts, strict=True)))
