"""Finding a class by name: built in, from an entry point, or from the user's `file.py:Class`."""

import hashlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Mapping
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from twin.errors import InputError, suggestion
from twin.settings import validated

FILE_AND_CLASS = re.compile(r"(?P<file>.+\.py):(?P<name>\w+)")


def find_class(name: str, built_in: Mapping[str, type], group: str, place: str) -> type:
    """`group` is the entry-point group to look in; `place` opens any message."""
    if name in built_in:
        return built_in[name]
    if match := FILE_AND_CLASS.fullmatch(name):
        return _from_file(Path(match["file"]), match["name"], place)
    installed = entry_points(group=group)
    if name not in installed.names:
        known = [*built_in, *sorted(installed.names)]
        raise InputError(
            f"{place}: '{name}' is unknown. {suggestion(name, known)} Your own is file.py:Class."
        )
    try:
        found: type = installed[name].load()
    except Exception as error:
        raise InputError(f"{place}: loading '{name}' raised {type(error).__name__}: {error}") from error
    return found


def construct(cls: type, settings: Mapping[str, Any], source: str, under: str) -> Any:
    """`cls(**settings)`, with mistakes placed at the table `under` in the file `source`."""
    if issubclass(cls, BaseModel):
        return validated(cls, dict(settings), source, under)
    place = ": ".join(part for part in (source, under) if part)
    parameters = inspect.signature(cls).parameters
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        for key in settings:
            if key not in parameters:
                raise InputError(f"{place}.{key}: unknown key. {suggestion(key, parameters)}")
    try:
        return cls(**settings)
    except Exception as error:
        raise InputError(f"{place}: {cls.__name__}(...) raised {type(error).__name__}: {error}") from error


def _from_file(path: Path, name: str, place: str) -> type:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{place}: can't read {path}: {error.strerror}.") from None
    # Named for its contents, so that an edited file is loaded anew and two files of one name stay apart.
    module_name = f"_windtwin_{hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if module_name not in sys.modules:
        spec = importlib.util.spec_from_file_location(module_name, path)
        assert spec is not None
        module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(source, str(path), "exec"), vars(module))
        except Exception as error:
            del sys.modules[module_name]
            raise InputError(f"{place}: running {path} raised {type(error).__name__}: {error}") from error
    classes = {key: value for key, value in vars(sys.modules[module_name]).items() if isinstance(value, type)}
    if name not in classes:
        raise InputError(f"{place}: {path} has no class '{name}'. {suggestion(name, classes)}")
    return classes[name]
