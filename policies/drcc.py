"""The paper's distributionally robust, chance-constrained policy."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from policies.ambiguity import SETS, make_ambiguity
from policies.ambiguity.tables import AmbiguitySet
from policies.planner import Planner
from twin.settings import mistake


class DRCC(Planner):
    """Plans against the worst distribution within `radius` of each forecast's samples."""

    radius: Annotated[float, Field(ge=0)] = 0.1
    """Size of the ambiguity set; for the default one, the paper's δ (standard deviations of the samples)."""
    ambiguity: Any = "wasserstein"
    """The name of an ambiguity set, `file.py:Class`, or in Python a ready one, which ignores `radius`."""

    def ambiguity_set(self) -> AmbiguitySet:
        """The set that `ambiguity` names, with this `radius`; or the object given in its place."""
        if isinstance(self.ambiguity, str):
            return make_ambiguity(self.ambiguity, {"radius": self.radius})
        ready: AmbiguitySet = self.ambiguity
        return ready

    @model_validator(mode="before")
    @classmethod
    def _radius_suits_the_set(cls, data: Any) -> Any:
        """Radii are on different scales, so another built-in set starts from its own."""
        name = data.get("ambiguity") if isinstance(data, dict) else None
        if (
            isinstance(name, str)
            and name in SETS.keys() - {"wasserstein"}
            and cls.model_fields["radius"].default
        ):
            return {"radius": SETS[name]().radius} | data
        return data

    @model_validator(mode="after")
    def _ambiguity_set_exists(self) -> Self:
        if not callable(getattr(self.ambiguity_set(), "tables", None)):
            raise mistake("ambiguity", f"should be the name of an ambiguity set, not {self.ambiguity!r}")
        return self
