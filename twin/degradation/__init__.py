"""What wears parts."""

from collections.abc import Mapping
from difflib import get_close_matches
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, Union

from pydantic import BeforeValidator, Discriminator, Tag

from twin.degradation.life import Life, Population
from twin.degradation.models import MODELS, BuiltInWear
from twin.degradation.own import GROUP, OwnWear
from twin.degradation.recorded import Recorded
from twin.degradation.replay import Replay
from twin.degradation.weibull import WeibullLife
from twin.errors import suggestion
from twin.plugins.objects import is_code
from twin.settings import mistake

__all__ = ["Degradation", "Life", "Population", "Recorded", "Replay", "WeibullLife"]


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


if TYPE_CHECKING:
    Degradation: TypeAlias = BuiltInWear | OwnWear
else:
    _tagged = (Annotated[cls, Tag(name)] for name, cls in (MODELS | {"own": OwnWear}).items())
    Degradation = Annotated[Union[*_tagged], Discriminator(_sort), BeforeValidator(_names_a_model)]
