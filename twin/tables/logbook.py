"""A farm's logbook: which component of which turbine failed, and when."""

import re
import unicodedata
from collections.abc import Collection

import pandas as pd

from twin.arrays import Floats
from twin.errors import InputError
from twin.tables import names
from twin.tables.channels import days_since_1970
from twin.tables.layout import Layout
from twin.tables.names import Column, listed, matches
from twin.tables.opening import TableSource, open_table
from twin.tables.outcomes import failed_flags
from twin.tables.table import Table
from twin.tables.timing import Timing, find_timing, spells_dates

_COMPONENTS = (*names.COMPONENT, *listed("subassembly, assembly, subsystem, system, part"))
_DATES = listed("failure date, date of failure, failure time, failed on, event date, event time")


def read_logbook(source: TableSource, turbines: Collection[str], dated: bool, layout: Layout) -> pd.DataFrame:
    """The columns `turbine`, `component`, `time` and `failed`, in time order, for these turbines.

    Dates become days since 1970. Each row is a failure, unless a `failed` column says that it is a
    replacement without one. Of the signals' `layout`, only the zone and the order of day and month apply.
    """
    table = open_table(source, Layout(timezone=layout.timezone, dayfirst=layout.dayfirst), "the logbook")
    if not len(table):
        raise InputError(f"{table.source}: has a header and no entries. Export the logbook again.")
    kind = table.find(Column(_COMPONENTS, required=False))
    called = (*([layout.unit] if layout.unit else []), *names.TURBINE, *names.UNIT)
    unit = table.find(
        Column(tuple(name for name in called if name not in _COMPONENTS), required=len(turbines) > 1)
    )
    outcome = table.find(Column((names.FAILED[0], *names.CENSORED), required=False))
    frame = pd.DataFrame(
        {
            "turbine": next(iter(turbines)) if unit is None else table.texts(unit),
            "component": "unit" if kind is None else table.texts(kind),
            "time": _times(table, dated),
            "failed": True if outcome is None else failed_flags(table, outcome),
        }
    )
    if (blank := frame["time"].isna() | (frame[["turbine", "component"]] == "").any(axis=1)).any():
        raise table.mistake(
            int(blank.argmax()), "lacks its turbine, component or time. Fill it in, or delete the row."
        )
    frame["component"] = spelt_alike(frame["component"])
    known = frame["turbine"].map(plain_name).map({plain_name(name): name for name in turbines})
    if known.isna().all():
        raise InputError(
            f"{table.source}: none of its turbines, such as '{frame['turbine'].iloc[0]}', is among the "
            f"signals', such as '{next(iter(turbines))}'. Name them alike."
        )
    if known.isna().any():
        others = ", ".join(frame["turbine"][known.isna()].unique()[:5])
        table.note(f"passed over {known.isna().sum()} entries of turbines that have no signals ({others}).")
    frame = frame.assign(turbine=known).dropna().drop_duplicates(["turbine", "component", "time"])
    return frame.sort_values(["time", "turbine", "component"], ignore_index=True)


def plain_name(name: str) -> str:
    """A name without what two files may spell differently: case, spaces and leading zeros."""
    return re.sub(r"[\s_-]|(?<!\d)0+(?=\d)|\.$", "", unicodedata.normalize("NFKC", name)).casefold()


def spelt_alike(texts: "pd.Series[str]") -> "pd.Series[str]":
    """Each name as it is first spelt."""
    return texts.groupby(texts.map(plain_name)).transform("first")


def _times(table: Table, dated: bool) -> Floats:
    named = matches(table.headers, _DATES)[:1]
    timing = Timing(table, (named[0],)) if named else find_timing(table, None)
    if timing is None:
        raise InputError(
            f"{table.source}: no column is called 'time' or holds dates. {table.listing()} Rename one."
        )
    # Beside signals with dates, a spreadsheet's day numbers can't be ages.
    ages = None if dated and spells_dates(table, timing.columns[0]) else timing.ages()
    if (ages is None) != dated:
        ours, theirs = ("ages", "dates") if dated else ("dates", "ages")
        raise InputError(f"{table.source}: has {ours}, and the signals have {theirs}. Give both the same.")
    return days_since_1970(timing.dates()) if ages is None else ages
