"""How the turbines are joined to the shore: the table `[grid]`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from twin.errors import suggestion
from twin.settings import Settings, mistake

SHORE = "shore"


class TurbineNode(Settings):
    """One turbine, and the cable that leaves it."""

    to: str
    """The turbine or substation that its cable leads to."""
    type: str | None = None
    """One of `[turbine_types]`; unless given, the first."""
    cable: str = "array_cable"
    """Its cable's type, which failures and services name in `on`."""


class SubstationNode(Settings):
    """One substation, and the cable that leaves it."""

    to: str = SHORE
    """The substation that its cable leads to, or the shore."""
    type: str = "substation"
    """Its type, which failures and services name in `on`."""
    cable: str = "export_cable"
    """Its cable's type."""


class Grid(Settings):
    """Cables and substations. They fail and are serviced like turbines, and cut off what lies behind them."""

    string_length: Annotated[int, Field(ge=1)] | None = None
    """In place of `turbines`: strings of so many, dealt out to the substations in turn (turbines)."""
    turbines: dict[str, TurbineNode] = Field(default_factory=dict)
    substations: dict[str, SubstationNode] = Field(
        default_factory=lambda: {"OSS": SubstationNode()}, min_length=1
    )

    @model_validator(mode="after")
    def _leads_ashore(self) -> Self:
        if (self.string_length is None) == (not self.turbines):
            raise mistake("string_length", "give either this or a table for each of [grid.turbines].")
        nodes: dict[str, TurbineNode | SubstationNode] = {**self.turbines, **self.substations}
        for name, node in nodes.items():
            if name == SHORE or "/" in name or (name in self.turbines and name in self.substations):
                cause = f"needs a name of its own, which is not '{SHORE}' and has no '/'. Rename it."
                raise mistake(self._key(name), cause)
            if node.to != SHORE and node.to not in nodes:
                cause = f"there is no turbine or substation '{node.to}'. {suggestion(node.to, nodes)}"
                raise mistake(f"{self._key(name)}.to", cause)
        ashore = {SHORE}
        for name in nodes:
            path: dict[str, None] = {}
            while name not in ashore:
                if name in path:
                    loop = " → ".join([*list(path)[list(path).index(name) :], name])
                    cause = f"the cables run in a loop, {loop}. Lead one of them towards the shore."
                    raise mistake(f"{self._key(name)}.to", cause)
                path[name], name = None, nodes[name].to
            ashore.update(path)
        return self

    def _key(self, name: str) -> str:
        return f"{'turbines' if name in self.turbines else 'substations'}.{name}"

    def nodes(self, names: list[str]) -> Mapping[str, TurbineNode | SubstationNode]:
        """Every turbine and substation. `names` are the turbines', for strings that are given by length."""
        if self.string_length is None:
            return {**self.turbines, **self.substations}
        hubs, length = list(self.substations), self.string_length
        strung = {
            name: TurbineNode(to=names[at - 1] if at % length else hubs[at // length % len(hubs)])
            for at, name in enumerate(names)
        }
        return {**strung, **self.substations}


@dataclass(frozen=True)
class AssetSpec:
    """A turbine, a substation or one span of cable."""

    name: str
    role: Literal["turbine", "substation", "cable"]
    type: str
    feeds: str | None = None
    """The cable or substation through which its power passes next."""


def assets_of(grid: Grid | None, turbines: Mapping[str, str]) -> Iterator[AssetSpec]:
    """The turbines, which are given with their types, and then the substations and the cables."""
    nodes = grid.nodes(list(turbines)) if grid else {}
    cables = {name: f"{name}/{node.to}" for name, node in nodes.items()}
    for name, its_type in turbines.items():
        yield AssetSpec(name, "turbine", its_type, cables.get(name))
    for name, node in nodes.items():
        if isinstance(node, SubstationNode):
            yield AssetSpec(name, "substation", node.type, cables[name])
    for name, node in nodes.items():
        # Power passes by a stopped turbine, but not by a stopped substation.
        onward = cables[node.to] if node.to in turbines else None if node.to == SHORE else node.to
        yield AssetSpec(cables[name], "cable", node.cable, onward)
