"""A study: the farm's cases, the policies to compare on them, and how often to repeat each run."""

import json
import logging
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from typing import Any, TypeAlias

from experiments.study.design import Design, Precision, Tuning
from experiments.study.document import Document, Overrides, read_document
from experiments.study.hints import hinted
from experiments.study.inputs import TomlTable, check_readable, with_paths
from experiments.study.syntax import split_key
from experiments.study.variants import BASE, Variant, note_overruled, variants_of
from twin import Scenario, simulate
from twin.errors import InputError, suggestion
from twin.plugins.objects import OBJECT_NAME
from twin.settings import validated

_MOST_CASES = 10_000


@dataclass(frozen=True)
class Case:
    """One named case, one combination of a sweep's values, or one of each."""

    name: str
    values: Mapping[str, Any]
    """The value of each swept key."""
    scenario: Scenario = field(repr=False)
    document: Document = field(repr=False)
    variant: str | None = None
    """The name of its `[cases.NAME]`, or "base"; None in a study that names no cases."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """The value of each dotted key that its `[cases.NAME]` sets."""

    @property
    def table(self) -> TomlTable:
        """The scenario, as the file has it."""
        return _scenario_table(self.document)

    @property
    def policies(self) -> dict[str, TomlTable]:
        """Each policy's `kind` and settings."""
        return policies_of(self.document)


@dataclass(frozen=True)
class Study:
    """A study file, read and validated."""

    name: str
    description: str
    replications: int
    seed: int
    policies: tuple[str, ...]
    cases: tuple[Case, ...]
    precision: Precision | None
    tune: Mapping[str, Any] = field(repr=False)
    document: Document = field(repr=False)

    @property
    def swept(self) -> tuple[str, ...]:
        """The keys of the sweep."""
        return tuple(self.cases[0].values)

    def case(self, name: str | None) -> Case:
        """The case of this name, or with None the first."""
        cases = {case.name: case for case in self.cases}
        if name is not None and name not in cases:
            raise InputError(f"The study has no case '{name}'. {suggestion(name, cases)}")
        return self.cases[0] if name is None else cases[name]


StudySource: TypeAlias = str | os.PathLike[str] | Study | Scenario


def document_for(source: StudySource) -> Document:
    """A Scenario becomes a study with no policies, as if a file in the working folder had stated it."""
    if isinstance(source, Scenario):
        return Document("scenario", "the scenario", {}, {}).merged(_stated(source.as_table()), "")
    return source.document if isinstance(source, Study) else read_document(source)


def _stated(table: TomlTable) -> TomlTable:
    """A file can't say None, and leaves the key out."""
    given = {key: value for key, value in table.items() if value is not None}
    return {key: _stated(value) if isinstance(value, dict) else value for key, value in given.items()}


def load_study(
    name_or_path: StudySource = "quick", overrides: Overrides = (), *, check: bool = True
) -> Study:
    """Read a bundled study, a file or a Scenario, with `overrides` such as `{"farm.turbines": 10}` on top.

    With `check`, every data file is read and every policy is made once, which runs any Python file named.
    """
    study = study_of(document_for(name_or_path).merged(overrides))
    if check:
        check_study(study)
    return study


def study_of(document: Document) -> Study:
    """Validate a document, without reading the files that it names."""
    with _explained(document):
        _refuse_stray_keys(document.table)
        own = {key: value for key, value in document.table.items() if key in Design.model_fields}
        design = validated(Design, own, "")
        _check_sweep(design.sweep, document)
        _check_count(design)
    cases = _chosen(
        [case for variant in variants_of(document, design) for case in _swept(variant, design.sweep)],
        design.only_cases,
        document,
    )
    return Study(
        name=document.name,
        description=design.description,
        replications=design.replications,
        seed=design.seed,
        policies=tuple(cases[0].policies),
        cases=cases,
        precision=design.precision,
        tune=design.tune,
        document=document,
    )


