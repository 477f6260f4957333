"""Who does the work: the tables `[vessels.NAME]`, `[technicians]` and `[port]`."""

from contextlib import suppress
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from twin.settings import Settings, mistake
from twin.terms import Hours, Money
from twin.weather.access import Access, Shift, hours_in
from twin.weather.settings import AboveZero


def _day(text: str) -> str:
    for year in ("2001-", ""):
        with suppress(ValueError):
            if date.fromisoformat(year + text).isoformat() == year + text:
                return text
    raise ValueError(
        f'should be a month and a day that every year has, like "05-31", or a date, not "{text}".'
    )


def _in_order(spell: tuple[str, str]) -> tuple[str, str]:
    first, last = spell
    if len(first) != len(last):
        raise ValueError(f'"{first}" to "{last}" has one year. Give both days a year, or neither.')
    if is_dated(first) and last < first:
        raise ValueError(f'"{first}" to "{last}" ends before it begins. Swap the two.')
    return spell


def is_dated(day: str) -> bool:
    """Whether a day of a booking names its year, and so comes only once."""
    return day.count("-") == 2


BookedDay = Annotated[
    str, BeforeValidator(lambda day: day.isoformat() if type(day) is date else day), AfterValidator(_day)
]
Booking = Annotated[tuple[BookedDay, BookedDay], AfterValidator(_in_order)]
Distance = Annotated[float, Field(ge=0, le=20_000)]


class Technicians(Settings):
    """The pool from which every vessel without `own_crew` takes its teams."""

    count: Annotated[int, Field(ge=1, le=100_000)]
    """How many are on each shift (technicians)."""
    salary: Money = 0.0
    """What each costs, at work or not (k$ a year)."""
    shifts: Annotated[tuple[Shift, ...], Field(min_length=1)] = ((0, 24),)
    """Each shift's start and end, as in [[7, 19], [19, 7]]. Each has its own people (hour of the day)."""

    @property
    def hours_a_day(self) -> int:
        """For which a shift is on."""
        return sum(int(hours_in(shift).sum()) for shift in self.shifts)

    @model_validator(mode="before")
    @classmethod
    def _takes_one_shift(cls, data: object) -> object:
        shifts = data.get("shifts") if isinstance(data, dict) else None
        if (
            isinstance(data, dict)
            and isinstance(shifts, list | tuple)
            and shifts
            and isinstance(shifts[0], int)
        ):
            return data | {"shifts": [shifts]}
        return data

    @model_validator(mode="after")
    def _shifts_are_apart(self) -> Self:
        if any(start == end for start, end in self.shifts):
            raise mistake("shifts", "one ends when it starts. For work around the clock, write [[0, 24]].")
        if any(sum(hours) > 1 for hours in zip(*map(hours_in, self.shifts), strict=True)):
            raise mistake("shifts", "two of them overlap. Let one end before the next starts.")
        return self


class Port(Settings):
    """Where the vessels sail from, and where towed turbines are worked on."""

    distance: Distance | None = None
    """To the farm, for tows and for each vessel that has a `speed` (km)."""
    berths: Annotated[int, Field(ge=1)] = 1
    """How many turbines can be at the quay, or on their way to or from it (turbines)."""
    shift: Shift = (0, 24)
    """When work at the quay starts and ends (hour of the day)."""
    day_rate: Money = 0.0
    """Charged for each day or part of one that a turbine lies at the quay (k$ a day)."""
    tow_speed: AboveZero = 9.0
    """Of a tug with a turbine (km/h)."""
    unmoor_hours: Hours = 0.0
    """To free a turbine for its tow (hours)."""
    reconnect_hours: Hours = 0.0
    """To moor and connect it again (hours)."""

    @property
    def tow_hours(self) -> float:
        """One way."""
        return (self.distance or 0.0) / self.tow_speed


class Vessel(Access):
    """A crew with its vessel, or ashore its crane or van. With any of these, work takes time."""

    count: Annotated[int, Field(ge=1, le=10_000)] = 1
    """How many there are of this type (vessels)."""
    serves: tuple[str, ...] | None = None
    """The components, failure classes and services that it can attend, besides those that name it as
    their `vessel`. Unless given, all that name no vessel."""
    seats: Annotated[int, Field(ge=1)] | None = None
    """With seats it carries as many teams as fit, each to its own job; otherwise one team (technicians)."""
    own_crew: bool = False
    """Whether its technicians come with it, rather than from `[technicians]`."""
    speed: AboveZero | None = None
    """Its passage from port is the distance over this (km/h)."""
    distance: Distance | None = None
    """From its own base to the farm, in place of the port's (km)."""
    transfer_hours: Hours = 0.0
    """From one job to the next without going back to port (hours)."""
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
    charter_days: Annotated[int, Field(ge=1, le=100_000)] | None = None
    """It is on call: once sent for, it comes for this long, and longer only to finish a job (days)."""
    call_at_jobs: Annotated[int, Field(ge=1)] | None = None
    """It is sent for when so many jobs wait for it; 1 unless this or the next is given (jobs)."""
    call_at_lost_output: Annotated[float, Field(gt=0, le=1)] | None = None
    """It is sent for when a job waits for it and this much of the farm's rated power is out (share)."""
    booked: tuple[Booking, ...] = ()
    """It comes on these days and no others, both included: [["05-01", "05-20"]] is every year, and
    [["2031-05-01", "2031-05-20"]] once."""

    @property
    def chartered(self) -> bool:
        """Whether it comes for fixed spells: on call, or booked."""
        return bool(self.charter_days or self.booked)

    def can_attend(self, work: str) -> bool:
        """Whether `serves` allows the component type, failure class or service."""
        return self.serves is None or work in self.serves

    def names(self, sort: str) -> list[str]:
        """What the log calls each of the vessels in the table `sort`."""
        return [f"{sort}-{number + 1}" for number in range(self.count)] if self.count > 1 else [sort]

    def from_port(self, port: Port) -> "Vessel":
        """A copy with the passage in `travel_hours`, and any fixed charter in `least_charter_days`."""
        distance = (port.distance or 0.0) if self.distance is None else self.distance
        travel = self.travel_hours + (distance / self.speed if self.speed else 0.0)
        least = self.charter_days or self.least_charter_days
        return self.model_copy(update={"travel_hours": travel, "speed": None, "least_charter_days": least})

    @model_validator(mode="after")
    def _is_hired_in_one_way(self) -> Self:
        ways = [key for key in ("retained", "charter_days", "booked") if getattr(self, key)]
        if self.chartered and self.least_charter_days:
            ways.append("least_charter_days")
        if len(ways) > 1:
            raise mistake(ways[1], f"it is hired by `{ways[0]}` already. Remove one of the two.")
        for key in ("call_at_jobs", "call_at_lost_output"):
            if getattr(self, key) and not self.charter_days:
                raise mistake(key, "a vessel on call comes for a fixed charter. Add charter_days.")
        if self.distance and not self.speed:
            raise mistake("distance", "needs a speed. Add one, or give travel_hours alone.")
        return self
