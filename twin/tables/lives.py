"""Lives with no readings: a table of ages, or a log of the dates on which parts were fitted and removed."""

from datetime import date

import numpy as np
import pandas as pd

from twin.arrays import Floats
from twin.errors import InputError
from twin.tables import names
from twin.tables.channels import days_since_1970
from twin.tables.layout import Layout
from twin.tables.logbook import spelt_alike
from twin.tables.names import Column, listed, matches
from twin.tables.outcomes import failed_column, failed_flags
from twin.tables.shape import is_counter, unit_columns
from twin.tables.table import Table
from twin.tables.timing import OPTION, Timing, spells_dates

_FITTED = (
    *names.INSTALLED,
    *listed(
        "fitted, fitted on, date fitted, fitting date, date installed, installation, install, in service"
    ),
    *listed("start date, start, from, einbau, einbaudatum, eingebaut"),
)
_REMOVED = listed(
    "removed, removed on, removal date, date removed, removal, replaced, replaced on, replacement date, "
    "failure date, failed on, end date, end, until, to, ausbau, ausbaudatum, ausgebaut"
)
_MAY_BE_AGES = listed("start, from, end, until, to")
_AGES = (
    *listed("life, lifetime, age at failure, time to failure, ttf, duration, lebensdauer"),
    *names.AGE,
    "time",
    "years",
    "t",
)
_ENTRY = listed("entry, entry age, age at entry, entered, entry date, observed from, first seen, truncation")


def is_life_table(table: Table, layout: Layout, readings_wanted: bool = False) -> bool:
    """Whether the table gives lives and no signal.

    One row for each unit is no signal to learn from, whatever else the rows hold. With `readings_wanted`, as
    for today's units, any other column of numbers is taken for a reading.
    """
    if layout.value or layout.wide or not len(table):
        return False
    headers = table.headers
    spans = _dates(table, _FITTED, layout.installed) is not None and (
        _dates(table, _REMOVED) is not None or not (layout.time or matches(headers, names.TIME))
    )
    age = None if spans else _age_column(table, layout)
    if not spans and age is None:
        return False
    units = unit_columns(table, layout, set())
    outcome = [layout.failed or layout.censored] if layout.failed or layout.censored else []
    known = {age, *units, *matches(headers, _ENTRY), *(table.named(str(name), "failed") for name in outcome)}
    known |= set(matches(headers, (*names.FAILED, *names.CENSORED, "event", "status", "state", "outcome")))
    others = [
        n
        for n in range(len(headers))
        if n not in known and table.kind(n) == "number" and not is_counter(table, n)
    ]
    if not others:
        return spans or bool(units) or len(known) > 1
    if readings_wanted or len(table) < 2:
        return False
    names_of = pd.DataFrame({column: table.labels(column)[0] for column in units})
    return spans or (bool(units) and not names_of.duplicated().any())


def lives_in(table: Table, layout: Layout, today: date | None = None) -> pd.DataFrame:
    """The columns `unit`, `component`, `age`, `entry` and `removed`, and `failed` if the table says.

    A part with no removal date still works on `today`, which is the log's last date unless given. `attrs` has
    `dated`, and `days_per_time_unit` if that is known.
    """
    fitted, removed = _dates(table, _FITTED, layout.installed), _dates(table, _REMOVED)
    column = None if fitted is not None and removed is not None else _age_column(table, layout)
    frame = _names(table, layout)
    if column is None:
        assert fitted is not None
        born = days_since_1970(table.times(fitted))
        ends = np.full(len(table), np.nan) if removed is None else days_since_1970(table.times(removed))
        frame["removed"] = ~np.isnan(ends)
        frame["age"] = np.where(np.isnan(ends), _today(table, born, ends, today), ends) - born
        frame.attrs = {"dated": True, "days_per_time_unit": 1.0}
    else:
        timing, born = Timing(table, (column,)), None
        frame["removed"], frame["age"] = False, table.numbers(column) if layout.time_format else _ages(timing)
        frame.attrs = {"dated": False, "days_per_time_unit": (unit := timing.unit()) and unit.size}
    frame["entry"] = _entries(table, born)
    for wrong, cause in (
        (frame["age"].isna(), "has no age or no date of fitting. Fill it in, or delete the row."),
        (frame["age"] < 0, "ends before it began. Check its age or its dates."),
        (frame["entry"] > frame["age"], "is first seen after it ends. Check its entry."),
    ):
        if wrong.any():
            raise table.mistake(int(wrong.argmax()), f"'{frame['unit'][wrong].iloc[0]}' {cause}")
    if (outcome := failed_column(table, layout)) is not None and outcome != removed:
        frame["failed"] = failed_flags(table, outcome, layout)
        if removed is not None and (undated := frame["failed"] & ~frame["removed"]).any():
            raise table.mistake(
                int(undated.argmax()), f"failed, but '{table.names[removed]}' is empty. Fill it in."
            )
    return frame


