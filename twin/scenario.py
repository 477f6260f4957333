"""A farm and the rules that it is run by. The keys are those of a study file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from twin.degradation import Degradation, SuddenFailure, Weibull
from twin.errors import InputError, suggestion
from twin.offshore.energy import power_curve
from twin.offshore.settings import Energy, Forecasting, Hours, Service, Vessel, Weather
from twin.offshore.weather import climate_of
from twin.overrides import merged
from twin.prognostics.settings import Prognostics
from twin.settings import Settings, mistake, validated
from twin.streams import Streams
from twin.terms import Count, Crew, Limits, MoneyByDay, RepairCosts, SpareTerms, Supplier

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
    """Whether all parts start new; otherwise their first ages are uniform."""
    first_life_left: Count = 30
    """Least life that wear leaves a part at the start, if its whole life is that long (days)."""
    sensor_noise: Noise = 0.0
    """Standard deviation of a reading's log error, in training and in the fleet."""
    wear_speed: Speed = 1.0
    """How many times as fast as the training units the fleet wears."""


class ComponentType(RepairCosts):
    """One type of component."""

    degradation: Degradation
    """How it wears."""
    spare: str | None = None
    """The spare that replaces it; unless given, the one of its own name."""
    prognostics: dict[str, Any] = Field(default_factory=dict)
    """Keys of `[prognostics]` that differ for this type."""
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


class Supply(Supplier):
    """The supplier as it really delivers."""

    lead_time_sd: Spread = 0.0
    """Standard deviation of a regular order's lead time, which is then gamma distributed (days)."""
    expedited_lead_time: Count = 0
    """From an expedited order to its delivery (days)."""
    expedited_lead_time_sd: Spread = 0.0
    """Its standard deviation (days)."""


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
    farm: Farm
    components: Annotated[dict[str, ComponentType], Field(min_length=1)]
    spares: dict[str, SpareTerms]
    crew: Crew
    supplier: Supply
    limits: Limits
    planning: Planning
    prognostics: Prognostics = Prognostics()
    vessels: dict[str, Vessel] = Field(default_factory=dict)
    services: dict[str, Service] = Field(default_factory=dict)
    weather: Weather | None = None
    energy: Energy | None = None
    outlook: Forecasting | None = None

    def updated(self, **overrides: Any) -> "Scenario":
        """A copy with some settings changed, as in `updated(days=100, farm={"turbines": 10})`."""
        settings = self.model_dump(include=set(Scenario.model_fields))
        return validated(Scenario, merged(settings, overrides), "")

    def spare_for(self, kind: str) -> str:
        return self.components[kind].spare or kind

    def prognostics_for(self, kind: str) -> Prognostics:
        """`[prognostics]` with the component type's own keys laid over it."""
        component, shared = self.components[kind], self.prognostics.model_dump(exclude_defaults=True)
        own = dict(component.prognostics)
        if isinstance(component.degradation, Weibull):
            own.setdefault("model", "weibull")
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
        if self.vessels:
            self._vessels_match(work)
        elif timed := next(self._timed_work(), None):
            raise mistake(timed, "work takes time only when vessels do it. Add a [vessels.NAME] table.")
        return self

    def _vessels_match(self, work: Mapping[str, str]) -> None:
        for name, vessel in self.vessels.items():
            for served in vessel.serves or ():
                if served not in work:
                    cause = f"'{served}' is no component type or service. {suggestion(served, work)}"
                    raise mistake(f"vessels.{name}.serves", cause)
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
