"""What wears parts."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field

from twin.degradation.delay_time import DelayTime
from twin.degradation.grades import Grades
from twin.degradation.life import Life, Population
from twin.degradation.replay import Replay
from twin.degradation.two_phase import TwoPhase
from twin.degradation.weibull import SuddenFailure, Weibull
from twin.errors import suggestion
from twin.settings import mistake

_MODELS = ("delay-time", "two-phase", "grades", "replay", "weibull")


def _names_a_model(table: Any) -> Any:
    if isinstance(table, Mapping) and "mean_life" in table:
        table = {"model": "delay-time", **table}
    if isinstance(table, Mapping) and table.get("model") not in _MODELS:
        if "model" not in table:
            raise mistake("model", f"missing. Choose from: {', '.join(_MODELS)}.")
        raise mistake("model", f"{table['model']!r} is unknown. {suggestion(str(table['model']), _MODELS)}")
    return table


Degradation: TypeAlias = Annotated[
    DelayTime | TwoPhase | Grades | Replay | Weibull,
    Field(discriminator="model"),
    BeforeValidator(_names_a_model),
]

__all__ = [
    "Degradation",
    "DelayTime",
    "Grades",
    "Life",
    "Population",
    "Replay",
    "SuddenFailure",
    "TwoPhase",
    "Weibull",
]
