"""Policies by name: the `kind` of a study's policy table."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from twin.decisions import Policy
from twin.errors import InputError
from twin.plugins import construct, find_class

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


def make_policy(table: Mapping[str, Any], source: str = "", under: str = "") -> Policy:
    """A fresh policy from its `kind` and settings. Mistakes are placed at the table `under` in `source`."""
    settings = dict(table)
    kind = settings.pop("kind", None)
    policy: Policy = construct(policy_class(kind, source, under), settings, source, under)
    return policy


def policy_class(kind: object, source: str = "", under: str = "") -> type:
    """Built in, `file.py:Class`, or from the entry-point group windtwin.policies."""
    place = ": ".join(part for part in (source, f"{under}.kind".strip(".")) if part)
    if not isinstance(kind, str):
        cause = "missing" if kind is None else f"should be text, not {kind!r}"
        raise InputError(f"{place}: {cause}. Choose from: {', '.join(KINDS)}, or your own file.py:Class.")
    built_in = {name: resolve_name(path) for name, path in KINDS.items()}
    found = find_class(kind, built_in, "windtwin.policies", place)
    if not isinstance(found, type) or not callable(getattr(found, "decide", None)):
        raise InputError(
            f"{place}: '{kind}' is no policy. It must be a class with a method decide(self, seen)."
        )
    return found
