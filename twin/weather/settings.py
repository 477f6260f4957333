"""The tables `[weather]`, `[energy]` and `[outlook]`."""

from typing import Annotated, TypeAlias

from pydantic import Field, field_validator

from twin.settings import Settings
from twin.tables.layout import CurveLayout, Dialect, WeatherLayout
from twin.terms import Hours, Money

AboveZero: TypeAlias = Annotated[float, Field(gt=0, le=1e6)]
_Fraction: TypeAlias = Annotated[float, Field(ge=0, lt=1)]


class Weather(Settings):
    """Wind and waves by the hour: from a file, or else from a seasonal generator."""

    file: str | None = None
    """Measured wind (m/s) and waves (m) by date and time. Each year of a run is one of its years (path)."""
    layout: WeatherLayout | None = None
    """How to read the file, where that can't be told from it."""
    wind_column: str | None = None
    """The file's column of wind speeds, if its name doesn't tell; the same as `layout.wind`."""
    wave_column: str | None = None
    """The file's column of wave heights, if its name doesn't tell; the same as `layout.wave`."""
    time_zone: str | None = None
    """The farm's clock, to which times with an offset are turned, such as "Europe/Berlin"; else UTC."""
    longest_gap_hours: Hours = 6.0
    """Gaps in the file up to this long are interpolated; longer ones come from another year (hours)."""
    resample: bool = True
    """Whether each replication draws its years at random; otherwise they run in the file's order."""
    height: AboveZero | None = None
    """Where the wind was measured or is generated, for scaling it to a `hub_height` (m)."""
    shear: Annotated[float, Field(ge=0, le=1)] = 0.14
    """The wind grows as height to this power: 0.14 is the IEC's figure at sea, and 0.2 on land."""
    mean_wind: AboveZero = 9.5
    """The generator's mean wind speed over the year (m/s)."""
    mean_wave: AboveZero = 1.2
    """The generator's mean significant wave height over the year (m)."""
    wind_season: _Fraction = 0.2
    """How far the generator's wind is above its mean at the roughest time of year (share)."""
    wave_season: _Fraction = 0.3
    """The same for its waves (share)."""
    roughest_day: Annotated[int, Field(ge=1, le=365)] = 1
    """The generator's roughest time of year (day of the year)."""
    spell_hours: AboveZero = 24.0
    """How long the generator's weather takes to lose all but 1/e of its correlation (hours)."""

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            return Dialect(timezone=zone).timezone
        except ValueError:
            raise ValueError(f"unknown time zone '{zone}'. Write it like Europe/Berlin, or UTC.") from None


class Rating(Settings):
    """What a turbine would produce."""

    power_curve_file: str | None = None
    """Power by wind speed, in kW and m/s unless the table says otherwise (path)."""
    layout: CurveLayout | None = None
    """How to read the file, where that can't be told from it."""
    rated_power: AboveZero | None = None
    """Scales a normalised file. With no file, power begins at 3 m/s, is this from 12, ends at 25 (MW)."""
    hub_height: AboveZero | None = None
    """The wind is scaled to this from `weather.height`; unless given, it is used as it stands (m)."""

    @property
    def has_curve(self) -> bool:
        """Whether it states a power curve, in either way."""
        return self.power_curve_file is not None or self.rated_power is not None


class Energy(Rating):
    """What a turbine would produce, and what that is worth."""

    price: Money | None = None
    """With a price, lost revenue is charged for every stop, in place of `late_cost` (k$ a MWh)."""


class Forecasting(Settings):
    """The weather forecast that policies see."""

    days: Annotated[int, Field(ge=1, le=10_000)] = 10
    """How far it reaches; beyond that, policies see the season's average (days)."""
    error: Annotated[float, Field(ge=0, le=2)] = 0.1
    """Standard deviation of its log error in wind and in waves for tomorrow; it grows as √days ahead."""
