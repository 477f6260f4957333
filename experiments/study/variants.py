"""Named cases: the variants of a study that its `[cases.NAME]` tables describe."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from experiments.study.design import Design
from experiments.study.document import Document, leaves
from experiments.study.inputs import TomlTable
from experiments.study.syntax import split_key
from twin.errors import InputError

BASE = "base"


class Variant(NamedTuple):
    """A study with one named case laid over it. Any sweep is still to come."""

    name: str | None
    """None in a study that names no cases."""
    changes: Mapping[str, Any]
    """The value of each dotted key that it sets."""
    document: Document


def variants_of(document: Document, design: Design) -> Iterator[Variant]:
    """The base, and then the other named cases in the file's order."""
    if not design.cases:
        yield Variant(None, {}, document)
        return
    for name in dict.fromkeys([BASE, *design.cases]):
        with document.blame():
            _check(name, design.cases.get(name, {}), document)
        varied, layer = document.for_variant(name)
        with document.blame():
            _check_policies(name, layer, document)
        changes = {".".join(key): value for key, value in leaves(layer) if key != ("description",)}
        yield Variant(name, changes, varied)


def note_overruled(name: str, changes: Mapping[str, Any], document: Document) -> None:
    """Say so where a case undoes a `--set`, which is otherwise the last word."""
    for key in changes:
        if document.origin(key) == "--set":
            logging.getLogger("windtwin").info(
                f"The case {name} keeps its own {key}. To change that too: --set cases.{name}.{key}=VALUE"
            )


def _check(name: str, table: TomlTable, document: Document) -> None:
    if not name.strip():
        raise InputError("cases: a case's name is empty. Give it one.")
    if not isinstance(table.get("description", ""), str):
        raise InputError(f"cases.{name}.description: should be text.")
    for dotted in table:
        first = split_key(dotted, document.table, f"cases.{name}")[0]
        if first in Design.model_fields and first not in ("description", "policies"):
            raise InputError(
                f"cases.{name}.{dotted}: all cases share this. Move it out of the case, which changes only "
                "keys of the scenario or of a policy."
            )


def _check_policies(name: str, layer: TomlTable, document: Document) -> None:
    own, shared = layer.get("policies"), document.table.get("policies", {})
    if isinstance(own, dict) and isinstance(shared, dict) and (new := own.keys() - shared.keys()):
        raise InputError(
            f"cases.{name}.policies.{min(new)}: the study has no such policy, and all cases run the same "
            f"ones. Add [policies.{min(new)}], or change one of: {', '.join(shared)}."
        )
