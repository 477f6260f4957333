"""The tables `[vessels.NAME]`, `[services.NAME]`, `[weather]`, `[energy]` and `[outlook]`."""

from typing import Annotated, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from twin.settings import Settings, mistake
from twin.tables import Layout
from twin.tables.layout import Dialect
from twin.terms import Money

Hours: TypeAlias = Annotated[float, Field(ge=0, le=1e5)]
HourOfDay: TypeAlias = Annotated[int, Field(ge=0, le=24)]
Positive: TypeAlias = Annotated[float, Field(gt=0, le=1e6)]
Share: TypeAlias = Annotated[float, Field(ge=0, lt=1)]


class Vessel(Settings):
    """A crew with its vessel, or ashore its crane or van. With any of these, work takes time."""

    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many there are of this type (vessels)."""
    serves: tuple[str, ...] | None = None
    """The component types and services that it can attend; all of them unless given."""
    shift: tuple[HourOfDay, HourOfDay] = (0, 24)
    """When the shift starts and ends, travel included; it may run past midnight (hour of the day)."""
    max_wind: Annotated[float, Field(ge=0)] | None = None
    """Strongest wind in which it travels or works (m/s)."""
    max_wave: Annotated[float, Field(ge=0)] | None = None
    """Highest significant wave in which it travels or works (m)."""
    travel_hours: Hours = 0.0
    """From port to a turbine, and as long again back (hours)."""
    transfer_hours: Hours = 0.0
    """From one job to the next without going back to port (hours)."""
    shortest_visit_hours: Annotated[float, Field(ge=0.1, le=1e5)] = 1.0
    """Least time on site for which a weather window is worth sailing in (hours)."""
    mobilisation_days: Annotated[float, Field(ge=0, le=1e5)] = 0.0
    """From the decision to use a vessel that isn't on hire to its being ready in port (days)."""
    mobilisation_cost: Money = 0.0
    """Charged each time that it comes on hire (k$)."""
    day_rate: Money = 0.0
    """Charged for each day on hire, working or waiting to (k$ a day)."""
    least_charter_days: Annotated[int, Field(ge=0, le=100_000)] = 0
    """Once it has come on hire, it stays and is paid for at least this long (days)."""
    retained: bool = False
    """Whether it is on hire for the whole run, rather than only while it has work."""

    @property
    def shift_hours(self) -> int:
        return (self.shift[1] - self.shift[0]) % 24 or 24

    def can_attend(self, work: str) -> bool:
        return self.serves is None or work in self.serves

    @model_validator(mode="after")
    def _has_time_to_work(self) -> Self:
        if self.shift[0] == self.shift[1]:
            raise mistake("shift", "ends when it starts. For work around the clock, write [0, 24].")
        needed = 2 * self.travel_hours + self.shortest_visit_hours
        if self.shift_hours < min(needed, 24):
            cause = f"{self.shift_hours} hours, but the round trip and the shortest visit take {needed:g}."
            raise mistake("shift", f"{cause} Lengthen it, or write [0, 24] for a crew that stays out.")
        return self


class Service(Settings):
    """Periodic work on every turbine. It takes a crew, stops the turbine meanwhile, and renews nothing."""

    every_days: Annotated[int, Field(ge=1)]
    """From one service falling due to the next (days)."""
    first_day: Annotated[int, Field(ge=1)] = 1
    """When the first turbine's first service falls due (day of the run)."""
    spread_days: Annotated[int, Field(ge=0)] = 0
    """The turbines fall due one after another over this long (days)."""
    hours: Hours = 0.0
    """Work on each turbine (hours)."""
    cost: Money = 0.0
    """Materials for each turbine (k$)."""


class Weather(Settings):
    """Wind and waves by the hour: from a file, or else from a seasonal generator."""

    file: str | None = None
    """Measured wind (m/s) and waves (m) by date and time. Each year of a run is one of its years (path)."""
    layout: Layout | None = None
    """How to read the file, where that can't be told from it."""
    wind_column: str | None = None
    """The file's column of wind speeds, if its name doesn't tell."""
    wave_column: str | None = None
    """The file's column of wave heights, if its name doesn't tell."""
    time_zone: str | None = None
    """The farm's clock, to which times with an offset are turned, such as "Europe/Berlin"; else UTC."""
    longest_gap_hours: Hours = 6.0
    """Gaps in the file up to this long are interpolated; longer ones come from another year (hours)."""
    resample: bool = True
    """Whether each replication draws its years at random; otherwise they run in the file's order."""
    mean_wind: Positive = 9.5
    """The generator's mean wind speed over the year (m/s)."""
    mean_wave: Positive = 1.2
    """The generator's mean significant wave height over the year (m)."""
    wind_season: Share = 0.2
    """How far the generator's wind is above its mean at the roughest time of year (share)."""
    wave_season: Share = 0.3
    """The same for its waves (share)."""
    roughest_day: Annotated[int, Field(ge=1, le=365)] = 1
    """The generator's roughest time of year (day of the year)."""
    spell_hours: Positive = 24.0
    """How long the generator's weather takes to lose all but 1/e of its correlation (hours)."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            return Dialect(timezone=zone).timezone
        except ValueError:
            raise ValueError(f"unknown time zone '{zone}'. Write it like Europe/Berlin, or UTC.") from None


class Energy(Settings):
    """What a turbine would produce, and what that is worth."""

    power_curve_file: str | None = None
    """Power (kW, or MW if the column's name says so) by wind speed (m/s) (path)."""
    layout: Dialect | None = None
    """How to read the file, where that can't be told from it."""
    rated_power: Positive | None = None
    """In place of a file: a plain curve that cuts in at 3 m/s, is this from 12 and cuts out at 25 (MW)."""
    price: Money | None = None
    """With a price, lost revenue is charged for every stop, in place of `late_cost` (k$ a MWh)."""

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        if (self.power_curve_file is None) == (self.rated_power is None):
            raise mistake("power_curve_file", "give either this or rated_power.")
        return self


class Forecasting(Settings):
    """The weather forecast that policies see."""

    days: Annotated[int, Field(ge=1, le=10_000)] = 10
    """How far it reaches; beyond that, policies see the season's average (days)."""
    error: Annotated[float, Field(ge=0, le=2)] = 0.1
    """Standard deviation of its log error in wind and in waves for tomorrow; it grows as √days ahead."""
