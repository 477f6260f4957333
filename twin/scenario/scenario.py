"""A farm and the rules that it is run by. The keys are those of a study file."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from twin.degradation.grades import GradedWear
from twin.degradation.weibull import WeibullLife
from twin.errors import InputError, placed, suggestion
from twin.overrides import merged
from twin.prognostics.settings import Prognostics
from twin.scenario.crews import Port, Technicians, Vessel
from twin.scenario.farm import ComponentType, Farm, TurbineType
from twin.scenario.feasibility import Resources, Work, vessels_for
from twin.scenario.grid import AssetSpec, Grid, assets_of
from twin.scenario.money import Finance
from twin.scenario.rules import FarmLimits, Planning, Supply
from twin.scenario.tasks import FailureClass, Service
from twin.settings import Settings, mistake, validated
from twin.streams import Streams
from twin.terms import UNLIMITED, Crew, Money, SpareTerms
from twin.weather.access import Shift
from twin.weather.climate import climate_of
from twin.weather.energy import power_curve
from twin.weather.settings import Energy, Forecasting, Rating, Weather

_WITHOUT_COMPONENTS = {
    "farm": {"shutdown_cost": 0},
    "components": {},
    "spares": {},
    "crew": {"capacity": UNLIMITED, "cost": 0},
    "supplier": {"lead_time": 0, "capacity": UNLIMITED, "order_cost": 0},
    "planning": {"horizon": 365, "freeze": 1},
}


class Scenario(Settings):
    """Everything about a run but the policy and the seed."""

    days: Annotated[int, Field(ge=1, le=100_000)]
    """Length of a run (days)."""
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None
    """The date of day 1. Events then carry dates; without it, the weather starts on 1 January (date)."""
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "k$"
    """The unit of every price and cost, such as "k€" or "GBP". It is a label, and converts nothing."""
    farm: Farm
    components: dict[str, ComponentType]
    spares: dict[str, SpareTerms]
    crew: Crew
    supplier: Supply
    limits: FarmLimits = FarmLimits()
    planning: Planning
    prognostics: Prognostics = Prognostics()
    vessels: dict[str, Vessel] = Field(default_factory=dict)
    equipment: dict[str, Vessel] = Field(default_factory=dict)
    """Cranes and vans, as `[equipment.NAME]`. It is another name for `[vessels.NAME]`, with the same keys."""
    services: dict[str, Service] = Field(default_factory=dict)
    failures: dict[str, FailureClass] = Field(default_factory=dict)
    technicians: Technicians | None = None
    port: Port = Port()
    turbine_types: dict[str, TurbineType] = Field(default_factory=dict)
    grid: Grid | None = None
    fixed_costs: dict[str, Money] = Field(default_factory=dict)
    """Costs that no decision changes, by any names, as in `insurance = 6000` (k$ a year)."""
    finance: Finance = Finance()
    weather: Weather | None = None
    energy: Energy | None = None
    outlook: Forecasting | None = None

    def updated(self, **overrides: Any) -> "Scenario":
        """A copy with some settings changed, as in `updated(days=100, farm={"turbines": 10})`."""
        return validated(Scenario, merged(self.as_table(), overrides), "")

    def as_table(self) -> dict[str, Any]:
        """Every setting, under the keys of a study file."""
        settings = self.model_dump(include=set(Scenario.model_fields))
        settings["vessels"] = {k: one for k, one in settings["vessels"].items() if k not in self.equipment}
        return settings

    def spare_for(self, kind: str) -> str:
        """The spare that replaces a component type."""
        return self.components[kind].spare or kind

    @property
    def tasks(self) -> dict[str, Work]:
        """All the work that can arise: the component types, the failure classes and the services."""
        return {**self.components, **self.failures, **self.services}

    def component_of(self, task: str) -> str:
        """The component that a task belongs to, or else its own name."""
        work = self.failures.get(task) or self.services.get(task)
        return (work and work.component) or task

    def vessels_for(self, task: str) -> tuple[str, ...]:
        """The types of vessel that can attend a task."""
        return vessels_for(task, self.tasks[task], self.vessels)

    def shifts_of(self, vessel: str) -> tuple[Shift, ...] | None:
        """Those of the technicians that it carries; None if it takes none from the pool."""
        return self.technicians.shifts if self.technicians and not self.vessels[vessel].own_crew else None

    def turbines(self) -> dict[str, str]:
        """Each turbine's name and type."""
        count, types = self.farm.turbines, self.turbine_types or {"turbine": TurbineType()}
        if self.grid and self.grid.turbines:
            return {name: node.type or next(iter(types)) for name, node in self.grid.turbines.items()}
        rest = count - sum(one.count or 0 for one in types.values())
        listed = [
            name for name, one in types.items() for _ in range(rest if one.count is None else one.count)
        ]
        return {f"T{number + 1:0{max(2, len(str(count)))}}": name for number, name in enumerate(listed)}

    def assets(self) -> list[AssetSpec]:
        """The turbines, and then the substations and cables of `[grid]`."""
        return list(assets_of(self.grid, self.turbines()))

    def rating_of(self, turbine_type: str) -> Rating:
        """The type's own power curve and hub height, or else those of `[energy]`."""
        shared = self.energy or Rating()
        own = self.turbine_types.get(turbine_type, shared)
        height = own.hub_height or shared.hub_height
        return (own if own.has_curve else shared).model_copy(update={"hub_height": height})

    def prognostics_for(self, kind: str) -> Prognostics:
        """`[prognostics]` with the component type's own keys laid over it."""
        component, shared = self.components[kind], self.prognostics.model_dump(exclude_defaults=True)
        own = dict(component.prognostics)
        if not component.monitored:
            own |= {"model": "weibull", "options": {}}
        elif isinstance(component.degradation, WeibullLife):
            own.setdefault("model", "weibull")
        elif isinstance(component.degradation, GradedWear):
            own.setdefault("model", "grades")
        if own.get("model", shared.get("model")) != shared.get("model"):
            shared.pop("options", None)
        return validated(Prognostics, shared | own, "", f"components.{kind}.prognostics")

    def check(self) -> None:
        """Read every file and load every class that the scenario names, or raise an InputError."""
        self.prognostics.check()
        for kind, component in self.components.items():
            prognostics = self.prognostics_for(kind)
            with placed(f"components.{kind}"):
                prognostics.check()
            with placed(f"components.{kind}.degradation"):
                if not self.farm.state_file:
                    component.degradation.population(kind, prognostics.training_signals, Streams(0, 0))
        if self.weather:
            with placed("weather.file"):
                climate_of(self.weather, self.minds_waves).require(self.first_date, self.days)
        ratings = {f"turbine_types.{name}": one for name, one in self.turbine_types.items()}
        for key, rating in {"energy": self.energy, **ratings}.items():
            if rating and rating.has_curve:
                with placed(f"{key}.power_curve_file"):
                    power_curve(rating)

    def overridden(self) -> dict[str, str]:
        """The settings that change nothing on this farm, each with the reason."""
        spares, kinds = self.spares.values(), self.components.values()
        found = {
            f"{table}.{key}": f"every {what} has its own {key}"
            for table, what, owners, keys in (
                ("supplier", "spare", spares, ("lead_time", "expedited_lead_time")),
                ("farm", "component", kinds, ("sensor_noise", "wear_speed")),
            )
            for key in keys
            if owners and all(getattr(owner, key) is not None for owner in owners)
        }
        for key in set.intersection(*(set(kind.prognostics) for kind in kinds)) if kinds else ():
            found[f"prognostics.{key}"] = f"every component has its own prognostics.{key}"
        if self.energy and self.energy.price is not None:
            reason = "energy.price charges lost revenue in its place"
            found |= {f"components.{kind}.late_cost": reason for kind in self.components}
        if self.farm.start_new:
            found |= dict.fromkeys(("farm.first_ages", "farm.first_life_left"), "farm.start_new is true")
        elif self.farm.first_ages != "uniform":
            found["farm.first_life_left"] = 'it applies only with farm.first_ages = "uniform"'
        return found

    @property
    def first_date(self) -> date:
        """The date of day 1, stated or not."""
        return self.start or date(2001, 1, 1)

    @property
    def minds_waves(self) -> bool:
        """Whether the weather must have wave heights."""
        return any({one.max_wave, one.transit_max_wave} != {None} for one in self.vessels.values())

    @property
    def weather_in_use(self) -> Weather | None:
        """`[weather]`, or else the generator's defaults if energy or a vessel's limits call for weather."""
        minds_wind = any({one.max_wind, one.transit_max_wind} != {None} for one in self.vessels.values())
        return self.weather or (Weather() if self.energy or minds_wind or self.minds_waves else None)

    @model_validator(mode="before")
    @classmethod
    def _asks_only_for_what_is_used(cls, data: Any) -> Any:
        """A farm of failure classes and services alone needn't state what only planning reads."""
        if not isinstance(data, Mapping) or data.get("components"):
            return data
        return merged(_WITHOUT_COMPONENTS, data) if data.get("failures") or data.get("services") else data

    @model_validator(mode="after")
    def _components_are_complete(self) -> Self:
        if not self.tasks:
            raise mistake("components", "there are none. Add a [components.NAME] or [failures.NAME] table.")
        for kind in self.components:
            if (spare := self.spare_for(kind)) not in self.spares:
                fix = f"{suggestion(spare, self.spares)} Or add" if self.spares else "Add"
                raise mistake(
                    f"components.{kind}.spare", f"there is no spare '{spare}'. {fix} [spares.{spare}]."
                )
            try:
                self.prognostics_for(kind)
            except InputError as error:
                raise mistake(*str(error).split(": ", 1)) from None
        if self.planning.replan_on_alarm and all(one.alarm is None for one in self.components.values()):
            raise mistake("planning.replan_on_alarm", "no component has an alarm. Set components.NAME.alarm.")
        return self

    @model_validator(mode="after")
    def _turbines_are_as_many_as_stated(self) -> Self:
        types, count = self.turbine_types, self.farm.turbines
        listed = self.grid.turbines if self.grid else {}
        if not (types or listed):
            return self
        for name, node in listed.items():
            if node.type is not None and node.type not in (types or ["turbine"]):
                cause = f"there is no [turbine_types.{node.type}]. {suggestion(node.type, types)}"
                raise mistake(f"grid.turbines.{name}.type", cause)
        if not listed and len(rest := [name for name, one in types.items() if one.count is None]) > 1:
            raise mistake(f"turbine_types.{rest[0]}.count", "missing. Only one type may leave it out.")
        found = Counter(self.turbines().values())
        if found.total() != count:
            source = "[grid.turbines] lists" if listed else "the counts of [turbine_types] add up to"
            raise mistake("farm.turbines", f"{count}, but {source} {found.total()}. Make them agree.")
        for name, one in types.items():
            if one.count not in (None, found[name]):
                cause = f"{one.count}, but [grid.turbines] lists {found[name]}. Remove it."
                raise mistake(f"turbine_types.{name}.count", cause)
        return self

    @model_validator(mode="after")
    def _every_turbine_has_a_curve(self) -> Self:
        if self.energy is None and any(one.has_curve for one in self.turbine_types.values()):
            object.__setattr__(self, "energy", Energy())
        for name in (self.turbine_types or ["turbine"]) if self.energy else ():
            rating, key = self.rating_of(name), f"turbine_types.{name}" if self.turbine_types else "energy"
            if not rating.has_curve:
                raise mistake(f"{key}.power_curve_file", "give either this or rated_power.")
            if rating.hub_height and not (self.weather and self.weather.height):
                raise mistake(
                    "weather.height", "missing, and a hub_height needs it. Say where the wind was taken."
                )
        return self

    @model_validator(mode="after")
    def _tasks_name_what_exists(self) -> Self:
        roles: dict[str, str] = dict.fromkeys(self.turbine_types or ["turbine"], "turbine")
        for asset in self.assets() if self.grid else ():
            if roles.setdefault(asset.type, asset.role) != asset.role:
                cause = f"'{asset.type}' is a type of {roles[asset.type]} and of {asset.role}. Rename one."
                raise mistake("grid", cause)
        keys = self._task_keys()
        for name, task in (self.failures | self.services).items():
            for wanted in task.on or ():
                if wanted not in roles:
                    fix = suggestion(wanted, roles) + (
                        "" if self.grid else " Cables and substations need [grid]."
                    )
                    raise mistake(f"{keys[name]}.on", f"no asset is of the type '{wanted}'. {fix}")
                if task.tow and roles[wanted] != "turbine":
                    raise mistake(
                        f"{keys[name]}.tow", f"'{wanted}' is no turbine, and can't be towed. Remove this."
                    )
        for name, failure in self.failures.items():
            if failure.spare is not None and failure.spare not in self.spares:
                cause = f"there is no spare '{failure.spare}'. Add [spares.{failure.spare}]."
                raise mistake(f"failures.{name}.spare", cause)
            if failure.renews and failure.component in self.components:
                fix = f"Remove this, or make the class components.{failure.component}.sudden_failure."
                raise mistake(
                    f"failures.{name}.renews", f"only its own repair renews a part that wears. {fix}"
                )
        return self

    @model_validator(mode="after")
    def _all_work_can_be_done(self) -> Self:
        for name, one in self.equipment.items():
            if self.vessels.get(name, one) != one:
                raise mistake(f"equipment.{name}", "a vessel has the same name. Rename one.")
        object.__setattr__(self, "vessels", self.vessels | self.equipment)
        if self.technicians and not self.vessels:
            raise mistake(
                "technicians", "they need transport. Add a [vessels.NAME] or [equipment.NAME] table."
            )
        places = {
            name: f"{'equipment' if name in self.equipment else 'vessels'}.{name}" for name in self.vessels
        }
        resources, keys = Resources(self.vessels, places, self.technicians, self.port), self._task_keys()
        for name, vessel in self.vessels.items():
            resources.check_vessel(name)
            for served in vessel.serves or ():
                if served not in keys:
                    cause = f"'{served}' is no component type or service, nor a failure class."
                    raise mistake(f"{places[name]}.serves", f"{cause} {suggestion(served, keys)}")
        for name, work in self.tasks.items():
            resources.check_task(name, keys[name], work)
        return self

    def _task_keys(self) -> dict[str, str]:
        keys: dict[str, str] = {}
        for table in ("components", "failures", "services"):
            for name in getattr(self, table):
                if name in keys:
                    other = "a component type" if name in self.components else "a failure class"
                    raise mistake(f"{table}.{name}", f"{other} has the same name. Rename one.")
                keys[name] = f"{table}.{name}"
        return keys
