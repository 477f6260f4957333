"""Laying some settings over others."""

from collections.abc import Mapping
from typing import Any


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any], dotted: bool = True) -> dict[str, Any]:
    """Tables merge, but one whose `model` or `kind` changes is replaced. With `dotted`, a.b is b within a."""
    result = dict(base)
    for key, value in overrides.items():
        if dotted and key not in result and "." in key:
            key, rest = key.split(".", 1)
            value = {rest: value}
        if isinstance(value, Mapping):
            old = result.get(key)
            value = merged(old if isinstance(old, Mapping) and _same_sort(old, value) else {}, value, dotted)
        result[key] = value
    return result


def _same_sort(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    if "mean_life" in old and "warning" in old:
        old = {"model": "delay-time", **old}  # the one model that may go unnamed
    return all(old[key] == new[key] for key in ("model", "kind") if old.get(key) is not None and key in new)
