"""The YAML files of a WOMBAT project, with the defaults of its release 0.13. Money is in whole units."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal, Self, TypeAlias

from dateutil.parser import parse
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from twin.settings import mistake

_CODES = ("CTV", "SCN", "MCN", "LCN", "CAB", "RMT", "DRN", "DSV", "TOW", "AHV", "VSG", "OFS")


def _listed(value: object) -> object:
    """Before release 0.10, failures were a mapping by level."""
    if isinstance(value, Mapping) and all(isinstance(each, Mapping) for each in value.values()):
        return list(value.values())
    return [] if value is None else value if isinstance(value, list) else [value]


def _code(text: str) -> str:
    if (code := text.strip().upper()) not in _CODES:
        raise ValueError(f"'{text}' is no code of equipment. Choose from: {', '.join(_CODES)}.")
    return code


def _counted(entry: object) -> object:
    if not isinstance(entry, list):
        return entry, 1
    return entry[::-1] if entry and isinstance(entry[0], int) else entry


def _day(value: object) -> object:
    """Month first. One that names no year falls in the leap year 2000."""
    if isinstance(value, str):
        try:
            return parse(value, default=datetime(2000, 1, 1)).date()
        except (ValueError, OverflowError):
            raise ValueError(f"'{value}' is no date. Write it month first, as in 11/30.") from None
    return value.date() if isinstance(value, datetime) else value


_LOWER = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)
Amount: TypeAlias = Annotated[float, Field(ge=0, le=1e15)]
Fraction: TypeAlias = Annotated[float, Field(ge=0, le=1)]
Hour: TypeAlias = Annotated[int, Field(ge=-1, le=24)]
Year: TypeAlias = Annotated[int, Field(ge=1900, le=2200)] | None
MonthFirstDate: TypeAlias = Annotated[date | None, BeforeValidator(_day)]
Codes: TypeAlias = Annotated[
    list[Annotated[str, AfterValidator(_code)]], BeforeValidator(_listed), Field(min_length=1)
]
Entries: TypeAlias = Annotated[
    list[Annotated[tuple[str, Annotated[int, Field(ge=1)]], BeforeValidator(_counted)]],
    BeforeValidator(_listed),
]
"""Files or keys, each with a count."""


class Block(BaseModel):
    """A mapping in a file. Keys that are no fields are kept in `model_extra`, to be reported."""

    model_config = ConfigDict(frozen=True, extra="allow", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _is_a_mapping(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError("should hold keys and values, as in `name: value`.")
        return {str(key): value for key, value in data.items() if value is not None}


class Seasons(Block):
    """The yearly closure and spell of reduced speed, which a project, a port and a vessel can each have."""

    non_operational_start: MonthFirstDate = None
    non_operational_end: MonthFirstDate = None
    reduced_speed_start: MonthFirstDate = None
    reduced_speed_end: MonthFirstDate = None
    reduced_speed: Amount = 0

    @model_validator(mode="after")
    def _closure_has_both_ends(self) -> Self:
        if (self.non_operational_start is None) != (self.non_operational_end is None):
            raise mistake("non_operational_start", "give both this and non_operational_end, or neither.")
        return self


class Config(Seasons):
    """The main file."""

    name: str = ""
    layout: str
    weather: str | None = None
    service_equipment: Entries
    workday_start: Annotated[int, Field(ge=0, le=24)]
    workday_end: Annotated[int, Field(ge=0, le=24)]
    project_capacity: Amount
    inflation_rate: float = 0
    layout_coords: Annotated[Literal["wgs-84", "distance"], _LOWER] = "wgs-84"
    start_year: Year = None
    end_year: Year = None
    port_distance: Amount = 0
    fixed_costs: str | dict[str, Any] | None = None
    port: str | dict[str, Any] | None = None
    maintenance_start: MonthFirstDate = None
    random_seed: int | None = None
    turbines: dict[str, Any] = Field(default_factory=dict)
    substations: dict[str, Any] = Field(default_factory=dict)
    cables: dict[str, Any] = Field(default_factory=dict)
    electrolyzers: dict[str, Any] = Field(default_factory=dict)
    vessels: dict[str, Any] = Field(default_factory=dict)


class RepairTerms(Block):
    """What failures and maintenance have in common."""

    description: str = ""
    time: Amount
    materials: Amount
    service_equipment: Codes
    operation_reduction: Fraction = 0
    level: int = 0


class FailureTerms(RepairTerms):
    """A Weibull life in years. With a scale of 0 it is a placeholder."""

    scale: Amount
    shape: Amount
    replacement: bool = False


class MaintenanceTerms(RepairTerms):
    """Periodic work. With a frequency of 0 it is a placeholder."""

    frequency: Amount
    frequency_basis: Annotated[
        Literal["days", "months", "years", "date-days", "date-months", "date-years"], _LOWER
    ] = "days"
    start_date: MonthFirstDate = None


class Subassembly(Block):
    """A component of a turbine or a substation, or a whole cable."""

    name: str = ""
    maintenance: Annotated[list[MaintenanceTerms], BeforeValidator(_listed)] = Field(default_factory=list)
    failures: Annotated[list[FailureTerms], BeforeValidator(_listed)] = Field(default_factory=list)


class CurveFile(Block):
    """Where a turbine's power curve is."""

    file: str
    bin_width: Amount = 0.5


