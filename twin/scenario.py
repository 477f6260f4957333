"""A farm and the rules that it is run by. The keys are those of a study file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from twin.degradation import Degradation, DelayTime, Grades, SuddenFailure, Weibull
from twin.errors import InputError, suggestion
from twin.offshore.energy import power_curve
from twin.offshore.settings import Energy, Forecasting, Hours, Service, Vessel, Weather
from twin.offshore.weather import climate_of
from twin.overrides import merged
from twin.prognostics.settings import Prognostics
from twin.settings import Settings, mistake, validated
from twin.streams import Streams
from twin.terms import (
    UNLIMITED,
    Count,
    Crew,
    Limits,
    Money,
    MoneyByDay,
    RepairCosts,
    Risk,
    SpareTerms,
    Supplier,
)

Noise = Annotated[float, Field(ge=0, le=10)]
Speed = Annotated[float, Field(ge=0.01, le=100)]
Spread = Annotated[float, Field(ge=0, le=1e4)]


class Farm(Settings):
    """The turbines. Each has one component of each type."""

    turbines: Annotated[int, Field(ge=1, le=1_000_000)]
    """How many there are (turbines)."""
    shutdown_cost: MoneyByDay
    """Charged once for each turbine and day on which work on it begins (k$, by day)."""
    age_while_down: bool = True
    """Whether a turbine's working parts go on wearing while it stands still."""
    start_new: bool = False
    """Whether all parts start new; otherwise `first_ages` says how old they are."""
    first_ages: Literal["steady-state", "uniform"] = "steady-state"
    """As in a fleet that has long been run to failure; or the paper's rule, which draws a life and then an
    age within it, and so brings too many early failures."""
    first_life_left: Count = 30
    """With uniform first ages, the least life that wear leaves a part, if it lasts that long (days)."""
    lifetime: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """How long the farm will go on working, if that is longer than the run. Policies wind down towards its
    end, which is otherwise the run's (days from the start)."""
    sensor_noise: Noise = 0.0
    """Standard deviation of a reading's log error, in training and in the fleet."""
    wear_speed: Speed = 1.0
    """How many times as fast as the training units the fleet wears."""


class ComponentType(RepairCosts):
    """One type of component."""

    early_cost: Money = 0.0
    """A fee for each day of life that a preventive repair throws away, as in the paper. Leave it out for
    cash costs only (k$ a day)."""
    max_life: Annotated[float, Field(gt=0)] = 36_500.0
    """Forecasts of remaining life are cut off here (days)."""
    degradation: Degradation
    """How it wears."""
    spare: str | None = None
    """The spare that replaces it; unless given, the one of its own name."""
    prognostics: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[prognostics]` that differ for this type."""
    monitored: bool = True
    """Whether it has its sensor. Without one it lives as long, but gives no readings."""
    monitoring_cost: Money = 0.0
    """The price of monitoring it on one turbine, charged only if it is monitored (k$ a year)."""
    alarm: float | None = None
    """The reading at which it raises an alarm (the signal's unit)."""
    sensor_noise: Noise | None = None
    """This type's own, in place of the farm's."""
    wear_speed: Speed | None = None
    """This type's own, in place of the farm's."""
    sudden_failure: SuddenFailure | None = None
    """A second way to fail, which the signal doesn't show and forecasts leave out."""
    preventive_hours: Hours = 0.0
    """Work on site for a repair before failure (hours)."""
    corrective_hours: Hours | None = None
    """Work on site for a repair after failure; unless given, the same (hours)."""

    @property
    def sudden(self) -> SuddenFailure | None:
        """Its sudden failures, whichever way they were stated."""
        stated = self.degradation.sudden_failure if isinstance(self.degradation, DelayTime) else None
        return self.sudden_failure or stated

    @model_validator(mode="after")
    def _sudden_failures_stand_once(self) -> Self:
        if self.sudden_failure and isinstance(self.degradation, DelayTime) and self.degradation.sudden_share:
            raise mistake("sudden_failure", "degradation.sudden_share says this already. Remove one of them.")
        return self


class FarmLimits(Limits):
    """The two chance constraints: the paper's ρ, ε, γ and β. A limit that is left out doesn't apply."""

    max_downtime: Count = UNLIMITED
    """Longest that a failed component should wait for its repair (days)."""
    downtime_risk: Risk = 0.1
    """Accepted chance that a component waits longer (probability)."""
    max_failures: Count = UNLIMITED
    """Most failures in one horizon (failures)."""
    failure_risk: Risk = 0.1
    """Accepted chance of more failures than that (probability)."""

    @model_validator(mode="before")
    @classmethod
    def _takes_plain_limits(cls, data: Any) -> Any:
        return data.model_dump() if isinstance(data, Limits) else data


class Supply(Supplier):
    """The supplier as it really delivers."""

    lead_time_sd: Spread = 0.0
    """Standard deviation of a regular order's lead time, which is then gamma distributed (days)."""
    expedited_lead_time: Count = 0
    """From an expedited order to its delivery (days)."""
    expedited_lead_time_sd: Spread = 0.0
    """Its standard deviation (days)."""

    def expedited_lead_time_of(self, spare: SpareTerms) -> int:
        return self.expedited_lead_time if spare.expedited_lead_time is None else spare.expedited_lead_time


class Planning(Settings):
    """When the policy is asked, and how far it looks."""

    horizon: Annotated[int, Field(ge=1, le=10_000)]
    """The paper's T: how far a plan reaches, and the window over which the limits hold (days)."""
    freeze: Annotated[int, Field(ge=1)]
    """How much of a plan is carried out before the policy is asked again (days)."""
    replan_on_failure: bool = False
    """Whether the policy is also asked at the end of a day with a failure."""
    replan_on_alarm: bool = False
    """Whether it is also asked at the end of a day with an alarm."""
    repair_on_failure: bool = False
    """Whether a failed component goes straight to the crew, without waiting for a plan."""

    @model_validator(mode="after")
    def _freeze_fits(self) -> Self:
        if self.freeze > self.horizon:
            cause = f"{self.freeze} days is longer than the horizon of {self.horizon}."
            raise mistake("freeze", f"{cause} Shorten it, or lengthen planning.horizon.")
        return self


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
        return self.start or date(2001, 1, 1)

    @property
    def minds_waves(self) -> bool:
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
