"""A farm and the rules that it is run by. The keys are those of a study file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from twin.degradation import Grades, Weibull
from twin.errors import InputError, suggestion
from twin.overrides import merged
from twin.prognostics.settings import Prognostics
from twin.scenario.crews import Vessel
from twin.scenario.farm import ComponentType, Farm
from twin.scenario.rules import FarmLimits, Planning, Supply
from twin.scenario.tasks import Service
from twin.settings import Settings, mistake, validated
from twin.streams import Streams
from twin.terms import Crew, SpareTerms
from twin.weather.climate import climate_of
from twin.weather.energy import power_curve
from twin.weather.settings import Energy, Forecasting, Weather


class Scenario(Settings):
    """Everything about a run but the policy and the seed."""

    days: Annotated[int, Field(ge=1, le=100_000)]
    """Length of a run (days)."""
    start: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1))] | None = None
    """The date of day 1. Events then carry dates; without it, the weather starts on 1 January (date)."""
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "k$"
    """The unit of every price and cost, such as "k€" or "GBP". It is a label, and converts nothing."""
    farm: Farm
    components: Annotated[dict[str, ComponentType], Field(min_length=1)]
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
    weather: Weather | None = None
    energy: Energy | None = None
    outlook: Forecasting | None = None

    def updated(self, **overrides: Any) -> "Scenario":
        """A copy with some settings changed, as in `updated(days=100, farm={"turbines": 10})`."""
        settings = self.model_dump(include=set(Scenario.model_fields))
        settings["vessels"] = {k: one for k, one in settings["vessels"].items() if k not in self.equipment}
        return validated(Scenario, merged(settings, overrides), "")

    def spare_for(self, kind: str) -> str:
        """The spare that replaces a component type."""
        return self.components[kind].spare or kind

    def prognostics_for(self, kind: str) -> Prognostics:
        """`[prognostics]` with the component type's own keys laid over it."""
        component, shared = self.components[kind], self.prognostics.model_dump(exclude_defaults=True)
        own = dict(component.prognostics)
        if not component.monitored:
            own |= {"model": "weibull", "options": {}}
        elif isinstance(component.degradation, Weibull):
            own.setdefault("model", "weibull")
        elif isinstance(component.degradation, Grades):
            own.setdefault("model", "grades")
        if own.get("model", shared.get("model")) != shared.get("model"):
            shared.pop("options", None)
        return validated(Prognostics, shared | own, "", f"components.{kind}.prognostics")

    def check(self) -> None:
        """Read every file and load every class that the scenario names, or raise an InputError."""
        self.prognostics.check()
        for kind, component in self.components.items():
            prognostics = self.prognostics_for(kind)
            with _placed(f"components.{kind}"):
                prognostics.check()
            with _placed(f"components.{kind}.degradation"):
                component.degradation.population(kind, prognostics.training_signals, Streams(0, 0))
        if self.weather:
            with _placed("weather.file"):
                climate_of(self.weather, self.minds_waves).require(self.first_date, self.days)
        if self.energy:
            with _placed("energy.power_curve_file"):
                power_curve(self.energy)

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
            if all(getattr(owner, key) is not None for owner in owners)
        }
        for key in set.intersection(*(set(kind.prognostics) for kind in kinds)):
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
        return any(vessel.max_wave is not None for vessel in self.vessels.values())

    @property
    def weather_in_use(self) -> Weather | None:
        """`[weather]`, or else the generator's defaults if energy or a vessel's limits call for weather."""
        minds_wind = any(vessel.max_wind is not None for vessel in self.vessels.values())
        return self.weather or (Weather() if self.energy or minds_wind or self.minds_waves else None)

    @model_validator(mode="after")
    def _components_are_complete(self) -> Self:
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
    def _all_work_has_a_crew(self) -> Self:
        work = {kind: f"components.{kind}" for kind in self.components}
        for name in self.services:
            if work.setdefault(name, f"services.{name}") != f"services.{name}":
                raise mistake(f"services.{name}", "a component type has the same name. Rename one.")
        for name, one in self.equipment.items():
            if self.vessels.get(name, one) != one:
                raise mistake(f"equipment.{name}", "a vessel has the same name. Rename one.")
        object.__setattr__(self, "vessels", self.vessels | self.equipment)
        if self.vessels:
            self._vessels_match(work)
        elif timed := next(self._timed_work(), None):
            raise mistake(
                timed,
                "work takes time only when vessels do it. Add a [vessels.NAME] or [equipment.NAME] table.",
            )
        return self

    def _vessels_match(self, work: Mapping[str, str]) -> None:
        for name, vessel in self.vessels.items():
            for served in vessel.serves or ():
                if served not in work:
                    cause = f"'{served}' is no component type or service. {suggestion(served, work)}"
                    table = "equipment" if name in self.equipment else "vessels"
                    raise mistake(f"{table}.{name}.serves", cause)
        for name, key in work.items():
            if not any(vessel.can_attend(name) for vessel in self.vessels.values()):
                raise mistake(key, f"no vessel serves it. Add '{name}' to a vessel's `serves`.")

    def _timed_work(self) -> Iterator[str]:
        for kind, component in self.components.items():
            for key in ("preventive_hours", "corrective_hours"):
                if getattr(component, key):
                    yield f"components.{kind}.{key}"
        yield from (f"services.{name}.hours" for name, service in self.services.items() if service.hours)


@contextmanager
def _placed(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
