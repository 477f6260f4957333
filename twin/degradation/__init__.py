"""What wears parts."""

from collections.abc import Mapping
from difflib import get_close_matches
from importlib.metadata import entry_points
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Discriminator, Tag

from twin.degradation.delay_time import DelayTime
from twin.degradation.gamma import GammaProcess
from twin.degradation.grades import GradedWear
from twin.degradation.life import Life, Population
from twin.degradation.models import MODELS
from twin.degradation.own import GROUP, OwnWear
from twin.degradation.recorded import Recorded
from twin.degradation.replay import Replay
from twin.degradation.two_phase import TwoPhase
from twin.degradation.weibull import SuddenFailure, Weibull
from twin.errors import suggestion
from twin.plugins.objects import is_code
from twin.settings import mistake


def _names_a_model(table: Any) -> Any:
    """An unknown name may be that of a package which isn't installed here. Only a run needs that."""
    if is_code(table) and type(table) not in MODELS.values():
        return {"model": table}
    if isinstance(table, Mapping) and "mean_life" in table:
        table = {"model": "delay-time", **table}
    if isinstance(table, Mapping) and "model" not in table:
        raise mistake("model", f"missing. Choose from: {', '.join(MODELS)}, or your own file.py:Class.")
    name = table["model"] if isinstance(table, Mapping) else None
    if type(name) is str and name not in MODELS and ":" not in name and not name.startswith("<"):
        misspelt = get_close_matches(name, MODELS, n=1)
        if misspelt and name not in entry_points(group=GROUP).names:
            raise mistake("model", f"{name!r} is unknown. {suggestion(name, MODELS)}")
    return table


def _sort(table: Any) -> str:
    name = table.get("model") if isinstance(table, Mapping) else getattr(table, "model", None)
    return name if isinstance(name, str) and name in MODELS else "own"


Degradation: TypeAlias = Annotated[
    Annotated[DelayTime, Tag("delay-time")]
    | Annotated[TwoPhase, Tag("two-phase")]
    | Annotated[GammaProcess, Tag("gamma")]
    | Annotated[GradedWear, Tag("grades")]
    | Annotated[Recorded, Tag("recorded")]
    | Annotated[Replay, Tag("replay")]
    | Annotated[Weibull, Tag("weibull")]
    | Annotated[OwnWear, Tag("own")],
    Discriminator(_sort),
    BeforeValidator(_names_a_model),
]

__all__ = [
    "Degradation",
    "DelayTime",
    "GammaProcess",
    "GradedWear",
    "Life",
    "Population",
    "Recorded",
    "Replay",
    "SuddenFailure",
    "TwoPhase",
    "Weibull",
]
