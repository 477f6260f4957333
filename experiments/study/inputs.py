"""The files that a study names: finding them in its tables, and telling them apart by their contents.

A path is the value of a key named `file` or ending in `_file`, or the first half of a `file.py:Class`.
"""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from twin.errors import InputError
from twin.plugins import FILE_AND_CLASS
from twin.plugins.files import files_of

Key: TypeAlias = tuple[str, ...]
"""The steps from the top of a file to one of its values."""

TomlTable: TypeAlias = dict[str, Any]

_NAMES_A_CLASS = ("kind", "model", "ambiguity")


def with_paths(value: Any, change: Callable[[str, Key], str], key: Key = ()) -> Any:
    """A copy of `value` in which each path has been through `change(path, key)`."""
    if isinstance(value, Mapping):
        return {name: with_paths(item, change, (*key, name)) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_paths(item, change, key) for item in value]
    if not isinstance(value, str) or not key:
        return value
    # A swept key holds all its steps in one name.
    name = key[-1].rpartition(".")[2]
    if name == "file" or name.endswith("_file"):
        return change(value, key)
    if name in _NAMES_A_CLASS and (match := FILE_AND_CLASS.fullmatch(value)):
        return f"{change(match['file'], key)}:{match['name']}"
    return value


def paths_in(value: Any) -> dict[str, Key]:
    """Each path in `value`, with the first key that names it."""
    found: dict[str, Key] = {}

    def collect(path: str, key: Key) -> str:
        found.setdefault(path, key)
        return path

    with_paths(value, collect)
    return found


def relocated(value: Any, places: Mapping[str, str]) -> Any:
    """A copy of `value` with each path replaced by its entry in `places`."""
    return with_paths(value, lambda path, _: places[path])


def check_readable(table: TomlTable) -> None:
    """Raise InputError for the first named file that can't be opened."""
    for path, key in paths_in(table).items():
        try:
            Path(path).open("rb").close()
        except OSError as error:
            raise InputError(
                f"{'.'.join(key)}: can't read {path}: {error.strerror}. "
                "A path is relative to the file that names it."
            ) from None


def content_names(paths: Iterable[str]) -> dict[str, str]:
    """For each path, `digest/name`: the same for a moved file, and another for an edited one."""
    return {path: f"{digest(Path(path))}/{Path(path).name}" for path in paths}


def digest(path: Path) -> str:
    """Of a file's contents, and of those of the modules beside it that it imports."""
    with path.open("rb") as file:
        whole = hashlib.file_digest(file, "sha256")
    for name, module in list(files_of(path).items())[1:]:
        whole.update(b"\0" + name.encode() + b"\0" + module.read_bytes())
    return whole.hexdigest()[:16]
