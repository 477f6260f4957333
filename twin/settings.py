"""The base of every table of settings, and the wording of their mistakes."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from twin.errors import InputError, suggestion

_MOST_SHOWN = 8


class Settings(BaseModel):
    """Frozen, finite, and intolerant of unknown keys. A field's docstring gives its meaning and unit."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        protected_namespaces=(),  # Pydantic 2.9 would warn of `model_file`.
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_stray_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            fields = cls.model_fields
            for key, value in data.items():
                if key not in fields and cls.model_config.get("extra") == "forbid":
                    raise mistake(str(key), f"unknown key. {suggestion(str(key), fields)}")
                if isinstance(value, bool) and key in fields and fields[key].annotation in (int, float):
                    raise mistake(key, f"should be a number, not {str(value).lower()}")
        return data


def unchecked(model: "type[S]", fields: dict[str, Any]) -> "S":
    """A quicker `model_construct`, for a model with no private attributes. Give every field."""
    made = object.__new__(model)
    fill = object.__setattr__
    fill(made, "__dict__", fields)
    fill(made, "__pydantic_fields_set__", set(fields))
    fill(made, "__pydantic_extra__", None)
    fill(made, "__pydantic_private__", None)
    return made


def mistake(key: str, cause: str) -> PydanticCustomError:
    """For a validator to raise about `key`, a dotted path below the table that it checks."""
    return PydanticCustomError("mistake", "{cause}", {"key": key, "cause": cause})


S = TypeVar("S", bound=BaseModel)


def validated(model: type[S], data: Any, source: str, under: str = "") -> S:
    """`data` as a `model`, or an InputError with a line `source: key: cause` for each mistake."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A list whose every entry is wrong is also reported as too short, which would only mislead.
        found = [each for each in error.errors() if not _emptied(each)] or error.errors()
        lines = [_line(source, under, data, details) for details in found[:_MOST_SHOWN]]
        if len(found) > _MOST_SHOWN:
            lines.append(f"... and {len(found) - _MOST_SHOWN} more")
        raise InputError("\n".join(lines)) from None


def _emptied(details: ErrorDetails) -> bool:
    return details["type"] == "too_short" and len(details["input"]) >= details["ctx"]["min_length"]


def _line(source: str, under: str, data: Any, details: ErrorDetails) -> str:
    missing = details["type"] == "missing"
    key = under + _path(data, details["loc"], missing)
    cause = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if details["type"] == "mistake":
        key += f".{details['ctx']['key']}"
    elif missing:
        cause = "missing. Add it."
    elif details["type"] != "value_error" and isinstance(details["input"], str | int | float):
        cause += f", not {details['input']!r}"
    return ": ".join(part for part in (source, key.strip("."), cause) if part)


def _path(data: Any, steps: Sequence[str | int], missing: bool) -> str:
    """Steps that aren't in the data are pydantic's labels for the branches of a union, and are left out."""
    path = ""
    for position, step in enumerate(steps, start=1):
        if isinstance(data, Mapping) and step in data:
            path, data = f"{path}.{step}", data[step]
        elif isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = data[step]
            name = data.get("name") if isinstance(data, Mapping) else None
            path += f"[{name if isinstance(name, str) else step}]"
        elif missing and position == len(steps):
            path += f".{step}"
    return path
