"""The turbines and their components: the tables `[farm]`, `[turbine_types.NAME]`, `[components.NAME]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from twin.degradation import Degradation
from twin.degradation.delay_time import DelayTime
from twin.degradation.weibull import SuddenFailure
from twin.scenario.tasks import Priority
from twin.settings import Settings, mistake
from twin.terms import Count, Hours, Money, MoneyByDay, RepairCosts
from twin.weather.settings import Rating

Noise = Annotated[float, Field(ge=0, le=10)]
Speed = Annotated[float, Field(ge=0.01, le=100)]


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
    state_file: str | None = None
    """A real farm's parts and open orders to start from. `run --from-today` writes and names it (path)."""
    sensor_noise: Noise = 0.0
    """Standard deviation of a reading's log error, in training and in the fleet."""
    wear_speed: Speed = 1.0
    """How many times as fast as the training units the fleet wears."""


class TurbineType(Rating):
    """One type of turbine, in a farm that has several. What it leaves out comes from `[energy]`."""

    count: Annotated[int, Field(ge=0)] | None = None
    """How many there are. One type may leave it out and be the rest; all may with `[grid.turbines]`
    (turbines)."""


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
    technicians: Count = 0
    """The size of the team for a repair (technicians)."""
    priority: Priority = 0
    """Higher goes first, among repairs, failure classes and services."""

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