def check_study(study: Study) -> None:
    """Find now whatever would stop a run from starting."""
    checked = set()
    for case in study.cases:
        note_overruled(case.variant or BASE, case.changes, study.document)
        with _explained(case.document):
            if not case.policies:
                raise InputError(
                    'policies: there are none. Add a table like [policies.saa] with kind = "saa".'
                )
            check_readable({**case.table, "policies": case.policies})
            if repr(case.table) not in checked:
                case.scenario.check()
                checked.add(repr(case.table))
            for name, table in case.policies.items():
                _try_policy(name, table, case.scenario)
    with _explained(study.document):
        _warn_of_overridden(study)
        validated(Tuning, study.tune, "", "tune")
        if study.precision:
            study.precision.check(study.cases[0].scenario, study.replications)


def scenario_of(document: Document) -> Scenario:
    """A document's scenario. It may have a study's other keys too."""
    with _explained(document):
        _refuse_stray_keys(document.table)
        if not _scenario_table(document):
            raise InputError('extends: the file describes no farm. Add extends = "paper" as its first line.')
        return validated(Scenario, _scenario_table(document), "")


def with_policies(document: Document, policies: Mapping[str, Any] | Iterable[Any]) -> Document:
    """The document with these in place of its policies. Text names one of its own, or else a kind."""
    if not isinstance(policies, Mapping):
        listed = (
            [policies] if isinstance(policies, str) or not isinstance(policies, Iterable) else list(policies)
        )
        names = [
            one if isinstance(one, str) else getattr(one, "__name__", type(one).__name__) for one in listed
        ]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"policies: two are called '{twice[0]}'. Give a dict of them by name.")
        policies = dict(zip(names, listed, strict=True))
    own = document.table.get("policies", {})
    tables = {
        name: own.get(one, {"kind": one}) if isinstance(one, str) else one for name, one in policies.items()
    }
    return document.merged({"policies": tables}, "policies")


def policies_of(document: Document) -> dict[str, TomlTable]:
    """A document's policy tables, each checked to have a `kind`."""
    policies = document.table.get("policies", {})
    with document.blame():
        if not isinstance(policies, dict):
            raise InputError('policies: should be tables like [policies.saa], each with its kind = "...".')
        for name, table in policies.items():
            _check_policy(name, table, policies)
    return policies


@contextmanager
def _explained(document: Document) -> Iterator[None]:
    with document.blame(), hinted(document.table, Design, Scenario):
        yield


def _warn_of_overridden(study: Study) -> None:
    """A key that must be given, and that the study's own file gives, is no surprise, nor is a default."""
    first, *others = (case.scenario.overridden() for case in study.cases)
    for key, reason in first.items():
        source = study.cases[0].document.origin(key)
        required = key == "supplier.lead_time" or key.endswith(".late_cost")
        if (
            source
            and all(key in each for each in others)
            and not all(_is_default(case.scenario, key) for case in study.cases)
            and not (required and source == study.document.source)
        ):
            logging.getLogger("windtwin").warning(f"{source}: {key} changes nothing, as {reason}.")


def _is_default(scenario: Scenario, key: str) -> bool:
    table, _, name = key.partition(".")
    settings = getattr(scenario, table)
    field = getattr(type(settings), "model_fields", {}).get(name)
    return field is not None and getattr(settings, name) == field.default


def _try_policy(name: str, table: TomlTable, scenario: Scenario) -> None:
    """A setting that is given by component or by spare can only be checked against a farm."""
    # Reading a study or its results shouldn't wait for the solvers to load.
    from policies.registry import KINDS, make_policy

    policy = make_policy(table, "", f"policies.{name}")
    if table["kind"] in KINDS and any(isinstance(value, dict) for value in table.values()):
        try:
            turbines = scenario.farm.turbines if scenario.grid or scenario.turbine_types else 1
            simulate(scenario.updated(days=1, farm={"turbines": turbines}), policy)
        except InputError as error:
            raise InputError(f"policies.{name}.{error.__cause__}" if error.__cause__ else error) from None


