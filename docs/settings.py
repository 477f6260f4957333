"""Writes settings.md from the classes that validate a study. Run it as `python docs/settings.py`."""

import inspect
import json
import re
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from experiments.operations.settings import DownLayout, OrdersLayout, StockLayout
from experiments.study.design import Design, Precision, Tuning
from policies.registry import KINDS, policy_class
from twin import Scenario
from twin.prognostics.models import MODELS
from twin.tables import Layout
from twin.tables.layout import CurveLayout, Dialect, WeatherLayout
from twin.terms import UNLIMITED

PAGE = Path(__file__).with_suffix(".md")

_HEAD = """\
# Settings

Every key of a [study file](studies.md). This page is made from the classes that validate it: after a change
to them, run `python docs/settings.py`.

Money is in the study's `currency`, which is thousands of dollars (k$) unless it says otherwise.
A setting *by day* is one number, or a list that starts at day 1 and
repeats when it runs out. A **required** key has no default of its own: `extends = "paper"` takes it from the
[default farm](twin.md), and `windtwin init` writes those values out. A default of – means that the key is
unset, and a unit of – that the value has none.
"""
_EXTENDS = "| `extends` | – | – | text | The bundled study or the file that this one is laid over. |"
_LAYOUTS: dict[str, type[Dialect]] = {
    "Signals": Layout,
    "Weather, beside `time` and `duplicates`": WeatherLayout,
    "A power curve": CurveLayout,
    "A stock list": StockLayout,
    "Orders": OrdersLayout,
    "Parts that are down": DownLayout,
}
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false", "object": "table"}
_UNIT = re.compile(r"(?P<meaning>.*?) \((?P<unit>[^()]+)\)\.")


def page() -> str:
    top = [_EXTENDS, *_rows(Design), *_rows(Scenario)]
    parts = [
        _HEAD,
        "## The top of the file\n",
        _table(top),
        *_section("`[precision]`", Precision, "precision"),
    ]
    parts += _section("`[tune]`", Tuning, "tune")
    parts += ["## The scenario\n", *_inner_sections(Scenario, "")]
    return "\n".join([*parts, *_model_options(), *_layout(), *_policies()])


def _model_options() -> Iterator[str]:
    for name, model in MODELS.items():
        if model.model_fields:
            yield from _section(f'`[prognostics.options]` with `model = "{name}"`', model, "")


def _layout() -> Iterator[str]:
    shared = list(_rows(Dialect))
    yield from _section("`layout`", Dialect, "")
    yield "Each kind of table has more keys. A column goes by name, or by number from 1.\n"
    for title, model in _LAYOUTS.items():
        inherited = list(_rows(Layout)) if model is WeatherLayout else shared
        yield f"{title}:\n"
        yield _table([row for row in _rows(model) if row not in inherited])


def _section(title: str, model: type[BaseModel], key: str) -> list[str]:
    return [
        f"### {title}\n",
        f"{_summary(model)}\n",
        _table(list(_rows(model))),
        *_inner_sections(model, key),
    ]


def _inner_sections(model: type[BaseModel], under: str) -> Iterator[str]:
    for name, field in model.model_fields.items():
        key = f"{under}.{name}".lstrip(".") + ".NAME" * (typing.get_origin(field.annotation) is dict)
        # `equipment` has the keys of `vessels`, and its row says so.
        choices = [] if name == "equipment" else _tables_in(field.annotation)
        for inner in choices:
            which = f' with `model = "{inner.model_fields["model"].default}"`' if len(choices) > 1 else ""
            yield from _section(f"`[{key}]`{which}", inner, key)


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The tables that a field may hold and that get a section of their own."""
    if inspect.isclass(annotation) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        return [] if issubclass(annotation, Dialect) else [annotation]
    return [model for argument in typing.get_args(annotation) for model in _tables_in(argument)]


def _policies() -> Iterator[str]:
    """Kinds that have a setting in common share a table, so that it is given once."""
    classes = {kind: policy_class(kind) for kind in KINDS}
    yield "## `[policies.NAME]`\n"
    yield "`kind` is one of these, an installed policy, or [your own](own-policy.md) `file.py:Class`.\n"
    kinds = [f"| `{kind}` | {_summary(cls)} |" for kind, cls in classes.items()]
    yield "\n".join(["| `kind` | What it does |", "|---|---|", *kinds, ""])
    holders: dict[str, list[str]] = {}
    for kind, cls in classes.items():
        for row in _rows(cls):
            holders.setdefault(row, []).append(f"`{kind}`")
    for group in dict.fromkeys(map(tuple, holders.values())):
        yield f"### {', '.join(group)}\n"
        yield _table([row for row, its in holders.items() if tuple(its) == group])


def _rows(model: type[BaseModel]) -> Iterator[str]:
    schema = model.model_json_schema()
    for name, field in model.model_fields.items():
        if (_tables_in(field.annotation) and name != "equipment") or "const" in schema["properties"][name]:
            continue
        if not field.description:
            raise ValueError(f"{model.__name__}.{name} has no docstring to give its meaning and unit.")
        meaning, unit = " ".join(field.description.split()), "–"
        if match := _UNIT.fullmatch(meaning):
            meaning, unit = f"{match['meaning']}.", match["unit"]
        cells = [f"`{name}`", _default(field), unit, _values(schema["properties"][name]), meaning]
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Key | Default | Unit | Values | Meaning |", "|---|---|---|---|---|", *rows, ""])


def _summary(cls: type) -> str:
    return " ".join((inspect.getdoc(cls) or "").split("\n\n")[0].split())


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "**required**"
    default = field.get_default(call_default_factory=True)
    return "–" if default in (None, "", {}, (), UNLIMITED) else f"`{json.dumps(default)}`"


def _values(schema: Mapping[str, Any]) -> str:
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        first, *others = (each for each in choices if each.get("type") != "null")
        alike = {"array": "a list of them", "object": "a table of them"}
        return ", or ".join(
            [_values(first), *(alike.get(each.get("type")) or _values(each) for each in others)]
        )
    if "$ref" in schema:
        return "[table](#layout)"
    if "enum" in schema:
        return ", ".join(f"`{json.dumps(each)}`" for each in schema["enum"])
    if "prefixItems" in schema:
        return f"list of {len(schema['prefixItems'])}, each a {_values(schema['prefixItems'][0])}"
    if "enum" in schema.get("items", ()):
        return f"list of {_values(schema['items'])}"
    kind = schema.get("format") or schema.get("type", "string")
    return "list" if kind == "array" else f"{_TYPES.get(kind, kind)} {_range(schema)}".strip()


def _range(schema: Mapping[str, Any]) -> str:
    """An upper limit of a million or more only guards against overflow, and is left out."""
    signs = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
    limits = {sign: f"{schema[key]:,g}" for key, sign in signs.items() if schema.get(key, 1e6) < 1e6}
    if limits.keys() == {"≥", "≤"}:
        return f"from {limits['≥']} to {limits['≤']}"
    return ", ".join(f"{sign} {limit}" for sign, limit in limits.items())


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
