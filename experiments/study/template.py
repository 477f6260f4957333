"""A study written out in full, with each setting's meaning beside it."""

import os
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from experiments.study.cases import Study
from experiments.study.design import Design
from experiments.study.document import bundled_studies
from experiments.study.inputs import Key, TomlTable, with_paths
from policies.registry import KINDS, policy_class
from twin import Scenario
from twin.errors import InputError

_COMMENTS_AT = 28
_WIDTH = 110
_HEAD = """\
# A windtwin study. Money is in the study's `currency`, and paths are relative to this file.
# A setting behind a # shows its default. docs/settings.md lists them all, with weather and vessels.
"""
_CASES = "# [cases.dear_crew]\n# crew.cost = 40"
_SWEEP = '# [sweep]\n# "crew.cost" = [20, 40]'
_PRECISION = "# [precision]\n# width = 0.5"


def write_template(study: Study, path: Path, preface: Iterable[str] = ()) -> None:
    """Write the study to a new file, and never over an old one. `preface` has paragraphs of comment."""
    if str(path) in bundled_studies():
        raise InputError(
            f"'{path}' is the name of a bundled study. To copy it: windtwin init mine.toml --from {path}"
        )
    text = "\n".join([*map(_paragraph, preface), *_lines(study, path.resolve().parent)]) + "\n"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError as error:
        raise InputError(f"{error.filename} already exists. Choose another name, or remove it.") from None
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror}. Choose another place.") from None


def _lines(study: Study, folder: Path) -> Iterator[str]:
    table: TomlTable = with_paths(study.document.table, lambda path, _: _seen_from(folder, path))
    own, case = Design.model_fields, study.cases[0]
    yield _HEAD
    for name in ("description", "replications", "seed"):
        yield _setting(name, getattr(study, name), own[name])
    yield from _table({key: table[key] for key in table if key in Scenario.model_fields}, case.scenario, ())
    kinds = f"Kinds: {', '.join(KINDS)}, or your own file.py:Class."
    yield "\n" + _comment(f"{own['policies'].description} {kinds}")
    explained: set[str] = set()
    for name, settings in table.get("policies", {}).items():
        # No policy is made, and only a built-in one is looked up, so that writing a file runs nobody's code.
        kind = str(settings.get("kind"))
        cls = policy_class(kind) if kind in KINDS.keys() - explained else object
        policy = cls.model_construct() if issubclass(cls, BaseModel) else None
        explained.add(kind)
        yield from _table(settings, policy, ("policies", name), with_defaults=False)
    examples = {"cases": _CASES, "sweep": _SWEEP, "precision": _PRECISION, "tune": None, "plan": None}
    for name, example in examples.items():
        if table.get(name) or example:
            yield "\n" + _comment(own[name].description or "")
            lines = _table(table[name], getattr(study, name, None), (name,)) if table.get(name) else [example]
            yield "\n".join(str(line) for line in lines).lstrip()


def _table(
    table: TomlTable, checked: Any, key: Key, about: FieldInfo | None = None, with_defaults: bool = True
) -> Iterator[str]:
    """`checked` is what the table became when it was validated, whose fields hold the comments."""
    fields = type(checked).model_fields if isinstance(checked, BaseModel) else {}
    inner = {name: value for name, value in table.items() if isinstance(value, dict)}
    if isinstance(checked, Mapping) and inner and len(inner) == len(table):
        # Named tables of one sort: the first explains them all.
        for position, (name, value) in enumerate(inner.items()):
            yield from _table(value, None if position else checked.get(name), (*key, name), about)
            about = None
        return
    if key:
        yield "\n" + _commented(f"[{'.'.join(map(_name, key))}]", about)
    for name, value in table.items():
        if name not in inner:
            yield _setting(name, value, fields.get(name))
    for name, field in fields.items():
        if with_defaults and name not in table and isinstance(field.default, str | int | float):
            yield _commented(f"# {_name(name)} = {_value(field.default)}", field)
    for name, value in inner.items():
        yield from _table(
            value, getattr(checked, name) if name in fields else None, (*key, name), fields.get(name)
        )


def _setting(name: str, value: Any, field: FieldInfo | None) -> str:
    return _commented(f"{_name(name)} = {_value(value)}", field)


def _commented(line: str, field: FieldInfo | None) -> str:
    if field is None or not field.description:
        return line
    if len(line) >= _COMMENTS_AT + 8:
        return f"{_comment(field.description)}\n{line}"
    return _comment(field.description, f"{line} ".ljust(_COMMENTS_AT))


def _comment(text: str, before: str = "") -> str:
    first, later = f"{before}# ", f"{' ' * len(before)}# "
    return textwrap.fill(" ".join(text.split()), _WIDTH, initial_indent=first, subsequent_indent=later)


def _paragraph(text: str) -> str:
    """TOML allows no control code in a comment."""
    return _comment("".join(sign if sign.isprintable() else " " for sign in text)) or "#"


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    """On one line, where tomli_w would give each item of a list its own."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_name(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"value": value}).removeprefix("value = ").strip()


def _seen_from(folder: Path, path: str) -> str:
    """A file with no folder in common with the study's, but for the root, keeps its whole path."""
    if Path(path).parts[:2] != folder.parts[:2]:
        return path
    return Path(os.path.relpath(path, folder)).as_posix()