def _ages(timing: Timing) -> Floats:
    ages = timing.ages()
    if ages is None:
        raise InputError(
            f"{timing.table.source}: its ages read as dates. Set `time_format` (--time-format) to number."
        )
    return ages


def _dates(table: Table, called: tuple[str, ...], given: str | None = None) -> int | None:
    if given:
        return table.named(given, "`installed` (--installed)")
    found = [
        n
        for name in called
        for n in matches(table.headers, (name,))
        if table.kind(n) in ("date", "empty") or (name not in _MAY_BE_AGES and spells_dates(table, n))
    ]
    return found[0] if found else None


def _age_column(table: Table, layout: Layout) -> int | None:
    found = (
        [table.named(str(layout.time), OPTION)]
        if layout.time in table.names or str(layout.time).isdecimal()
        else []
    )
    found = found if layout.time else matches(table.headers, _AGES)
    return found[0] if len(found) == 1 and table.kind(found[0]) != "date" else None


def _names(table: Table, layout: Layout) -> pd.DataFrame:
    """A position that had several parts is called "NAME", "NAME (life 2)" and so on, by the rows' order."""
    kinds = matches(table.headers, names.COMPONENT)[:1]
    columns = dict.fromkeys([*unit_columns(table, layout, set()), *kinds])
    labels = ["/".join(parts) for parts in zip(*(table.texts(column) for column in columns), strict=True)]
    units = pd.Series(labels or [f"row {row}" for row in table.rows])
    again = units.groupby(units).cumcount()
    units = units.where(again == 0, units + " (life " + (again + 1).astype(str) + ")")
    # A column called "component" in which no name repeats names the parts, not their types.
    has_types = bool(kinds) and (len(columns) > 1 or bool(again.any()))
    types = spelt_alike(pd.Series(table.texts(kinds[0]))) if has_types else ""
    return pd.DataFrame({"unit": units, "component": types})


def _today(table: Table, born: Floats, ends: Floats, today: date | None) -> float:
    if today is not None:
        return float((today - date(1970, 1, 1)).days)
    latest = float(np.fmax.reduce(np.append(born, ends)))
    if np.isnan(ends).all():
        raise InputError(
            f"{table.source}: no part was removed, so nothing says what day it is. Set `today` (--today)."
        )
    if np.isnan(ends).any() and not np.isnan(latest):
        table.note(
            f"{np.isnan(ends).sum()} parts have no date of removal, and count as working on the log's last "
            f"date, {pd.Timestamp(latest, unit='D'):%Y-%m-%d}. For a later day, set `today` (--today)."
        )
    return latest


def _entries(table: Table, born: Floats | None) -> Floats:
    """The ages from which failures were recorded, given as ages or as dates."""
    column = table.find(Column(_ENTRY, required=False))
    if column is None:
        return np.zeros(len(table))
    if table.kind(column) != "date":
        return np.fmax(table.numbers(column), 0)
    if born is None:
        raise InputError(
            f"{table.source}: '{table.names[column]}' holds dates beside ages. Give it as an age."
        )
    return np.fmax(days_since_1970(table.times(column)) - born, 0)
