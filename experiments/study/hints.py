"""Advice on a mistaken key that only the whole study can give."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from pydantic import BaseModel

from experiments.study.document import leaves
from experiments.study.inputs import Key, TomlTable
from twin.errors import InputError

_UNKNOWN = re.compile(r"(?:: )?(?P<key>[^:]+): unknown key\.")
_INCOMPLETE = re.compile(r"(?P<group>\w+)\.(?P<name>[^:]+)\.\w+: missing\. Add it\.")
_MOST_HOMES = 3


@contextmanager
def hinted(table: TomlTable, *schemas: type[BaseModel]) -> Iterator[None]:
    """Improves the lines of an InputError about `table`, whose top-level keys are the fields of `schemas`."""
    try:
        yield
    except InputError as error:
        known = [("extends",), *(key for schema in schemas for key in _fields(schema))]
        known += [key for key, _ in leaves(table) if key[0] not in ("sweep", "cases")]
        lines = (_misplaced(line, known) or _misnamed(line, table) or line for line in str(error).split("\n"))
        raise InputError("\n".join(dict.fromkeys(lines))) from None


def _fields(schema: type[BaseModel]) -> Iterator[Key]:
    for name, field in schema.model_fields.items():
        yield (name,)
        yield from ((name, inner) for inner in getattr(field.annotation, "model_fields", ()))


def _misplaced(line: str, known: list[Key]) -> str | None:
    """A key that is spelt right, in the wrong table."""
    if not (match := _UNKNOWN.match(line)):
        return None
    table, _, name = match["key"].rpartition(".")
    homes = list(dict.fromkeys(".".join(key) for key in known if key[-1] == name))
    homes = [home for home in homes if home != match["key"]]
    if name in homes:
        return f"{match[0]} '{name}' belongs at the top of the file, above the first [table]."
    if not homes or (table and "Did you mean" in line):
        return None
    return f"{match[0]} Did you mean {' or '.join(map(repr, homes[:_MOST_HOMES]))}?"


def _misnamed(line: str, table: TomlTable) -> str | None:
    """A misspelt name starts a new table, which then seems to lack all its other keys."""
    if not (match := _INCOMPLETE.fullmatch(line)) or not isinstance(group := table.get(match["group"]), dict):
        return None
    name, sizes = match["name"], {key: len(its) for key, its in group.items() if isinstance(its, dict)}
    fuller = [other for other, size in sizes.items() if size > sizes.get(name, size)]
    if nearest := get_close_matches(name, fuller, n=1, cutoff=0.8):
        return f"{line} Or did you mean {match['group']}.{nearest[0]}?"
    return None