def _check_policy(name: str, table: Any, policies: TomlTable) -> None:
    if not name.strip():
        raise InputError("policies: a policy's name is empty. Give it one.")
    if not isinstance(table, dict):
        raise InputError(f'policies.{name}: should be a table like [policies.saa], with its kind = "...".')
    if "kind" in table:
        return
    if inner := [key for key, value in table.items() if isinstance(value, dict) and "kind" in value]:
        raise InputError(f'policies.{name}: a name with a dot needs quotes: [policies."{name}.{inner[0]}"].')
    others = [other for other, its in policies.items() if isinstance(its, dict) and "kind" in its]
    hint = f" To change one of the study's policies, use its name: {', '.join(others)}." if others else ""
    raise InputError(f'policies.{name}.kind: missing. Add it, as in kind = "drcc".{hint}')


def _scenario_table(document: Document) -> TomlTable:
    return {key: value for key, value in document.table.items() if key in Scenario.model_fields}


def _refuse_stray_keys(table: TomlTable) -> None:
    known = ["extends", *Design.model_fields, *Scenario.model_fields]
    if "extends" in table:
        raise InputError("extends: only a file can extend another. Put it at the top of the file.")
    if stray := [key for key in table if key not in known]:
        raise InputError("\n".join(f"{key}: unknown key. {suggestion(key, known)}" for key in stray[:8]))


def _check_sweep(sweep: TomlTable, document: Document) -> None:
    for axis, values in sweep.items():
        key = split_key(axis, document.table, "sweep")
        if key[0] in Design.model_fields and not (key[0] == "policies" and key[1:]):
            raise InputError(
                f"sweep.{axis}: can't be swept. Sweep a key of the scenario or of a policy; "
                f"if this isn't meant as a sweep, move it above the first [table]."
            )
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep.{axis}: should be a list of one or more values, like [5, 50].")
        if twice := [value for position, value in enumerate(values) if value in values[:position]]:
            raise InputError(f"sweep.{axis}: {twice[0]!r} is there twice. Remove one.")


def _check_count(design: Design) -> None:
    count = len({BASE, *design.cases}) * math.prod(len(values) for values in design.sweep.values())
    if count > _MOST_CASES:
        raise InputError(f"sweep: {count:,} cases is over the limit of {_MOST_CASES:,}. Sweep fewer values.")


def _swept(variant: Variant, sweep: TomlTable) -> Iterator[Case]:
    """A key that the named case sets is not swept in it."""
    axes = {axis: values for axis, values in sweep.items() if axis in variant.document.table["sweep"]}
    for values in product(*axes.values()):
        yield _case(variant, dict(zip(axes, values, strict=True)))


def _chosen(cases: list[Case], names: tuple[str, ...], document: Document) -> tuple[Case, ...]:
    known = dict.fromkeys(name for case in cases for name in (case.variant, case.name) if name)
    for name in names:
        if name not in known:
            place = document.origin("only_cases") or document.source
            raise InputError(f"{place}: the study has no case '{name}'. {suggestion(name, known)}")
    return tuple(case for case in cases if not names or case.name in names or case.variant in names)


def _case(variant: Variant, values: TomlTable) -> Case:
    sweep = variant.document.table.get("sweep", {})
    labels = (f"{axis}={value_label(axis, value, sweep[axis])}" for axis, value in values.items())
    name = ", ".join(filter(None, (variant.name, *labels)))
    swept = variant.document.for_case(values)
    policies_of(swept)
    return Case(name or BASE, values, scenario_of(swept), swept, variant.name, variant.changes)


def value_label(axis: str, value: Any, values: list[Any]) -> str:
    """One of a swept key's values, with no folder in it, so that a moved study keeps its cases' names."""
    texts = [_text(axis, each) for each in values]
    position = values.index(value)
    text = texts[position]
    return text if texts.count(text) == 1 else f"{text} #{position + 1}"


def _text(axis: str, value: Any) -> str:
    value = with_paths(value, lambda path, _: os.path.split(path)[1], (axis,))
    if given := OBJECT_NAME.fullmatch(str(value)):
        return given["name"]
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}={_text(key, item)}" for key, item in sorted(value.items())) + "}"
    return json.dumps(value, default=str) if isinstance(value, bool | list) else str(value)
