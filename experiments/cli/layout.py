"""The table reader's options, for every command that reads signals."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_OPTIONS: dict[str, tuple[Any, str, str | None, str]] = {
    "unit": (str, "--unit", "COLUMN", "The column that names the unit; a+b joins two."),
    "time": (str, "--time", "COLUMN", "The column of ages or dates."),
    "value": (str, "--value", "COLUMN", "The column of readings."),
    "failed": (str, "--failed", "COLUMN", "The column that says whether the unit failed."),
    "censored": (str, "--censored", "COLUMN", "The column that says whether the unit still worked."),
    "installed": (str, "--installed", "COLUMN", "The column of the dates from which ages count."),
    "wide": (bool, "--wide/--long", None, "Each unit has its own column, or each reading its own row."),
    "duplicates": (str, "--duplicates", "RULE", "Of readings at one time, keep the first, last or mean."),
    "missing": (list[float], "--missing", "NUMBER", "A number that stands for no reading; may be repeated."),
    "dayfirst": (bool, "--dayfirst/--monthfirst", None, "How to read 01/02/2024."),
    "time_format": (str, "--time-format", "FORMAT", "number, serial, unix, or a pattern like %y%m%d."),
    "timezone": (str, "--timezone", "ZONE", "The zone of times with no offset, like Europe/Lisbon."),
    "decimal": (str, "--decimal", "MARK", "The decimal mark: . or ,"),
    "separator": (str, "--separator", "MARK", "The character between cells, or tab or space."),
    "encoding": (str, "--encoding", "NAME", "The text's encoding, like cp1250."),
    "sheet": (str, "--sheet", "NAME", "The workbook's sheet, by name or number."),
    "header_row": (int, "--header-row", "N", "The row of column names; 0 when there is none."),
}
_PANEL = "Reading the table (all worked out from the file unless given)"


def with_layout(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `layout` parameter by the reader's options, and hand it a `Layout` of them."""

    @functools.wraps(command)
    def with_options(*arguments: Any, **options: Any) -> None:
        from twin.settings import validated
        from twin.tables import Layout

        given = {key: value for key in _OPTIONS if (value := options.pop(key, None)) is not None}
        command(*arguments, **options, layout=validated(Layout, given, "options"))

    signature = inspect.signature(command)
    parameters = [own for own in signature.parameters.values() if own.name != "layout"]
    parameters += [_parameter(key) for key in _OPTIONS]
    with_options.__dict__["__signature__"] = signature.replace(parameters=parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def _parameter(key: str) -> inspect.Parameter:
    kind, flag, metavar, text = _OPTIONS[key]
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=_PANEL, show_default=False)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
