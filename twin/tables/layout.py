"""The options that settle what a table leaves open."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from twin.settings import Settings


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
    sheet: str | None = None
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

    @field_validator("sheet", mode="before")
    @classmethod
    def _sheet_by_number(cls, value: object) -> object:
        return str(value) if isinstance(value, int) else value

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

    unit: str | None = None
    """The column that names the unit; "a+b" joins two."""
    time: str | None = None
    """The column of ages or dates."""
    value: str | None = None
    """The column of readings."""
    failed: str | None = None
    """The column that says whether the unit failed."""
    wide: bool | None = None
    """Whether each unit has a column of its own, or a row of its own under a header of times."""
    duplicates: Literal["refuse", "first", "last", "mean"] = "refuse"
    """What to do with different readings of one unit at one time."""

    @field_validator("unit", "time", "value", "failed", mode="before")
    @classmethod
    def _column_by_number(cls, value: object) -> object:
        return str(value) if isinstance(value, int) and not isinstance(value, bool) else value
