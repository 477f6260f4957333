"""Telling the user which units a remark concerns, and which table a mistake is in."""

import logging
from collections.abc import Sequence
from contextlib import AbstractContextManager

import pandas as pd

from twin.errors import placed
from twin.prognostics.history import History
from twin.prognostics.trust import Doubt
from twin.tables.opening import TableSource

log = logging.getLogger("windtwin")
_NAMED = 5
_IN_THE_PAST = {
    Doubt.STUCK: "the sensor is stuck or silent at the end, so the life counts up to its last sound reading",
    Doubt.MISSING: "some sensors are missing or stuck at the end, and are estimated from the others",
}


def note_units(names: Sequence[str], what: str) -> None:
    """One line on standard error for all of these units, if there are any."""
    if names:
        shown = ", ".join(names[:_NAMED]) + (", ..." if len(names) > _NAMED else "")
        log.warning(f"{len(names)} unit{'s' * (len(names) > 1)} ({shown}): {what}.")


def note_flaws(history: History) -> None:
    """Name the past units in which something was found and allowed for."""
    for flaw, names in history.flawed.items():
        note_units(names, _IN_THE_PAST.get(flaw, flaw.words))
    if season := history.preparation.season:
        note_units(list(history.lives), f"a season with a period of {season.period:.3g} is removed")
    note_units(
        history.started_worn,
        "already worn at age 0, so the true ages are unknown and lives will seem too short. Count each "
        "unit's time from when it was new, or give dates and an `installed` column",
    )


def placed_in(source: TableSource) -> AbstractContextManager[None]:
    """Put the table's name in front of a mistake that is found in its contents."""
    return placed("the table" if isinstance(source, pd.DataFrame) else source)
