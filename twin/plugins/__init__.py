"""Finding a plug-in: built in, from an entry point, from a user's `file.py:Class`, or as an object."""

import inspect
import re
from collections.abc import Callable, Mapping
from copy import deepcopy
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from twin.errors import InputError, suggestion, users_code
from twin.plugins.files import load_file
from twin.plugins.objects import OBJECT_NAME, ObjectName, is_code
from twin.settings import validated

FILE_AND_CLASS = re.compile(r"(?P<file>.+\.py):(?P<name>\w+)")


def find_class(name: str, built_in: Mapping[str, type], group: str, place: str) -> type:
    """As `find`, where only a class will do."""
    if not isinstance(found := find(name, built_in, group, place), type):
        raise InputError(f"{place}: '{name}' should be a class.")
    return found


def find(name: str, built_in: Mapping[str, type], group: str, place: str) -> Any:
    """A class, a function or an object. `group` is the entry-point group; `place` opens any message."""
    if name in built_in:
        return built_in[name]
    if isinstance(name, ObjectName):
        return name.fresh()
    if match := OBJECT_NAME.fullmatch(name):
        raise InputError(
            f"{place}: {match['name']} was given from Python, and no file holds it. "
            "Give it to run_study again, or save it in a file and name it as file.py:Class."
        )
    if match := FILE_AND_CLASS.fullmatch(name):
        return _from_file(Path(match["file"]), match["name"], place)
    installed = entry_points(group=group)
    if name not in installed.names:
        known = [*built_in, *sorted(installed.names)]
        raise InputError(
            f"{place}: '{name}' is unknown. {suggestion(name, known)} Your own is file.py:Class."
        )
    with users_code(f"{place}: loading '{name}'"):
        return installed[name].load()


def instance_of(found: Any, settings: Mapping[str, Any], source: str, under: str) -> Any:
    """A new one, from a class or an object that `find` gave. Only a pydantic object can take new settings."""
    if isinstance(found, type):
        return construct(found, settings, source, under)
    if isinstance(found, BaseModel) and settings:
        given = {key: getattr(found, key) for key in found.model_fields_set}
        return construct(type(found), given | dict(settings), source, under)
    for key in settings:
        raise InputError(
            f"{_place(source, under, key)}: an object takes no settings. Give its class in its place."
        )
    return deepcopy(found)


def check_keywords(
    function: Callable[..., Any], settings: Mapping[str, Any], source: str, under: str
) -> None:
    """Raise InputError for a setting that the function or class has no parameter for."""
    parameters = inspect.signature(function).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for key in settings:
            if key not in parameters:
                raise InputError(f"{_place(source, under, key)}: unknown key. {suggestion(key, parameters)}")


def construct(cls: type, settings: Mapping[str, Any], source: str, under: str) -> Any:
    """`cls(**settings)`, with mistakes placed at the table `under` in the file `source`."""
    if issubclass(cls, BaseModel):
        return validated(cls, dict(settings), source, under)
    check_keywords(cls, settings, source, under)
    with users_code(": ".join(filter(None, (source, under, f"{cls.__name__}(...)")))):
        return cls(**settings)


def _place(source: str, *keys: str) -> str:
    return ": ".join(filter(None, (source, ".".join(filter(None, keys)))))


def _from_file(path: Path, name: str, place: str) -> Any:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{place}: can't read {path}: {error.strerror}.") from None
    with users_code(f"{place}: running {path}"):
        defined = {key: value for key, value in vars(load_file(path)).items() if is_code(value)}
    if name not in defined:
        raise InputError(f"{place}: {path} has no class '{name}'. {suggestion(name, defined)}")
    return defined[name]
