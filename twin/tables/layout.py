"""The options that settle what a table leaves open."""

from datetime import datetime
from typing import Annotated, Any, Literal, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from twin.settings import Settings
from twin.tables.units import Dimension, unit_named


def _numbered(value: object) -> object:
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def unit_setting(*dimensions: Dimension) -> BeforeValidator:
    """Checks that a setting names a unit of one of these dimensions."""

    def known(value: object) -> object:
        if isinstance(value, str) and not any(unit_named(value, dimension) for dimension in dimensions):
            raise ValueError(f"'{value}' is no unit of {dimensions[0].word}. Write {dimensions[0].examples}.")
        return value

    return BeforeValidator(known)


ColumnName: TypeAlias = Annotated[str | None, BeforeValidator(_numbered)]
"""A header, or a number from 1."""


class Dialect(Settings):
    """How a table was saved. Whatever is left out is worked out from the file."""

    encoding: str | None = None
    """The text's encoding, such as "cp1250"."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between cells; "tab" and "space" name those two."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    dayfirst: bool | None = None
    """Whether 01/02/2024 is 1 February."""
    time_format: str | None = None
    """One of "number" (an age), "serial" (spreadsheet days), "unix" (since 1970) or a pattern like %y%m%d."""
    timezone: str | None = None
    """The zone of times that have no offset, such as "Europe/Lisbon"."""
    sheet: Annotated[str | None, BeforeValidator(_numbered)] = None
    """The workbook's sheet, by name or by number from 1."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The row of column names, from 1; 0 when there is none."""
    missing: tuple[float, ...] = ()
    """Numbers that stand for no reading, such as -999."""

    @field_validator("separator", mode="before")
    @classmethod
    def _spelt_out(cls, value: object) -> object:
        value = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(value), value)
        if isinstance(value, str) and (not value.isascii() or value in ('"', "\n", "\r", "\0")):
            raise ValueError(f"{value!r} can't separate cells. Try ',', ';', '|', 'tab' or 'space'.")
        return value

    @model_validator(mode="before")
    @classmethod
    def _from_another_layout(cls, data: Any) -> Any:
        if not isinstance(data, Dialect) or isinstance(data, cls):
            return data
        return data.model_dump(include=set(cls.model_fields), exclude_unset=True)

    @field_validator("time_format")
    @classmethod
    def _known_format(cls, value: str | None) -> str | None:
        if value not in (None, "number", "serial", "unix") and "%" not in str(value):
            raise ValueError(f"should be number, serial, unix or a pattern such as %d.%m.%Y, not '{value}'")
        return value

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, value: str | None) -> str | None:
        try:
            return value if value is None else ZoneInfo(value).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone '{value}'. Write it like Europe/Lisbon, or UTC.") from None


class Layout(Dialect):
    """How a table of signals was saved, and which column is which. A column goes by name or number from 1."""

    unit: ColumnName = None
    """The column that names the unit; "a+b" joins two."""
    time: ColumnName = None
    """The column of ages or dates."""
    value: ColumnName = None
    """The column of readings."""
    failed: ColumnName = None
    """The column that says whether the unit failed."""
    censored: ColumnName = None
    """The column that says whether the unit still worked at its last reading."""
    installed: ColumnName = None
    """The column of the dates from which ages count."""
    wide: bool | None = None
    """Whether each unit has a column of its own, or a row of its own under a header of times."""
    duplicates: Literal["refuse", "first", "last", "mean"] = "refuse"
    """What to do with different readings of one unit at one time."""


class WeatherLayout(Layout):
    """How a table of weather was saved, and which column is which."""

    wind: ColumnName = None
    """The column of wind speeds; "u+v" names two components."""
    wave: ColumnName = None
    """The column of significant wave heights."""
    wind_unit: Annotated[str | None, unit_setting(Dimension.SPEED)] = None
    """The wind's unit, such as "knots" or "0.1 m/s", whatever the file says."""
    wave_unit: Annotated[str | None, unit_setting(Dimension.LENGTH)] = None
    """The waves' unit, such as "ft", whatever the file says."""
    first_time: Annotated[datetime, Field(ge=datetime(1800, 1, 1), le=datetime(2200, 1, 1))] | None = None
    """For rows with no dates: the time of the first (date and time)."""
    step_minutes: Annotated[float, Field(ge=0.01, le=1440)] | None = None
    """For rows with no dates: the time from one to the next; an hour unless given (minutes)."""


class CurveLayout(Dialect):
    """How a power curve was saved, and which column is which."""

    wind: ColumnName = None
    """The column of wind speeds."""
    power: ColumnName = None
    """The column of powers."""
    turbine: ColumnName = None
    """The turbine type to take, from a table that has several."""
    wind_unit: Annotated[str | None, unit_setting(Dimension.SPEED)] = None
    """The wind's unit, such as "mph", whatever the file says."""
    power_unit: Annotated[str | None, unit_setting(Dimension.POWER, Dimension.SHARE)] = None
    """One of "W", "kW" and "MW"; or "share" or "%" of the rated power; whatever the file says."""
