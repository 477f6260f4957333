"""Ambiguity sets: remaining-life samples in, three tables out."""

from collections.abc import Mapping
from typing import Any

from policies.ambiguity.kullback_leibler import KullbackLeibler
from policies.ambiguity.moments import Moments
from policies.ambiguity.tables import AmbiguitySet, Lives, RiskTables
from policies.ambiguity.total_variation import TotalVariation
from policies.ambiguity.wasserstein import Wasserstein
from policies.ambiguity.wasserstein_one import WassersteinOne
from twin.errors import InputError
from twin.plugins import construct, find_class

__all__ = [
    "AmbiguitySet",
    "KullbackLeibler",
    "Lives",
    "Moments",
    "RiskTables",
    "TotalVariation",
    "Wasserstein",
    "WassersteinOne",
]

SETS: dict[str, type] = {
    "wasserstein": Wasserstein,
    "wasserstein-1": WassersteinOne,
    "total-variation": TotalVariation,
    "kl": KullbackLeibler,
    "moments": Moments,
}


def make_ambiguity(name: str, settings: Mapping[str, Any], source: str = "", under: str = "") -> AmbiguitySet:
    """The set called `name`: built in, `file.py:Class`, or from the entry-point group windtwin.ambiguity."""
    place = ": ".join(part for part in (source, f"{under}.ambiguity".strip(".")) if part)
    found = find_class(name, SETS, "windtwin.ambiguity", place)
    if not callable(getattr(found, "tables", None)):
        raise InputError(f"{place}: '{name}' is no ambiguity set. Give it a method tables(self, lives).")
    made: AmbiguitySet = construct(found, settings, source, under)
    return made
