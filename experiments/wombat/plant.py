"""The layout, with the turbines, substations and cables that it names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from experiments.study.inputs import TomlTable
from experiments.wombat.library import Library, key_for, some, tidy
from experiments.wombat.schema import Subassembly, System
from twin.arrays import Floats
from twin.errors import InputError, suggestion
from twin.scenario.grid import SHORE
from twin.tables.curves import read_power_curve
from twin.tables.opening import open_table

_TEXTS = ("id", "substation_id", "subassembly", "upstream_cable")
_OTHERS = ("type", "string", "order", "latitude", "longitude", "distance", "name", "upstream_cable_name")
_ROLES = ("turbine", "substation", "electrolyzer")
_EARTH_RADIUS = 6371.0
_MOST_POINTS = 2000


class Node(NamedTuple):
    """A row of the layout."""

    id: str
    substation_id: str
    subassembly: str
    upstream_cable: str
    role: str
    string: float
    order: float
    position: int


@dataclass
class AssetType:
    """One definition of a turbine, a substation or a cable."""

    key: str
    role: str
    source: str
    subassemblies: dict[str, Subassembly]
    system: System | None = None
    values: list[float] = field(default_factory=list)
    """What each asset of this type is worth. A cable takes the worth of its end nearer the shore."""


class Plant:
    """`grid` and `turbine_types` are the study's tables. `spacing` is the mean way between turbines (km)."""

    def __init__(self, library: Library) -> None:
        self._library, self._source = library, library.config.layout
        table = open_table(library.path("project/plant", self._source, f"{library.main}: layout"))
        self._table, self._columns = table, {key_for(name): at for at, name in enumerate(table.names)}
        self._nodes = {node.id: node for node in self._rows()}
        self.types: dict[tuple[str, str], AssetType] = {}
        self.grid: TomlTable = {"substations": {}, "turbines": {}}
        for node, onward in self._connections():
            self._add(node, onward)
        if not self.grid["turbines"]:
            raise InputError(f"{table.source}: has no turbine. Add a row whose type is turbine.")
        turbines = [one for one in self.types.values() if one.role == "turbine"]
        self.turbine_types = {one.key: self._rating(one) for one in turbines}
        self.spacing = self._spacing()
        self._note_the_rest()

    def _rows(self) -> Iterator[Node]:
        table, columns = self._table, self._columns
        if missing := [name for name in (*_TEXTS, "string", "order") if name not in columns]:
            raise InputError(f"{table.source}: no column is called '{missing[0]}'. {table.listing()}")
        ids, hubs, definitions, cables = (table.texts(columns[name]) for name in _TEXTS)
        strings, orders = self._numbers("string"), self._numbers("order")
        # Older layouts have no types, and a substation is known by being named as one.
        known = ["substation" if one in hubs else "turbine" for one in ids]
        roles = [one.lower() for one in table.texts(columns["type"])] if "type" in columns else known
        seen = set()
        for at, row in enumerate(zip(ids, hubs, definitions, cables, roles, strict=True)):
            if row[4] not in _ROLES:
                raise table.mistake(at, f"'{row[4]}' is no type. {suggestion(row[4], _ROLES)}")
            if "" in row:
                raise table.mistake(at, f"its {_TEXTS[row.index('')]} is empty. Fill it in.")
            if row[0] in seen:
                raise table.mistake(at, f"the id '{row[0]}' is there twice. Rename one.")
            seen.add(row[0])
            yield Node(*row, strings[at], orders[at], at)

    def _numbers(self, name: str) -> Floats:
        found = self._columns.get(name)
        return np.full(len(self._table), np.nan) if found is None else self._table.numbers(found)

    def _connections(self) -> Iterator[tuple[Node, Node | None]]:
        """Each turbine and substation, with the node that its cable leads to; None is the shore."""
        hubs = {name: node for name, node in self._nodes.items() if node.role != "turbine"}
        strings: dict[tuple[str, float], dict[float, Node]] = {}
        for node in self._nodes.values():
            hub = hubs.get(node.substation_id)
            if node.role == "electrolyzer":
                cause = "an electrolyser is not modelled, and nor are its cable, failures and maintenance."
                self._library.differences.left_out(f"{node.id} ({node.subassembly})", cause)
            elif hub is None or (node.role, hub.role) == ("turbine", "electrolyzer"):
                cause = f"there is no substation '{node.substation_id}'."
                raise self._table.mistake(node.position, f"{cause} {suggestion(node.substation_id, hubs)}")
            elif node.role == "substation":
                yield node, hub if hub is not node and hub.role == "substation" else None
            elif np.isnan([node.string, node.order]).any():
                raise self._table.mistake(
                    node.position, "a turbine needs its string and order. Fill them in."
                )
            elif strings.setdefault((hub.id, node.string), {}).setdefault(node.order, node) is not node:
                cause = f"another turbine has order {node.order:g} in string {node.string:g}. Change one."
                raise self._table.mistake(node.position, cause)
        for (name, _), string in strings.items():
            in_order = [string[order] for order in sorted(string)]
            yield from zip(in_order, [hubs[name], *in_order], strict=False)

    def _add(self, node: Node, onward: Node | None) -> None:
        own, cable = self._type(node.role, node.subassembly), self._type("cable", node.upstream_cable)
        for asset_type, end in ((own, node), (cable, onward or node)):
            system = self._type(end.role, end.subassembly).system
            assert system is not None
            asset_type.values.append(system.capacity_kw * system.capex_kw)
        entry = {"to": self._name(onward) if onward else SHORE, "type": own.key, "cable": cable.key}
        self.grid[f"{node.role}s"][self._name(node)] = entry

    def _name(self, node: Node) -> str:
        name = node.id.replace("/", "_")
        while name == SHORE or (name != node.id and name in self._nodes):
            name += "_"
        if name != node.id:
            self._library.differences.changed(self._source, f"'{node.id}' is called '{name}'.")
        return name

    def _type(self, role: str, name: str) -> AssetType:
        if (role, name) not in self.types:
            library, key = self._library, key_for(name, [one.key for one in self.types.values()])
            data = library.definition(f"{role}s", name, self._source)
            if role == "cable" or not isinstance(data, Mapping):
                found = AssetType(key, role, name, {key: library.block(Subassembly, data, name)})
            else:
                parts = {
                    str(part): library.block(Subassembly, its, name, str(part))
                    for part, its in data.items()
                    if part not in System.model_fields and isinstance(its, Mapping)
                }
                rest = {part: its for part, its in data.items() if str(part) not in parts}
                found = AssetType(key, role, name, parts, library.block(System, rest, name))
            self.types[role, name] = found
        return self.types[role, name]

    def _rating(self, turbine: AssetType) -> TomlTable:
        system, differences = turbine.system, self._library.differences
        assert system is not None
        rated = tidy(system.capacity_kw / 1000)
        if system.power_curve is None:
            differences.changed(turbine.source, "with no power curve, it gets a generic one of its capacity.")
            return {"rated_power": rated}
        path = self._library.path("turbines", system.power_curve.file, f"{turbine.source}: power_curve")
        cause = "power is interpolated, where WOMBAT steps down to its `bin_width`, so there is more energy."
        differences.changed(path.name, cause)
        if abs((peak := read_power_curve(path)[1].max()) - rated) > 0.01 * rated:
            cause = f"figures for each kW go by the curve's peak of {peak:.4g} MW, and not by `capacity_kw`."
            differences.changed(turbine.source, cause)
        return {"power_curve_file": str(path.resolve())}

    def _spacing(self) -> float:
        rows = [node.position for node in self._nodes.values() if node.role == "turbine"]
        north, east = (np.nan_to_num(self._numbers(name))[rows] for name in ("latitude", "longitude"))
        if self._library.config.layout_coords == "distance":
            points = np.column_stack([north, east]) / 1000
        else:
            # Within a farm, the chord is as good as the arc.
            north, east = np.radians(north), np.radians(east)
            axes = [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
            points = _EARTH_RADIUS * np.column_stack(axes)
        return fmean(pdist(points[:: 1 + len(rows) // _MOST_POINTS])) if len(rows) > 1 else 0.0

    def _note_the_rest(self) -> None:
        library, columns, differences = self._library, self._columns, self._library.differences
        if self.spacing:
            cause = f"every move between jobs is {self.spacing:.1f} km, the mean way between two turbines."
            differences.changed(self._source, cause)
        if "name" in columns and self._table.texts(columns["name"]) != list(self._nodes):
            differences.left_out(self._source, "the column `name`, as assets go by their `id`.")
        if "upstream_cable_name" in columns:
            differences.left_out(self._source, "the column `upstream_cable_name`; a cable goes by its ends.")
        if np.nan_to_num(self._numbers("distance")).any():
            differences.ignored(self._source, "cables' lengths, as a rate of failure is for each span.")
        if others := [f"`{name}`" for name in columns if name not in (*_TEXTS, *_OTHERS)]:
            differences.ignored(self._source, f"columns that WOMBAT doesn't read: {some(others)}.")
        for folder in ("turbines", "substations", "cables"):
            for name in getattr(library.config, folder):
                if (folder[:-1], name) not in self.types:
                    differences.ignored(f"{folder}.{name}", "defined in the main file, and never used.")
