"""Whatever a release made public is still there: names, signatures, settings, commands and flags.

`python -m tests.test_api > tests/fixtures/release-N/api.txt` records a release. Later ones may add to it.
"""

import inspect
import subprocess
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from experiments.cli.app import app

PACKAGES = ("twin", "twin.prognostics", "twin.tables", "policies", "policies.ambiguity")
PACKAGES += ("experiments", "experiments.plots", "experiments.gym")


def parameters(name, function):
    """A line for each parameter. A new one that is required changes the last line, and so fails the test."""
    required = []
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
        default = parameter.default
        plain = isinstance(default, str | int | float | tuple | None)
        yield f"{name}({place}: {parameter.name}{f' = {default!r}' if plain else ''})"
        required += [parameter.name] if default is parameter.empty else []
    yield f"{name} requires ({', '.join(required)})"


def settings(name, model):
    yield f"{name} requires ({', '.join(key for key, f in model.model_fields.items() if f.is_required())})"
    for key, field in model.model_fields.items():
        plain = isinstance(field.default, str | int | float | tuple | None)
        yield f"{name}.{key}{f' = {field.default!r}' if plain else ''}"
        for inner in models_in(field.annotation):
            yield from settings(f"{name}.{key}", inner)


def models_in(annotation):
    if not get_args(annotation) and inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def members(name, kind):
    if issubclass(kind, BaseModel):
        yield from settings(name, kind)
    elif is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in fields(kind) if not field.name.startswith("_"))
        if not any(field.name.startswith("_") for field in fields(kind)):
            yield from parameters(name, kind)
    for owner in (each for each in kind.__mro__ if each.__module__.startswith(PACKAGES)):
        for key, member in vars(owner).items():
            if key.startswith(("_", "model_")):
                continue
            if inspect.isfunction(member):
                yield from parameters(f"{name}.{key}", member)
            elif isinstance(member, property | cached_property | classmethod):
                yield f"{name}.{key}"


def public_api():
    for package in map(import_module, PACKAGES):
        for key in package.__all__:
            name, thing = f"{package.__name__}.{key}", getattr(package, key)
            yield name
            if inspect.isclass(thing):
                yield from members(name, thing)
            elif inspect.isfunction(thing):
                yield from parameters(name, thing)
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            yield from (f"windtwin {name} {flag}" for flag in option.opts + option.secondary_opts)
        yield f"windtwin {name} requires ({', '.join(each.name for each in command.params if each.required)})"


@pytest.mark.parametrize(
    "release", sorted(Path(__file__).parent.glob("fixtures/release-*")), ids=lambda p: p.name
)
def test_nothing_released_is_gone_or_changed(release):
    promised = set((release / "api.txt").read_text(encoding="utf-8").splitlines())
    assert len(promised) > 100
    now = set(public_api())
    assert sorted(line for line in promised - now if not asks_for_less(line, now)) == []


def asks_for_less(line, now):
    """What was once required may become optional, and so gain a default."""
    if any(each.startswith(f"{line} = ") for each in now):
        return True
    name, requires, before = line.removesuffix(")").partition(" requires (")
    after = [
        each.removesuffix(")").partition(requires)[2]
        for each in now
        if requires and each.startswith(name + requires)
    ]
    # The branches of a union share a name, so there nothing may change.
    return len(after) == 1 and set(filter(None, after[0].split(", "))) <= set(before.split(", "))


def test_help_loads_nothing_heavy():
    script = "import sys, experiments.cli.app; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "pandas", "pydantic", "numba", "matplotlib", "scipy"} & set(loaded.split())


if __name__ == "__main__":
    print(*sorted(set(public_api())), sep="\n")
