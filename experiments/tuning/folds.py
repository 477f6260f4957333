"""Cross-validation over replayed units."""

import math

from experiments.study.cases import Study, study_of
from twin.degradation.replay import Replay


def cross_validated(study: Study, folds: int) -> Study:
    """The study with folds for each replayed file that has none, so that every unit is tested on in turn."""
    unfolded = [
        kind
        for kind in study.cases[0].scenario.components
        if all(_lacks_folds(case.table["components"].get(kind, {})) for case in study.cases)
    ]
    layer = {kind: {"degradation": {"folds": folds}} for kind in unfolded}
    return study_of(study.document.merged({"components": layer}, "tune.folds")) if layer else study


def whole_rounds(study: Study, replications: int) -> int:
    """At least so many replications, and as many of each fold."""
    models = [kind.degradation for case in study.cases for kind in case.scenario.components.values()]
    turn = math.lcm(*(each.folds or 1 for each in models if isinstance(each, Replay) and each.fold is None))
    return math.ceil(replications / turn) * turn


def _lacks_folds(component: dict[str, dict[str, object]]) -> bool:
    degradation = component.get("degradation", {})
    return degradation.get("model") == "replay" and "folds" not in degradation
