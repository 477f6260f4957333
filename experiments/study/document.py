"""A file of settings laid over the ones that it extends, which remembers where each value came from."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from experiments.study.inputs import Key, TomlTable, with_paths
from experiments.study.syntax import BACKSLASH_HINT, parse_setting, read_toml, split_key
from twin.errors import InputError, suggestion
from twin.overrides import merged
from twin.plugins.objects import ObjectName, is_code

Overrides: TypeAlias = Iterable[str] | Mapping[str, Any]
"""`["farm.turbines=10"]` or `{"farm.turbines": 10}`."""

_BUNDLED = Path(__file__).resolve().parent / "bundled"
_merge = partial(merged, dotted=False)


@dataclass(frozen=True)
class Document:
    """Merged tables whose paths are absolute. Nothing in them has been validated."""

    name: str
    source: str
    """What a message calls the file."""
    table: TomlTable
    _origins: Mapping[Key, str]
    """For each key, the last of the user's layers to set it or anything under it."""

    def merged(self, overrides: Overrides, source: str = "--set") -> "Document":
        """This document with some dotted keys set. Their paths are relative to the working folder."""
        if isinstance(overrides, str):
            overrides = [overrides]
        settings = overrides.items() if isinstance(overrides, Mapping) else map(parse_setting, overrides)
        layer, whole = self._layer(settings, source)
        return self._under(_anchored(layer, Path.cwd(), source), source, whole)

    def for_case(self, values: Mapping[str, Any]) -> "Document":
        """This document with one value for each swept key, and no sweep."""
        holder = self._origins.get(("sweep",))
        layer, _ = self._layer(values.items(), self.source)
        return self._under(layer, holder and f"{holder}: sweep", ["sweep", "cases", "only_cases"])

    def for_variant(self, name: str) -> tuple["Document", TomlTable]:
        """This document under the keys of `[cases.NAME]`, and those keys as tables."""
        source = f"{self._origins.get(('cases', name), self.source)}: cases.{name}"
        layer, _ = self._layer(self.table["cases"].get(name, {}).items(), source)
        return self._under(layer, source, []), layer

    def origin(self, dotted: str) -> str | None:
        """The user's file, sweep or option that set this key; None if it is unset or from a bundled study."""
        return next((source for key, source in self._origins.items() if ".".join(key) == dotted), None)

    def _layer(self, settings: Iterable[tuple[str, Any]], source: str) -> tuple[TomlTable, list[str]]:
        """Dotted keys as tables, with the names of those that replace the inherited ones."""
        layer: TomlTable = {}
        whole = []
        for dotted, value in settings:
            key = split_key(dotted, _merge(self.table, layer), source)
            if key in (("policies",), ("sweep",), ("cases",)):
                whole.append(key[0])
            layer = _merge(layer, _nested(key, _plain(value, key, f"{source}: {dotted}")))
        return layer, whole

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Puts the file that holds a key before each line of an InputError that begins with that key."""
        try:
            yield
        except InputError as error:
            lines = str(error).split("\n")
            raise InputError("\n".join(self._placed(line.removeprefix(": ")) for line in lines)) from None

    def _placed(self, line: str) -> str:
        """A bundled value is sound in itself, so its mistake lies with whoever changed its table."""
        dotted, colon, _ = line.partition(": ")
        if not colon or line[0].isspace() or Path(dotted).is_absolute():
            return line
        dotted = dotted.replace("[", ".") + "."
        holders = [key for key in self._origins if dotted.startswith(".".join(key) + ".")]
        return f"{self._origins[max(holders, key=len)] if holders else self.source}: {line}"

    def _under(self, layer: TomlTable, source: str | None, whole: Iterable[str]) -> "Document":
        """This document under `layer`, whose tables named in `whole` replace the inherited ones."""
        inherited = {name: value for name, value in self.table.items() if name not in whole}
        table = _merge(inherited, _with_flat_sweep(layer))
        if isinstance(inherited.get("sweep"), dict) and isinstance(table["sweep"], dict):
            dropped = [axis for axis in inherited["sweep"] if self._overruled(axis, layer, table)]
            table["sweep"] = {axis: values for axis, values in table["sweep"].items() if axis not in dropped}
            for axis in dropped:
                logging.getLogger("windtwin").info(f"{source} settles {axis}, so it is no longer swept.")
        origins = dict.fromkeys(_keys(_with_flat_sweep(layer)), source) if source else {}
        return replace(self, table=table, _origins={**self._origins, **origins})

    def _overruled(self, axis: str, layer: TomlTable, merged: TomlTable) -> bool:
        """An inherited sweep must not undo what a later layer sets, nor bring back a policy that it drops."""
        if axis in _with_flat_sweep(layer).get("sweep", {}):
            return False
        key = split_key(axis, self.table, self.source)
        drops_it = key[0] == "policies" and key[:2] in _keys(self.table) and key[:2] not in _keys(merged)
        return drops_it or key in _keys(layer)


def document_of(table: TomlTable, path: Path) -> Document:
    """The document that a file at `path` would give if it held `table`."""
    return Document(path.stem, str(path), _anchored(table, path.parent, str(path)), {})


def bundled_studies() -> list[str]:
    """The names of the studies that come with windtwin."""
    return sorted(path.stem for path in _BUNDLED.glob("*.toml"))


def read_document(name_or_path: str | os.PathLike[str], overrides: Overrides = ()) -> Document:
    """A bundled study or a file, with all that it extends, and `overrides` on top."""
    return _read(_locate(os.fspath(name_or_path), Path(), ""), ()).merged(overrides)


def _locate(name: str, folder: Path, place: str) -> Path:
    path = folder / Path(name).expanduser()
    if name in bundled_studies():
        return _BUNDLED / f"{name}.toml"
    for candidate in (path, path / "study.toml"):
        if candidate.exists() and not candidate.is_dir():
            return candidate
    if path.is_dir():
        raise InputError(f"{place}'{name}' is a folder with no study.toml. Name a study file or its results.")
    beside = sorted(str(Path(name).with_name(near.name)) for near in path.parent.glob("*.toml"))
    hint = suggestion(
        f"{name}.toml" if f"{name}.toml" in beside else name.lower(), [*bundled_studies(), *beside]
    )
    raise InputError(f"{place}'{name}' is neither a file nor a bundled study. {hint}")


def _read(path: Path, heirs: tuple[Path, ...]) -> Document:
    is_bundled = path.parent == _BUNDLED
    source = path.stem if is_bundled else str(path)
    layer = read_toml(path)
    parent = layer.pop("extends", None)
    base = Document(path.stem, source, {}, {})
    if parent is not None:
        if not isinstance(parent, str):
            raise InputError(f'{source}: extends: should be one name or path, as in extends = "paper".')
        found = _locate(_portable(parent, f"{source}: extends"), path.parent, f"{source}: extends: ")
        if found.resolve() in (*heirs, path.resolve()):
            raise InputError(f"{source}: extends: '{parent}' leads back to this file. Break the circle.")
        base = _read(found, (*heirs, path.resolve()))
    # A description is of one study, and would be wrong for its heir.
    whole = ["description", "only_cases", *(name for name in ("policies", "sweep", "cases") if name in layer)]
    laid = base._under(_anchored(layer, path.parent, source), None if is_bundled else source, whole)
    return replace(laid, name=path.stem, source=source)


def _with_flat_sweep(layer: TomlTable) -> TomlTable:
    """Without its quotes, TOML reads `farm.turbines = [5, 10]` as a table in a table."""
    if not isinstance(layer.get("sweep"), dict):
        return layer
    return {**layer, "sweep": {".".join(key): values for key, values in leaves(layer["sweep"])}}


def leaves(table: Mapping[str, Any], under: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each value that is not a table, with its key."""
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from leaves(value, (*under, name))
        else:
            yield (*under, name), value