class System(Block):
    """A turbine or a substation, but for its subassemblies."""

    capacity_kw: Amount
    capex_kw: Amount = 0
    power_curve: CurveFile | None = None


class CrewRates(Block):
    """What the people of a vessel or a port cost."""

    day_rate: Amount = 0
    n_day_rate: Amount = 0
    hourly_rate: Amount = 0
    n_hourly_rate: Amount = 0

    @property
    def a_day(self) -> float:
        """For all who are paid by the day."""
        return self.day_rate * self.n_day_rate

    @property
    def an_hour(self) -> float:
        """For all who are paid by the hour."""
        return self.hourly_rate * self.n_hourly_rate


class Workforce(Seasons):
    """What a vessel and a port have in common. An hour of -1 is that of the port or the project."""

    name: str = ""
    crew: CrewRates = CrewRates.model_construct()
    n_crews: int = 1
    workday_start: Hour = -1
    workday_end: Hour = -1


class Equipment(Workforce):
    """A vessel, a crane, a truck or a desk for remote resets."""

    capability: Codes
    equipment_rate: Amount
    speed: Annotated[float, Field(gt=0)]
    max_windspeed_transport: Amount
    max_windspeed_repair: Amount
    max_waveheight_transport: Amount = 1000
    max_waveheight_repair: Amount = 1000
    speed_reduction_factor: Fraction = 0
    mobilization_cost: Amount = 0
    mobilization_days: Amount = 0
    strategy: Annotated[Literal["scheduled", "requests", "downtime"], _LOWER]
    start_month: Annotated[int, Field(ge=1, le=12)] = 1
    start_day: Annotated[int, Field(ge=1, le=31)] = 1
    end_month: Annotated[int, Field(ge=1, le=12)] = 12
    end_day: Annotated[int, Field(ge=1, le=31)] = 31
    start_year: Year = None
    end_year: Year = None
    strategy_threshold: Amount = 0
    charter_days: Annotated[int, Field(ge=0)] = 0
    onsite: bool = False
    method: Annotated[Literal["severity", "turbine"], _LOWER] = "severity"
    port_distance: Amount = 0
    crew_transfer_time: Amount = 0
    tow_speed: Annotated[float, Field(gt=0)] = 1
    unmoor_hours: Amount = 0
    reconnection_hours: Amount = 0


class PortFile(Workforce):
    """The port, with the vessels that are based there."""

    tugboats: Entries
    max_operations: Annotated[int, Field(ge=1)] = 1
    site_distance: Amount = 0
    annual_fee: Amount = 0
    monthly_fee: Amount = 0
    daily_use_fee: Amount = 0
