"""Policies by name: the `kind` of a study's policy table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from twin.decisions import Decisions, Observation, Policy
from twin.errors import InputError
from twin.plugins import check_keywords, find, instance_of
from twin.plugins.objects import ObjectName

KINDS = {
    "saa": "policies.saa:SAA",
    "drcc": "policies.drcc:DRCC",
    "robust": "policies.robust:Robust",
    "sequential": "policies.sequential:Sequential",
    "maintenance-only": "policies.maintenance_only:MaintenanceOnly",
    "run-to-failure": "policies.baselines.run_to_failure:RunToFailure",
    "age": "policies.baselines.age:Age",
    "threshold": "policies.baselines.threshold:Threshold",
    "foresight": "policies.foresight:Foresight",
    "lookahead": "policies.lookahead:Lookahead",
}


@dataclass(frozen=True)
class FunctionPolicy:
    """A plain function as a policy. Its settings are its keyword arguments."""

    function: Callable[..., Decisions]
    settings: Mapping[str, Any]

    def decide(self, seen: Observation) -> Decisions:
        """`function(seen, **settings)`"""
        return self.function(seen, **self.settings)


def make_policy(table: Mapping[str, Any], source: str = "", under: str = "") -> Policy:
    """A fresh policy from its `kind` and settings. Mistakes are placed at the table `under` in `source`."""
    settings = dict(table)
    found = _find(settings.pop("kind", None), source, under)
    if not hasattr(found, "decide"):
        check_keywords(found, settings, source, under)
        return FunctionPolicy(found, settings)
    policy: Policy = instance_of(found, settings, source, under)
    return policy


def policy_class(kind: object, source: str = "", under: str = "") -> type:
    """Built in, `file.py:Class`, from the entry-point group windtwin.policies, or that of an object."""
    found = _find(kind, source, under)
    return found if isinstance(found, type) else type(found)


def policy_table(policy: Any) -> dict[str, Any]:
    """A policy's `kind` and settings. One of ours becomes plain data, which a results folder keeps."""
    cls: Any = policy if isinstance(policy, type) else type(policy)
    for kind, built_in in _built_in().items():
        if built_in == cls:
            settings = {} if policy is cls else policy.model_dump(mode="json", exclude_unset=True)
            # A study file can't say None, which is as good as leaving a key out only where it is the default.
            unset = {key for key, value in settings.items() if value is None}
            if all(cls.model_fields[key].default is None for key in unset):
                return {"kind": kind} | {key: value for key, value in settings.items() if key not in unset}
    return {"kind": ObjectName.of(policy)}


def _built_in() -> dict[str, Any]:
    return {name: resolve_name(path) for name, path in KINDS.items()}


def _find(kind: object, source: str, under: str) -> Any:
    place = ": ".join(part for part in (source, f"{under}.kind".strip(".")) if part)
    if not isinstance(kind, str):
        cause = "missing" if kind is None else f"should be text, not {kind!r}"
        raise InputError(f"{place}: {cause}. Choose from: {', '.join(KINDS)}, or your own file.py:Class.")
    found = find(kind, _built_in(), "windtwin.policies", place)
    if not callable(getattr(found, "decide", None if isinstance(found, type) else found)):
        raise InputError(
            f"{place}: '{kind}' is no policy. "
            "It must be a class with a method decide(self, seen), or a function of `seen`."
        )
    return found