def _keys(table: TomlTable, under: Key = ()) -> Iterator[Key]:
    for name, value in table.items():
        yield (*under, name)
        if isinstance(value, dict):
            yield from _keys(value, (*under, name))


def _nested(key: Key, value: Any) -> TomlTable:
    return {key[0]: _nested(key[1:], value) if key[1:] else value}


def _plain(value: Any, key: Key, place: str) -> Any:
    """A value from Python as TOML would have given it. A policy or a model gets a name that carries it."""
    if isinstance(value, Mapping):
        return {str(name): _plain(item, (*key, str(name)), place) for name, item in value.items()}
    if is_code(value):
        from policies.registry import policy_table

        name = key[-1].rpartition(".")[2]
        if len(key) == 2 and key[0] == "policies":
            return policy_table(value)
        if name in ("kind", "model", "degradation"):
            return {"model": ObjectName.of(value)} if name == "degradation" else ObjectName.of(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, key, place) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str | int | float) or hasattr(value, "isoformat"):
        return value
    raise InputError(f"{place}: a study holds numbers, text, dates, lists and tables, not {value!r}.")


def _anchored(layer: TomlTable, folder: Path, source: str) -> TomlTable:
    def anchor(path: str, key: Key) -> str:
        return os.path.normpath(
            folder.resolve() / Path(_portable(path, f"{source}: {'.'.join(key)}")).expanduser()
        )

    anchored: TomlTable = with_paths(layer, anchor)
    return anchored


def _portable(path: str, place: str) -> str:
    """A path typed on Windows, for any system. In double quotes, TOML reads `\\t` in it as a tab."""
    if min(path, default=" ") < " ":
        raise InputError(f"{place}: {path!r} has a backslash that was read as an escape. {BACKSLASH_HINT}")
    return path.replace("\\", "/")
