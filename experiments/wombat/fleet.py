"""The servicing equipment and the port."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

from experiments.study.inputs import TomlTable
from experiments.wombat.library import Library, key_for, thousands, tidy
from experiments.wombat.schema import Equipment, PortFile, Seasons, Workforce
from experiments.wombat.weather import Period
from twin.errors import InputError

_NO_LIMIT = 90
"""Projects write 99 or 1,000 for weather that never stops a vessel (m/s or m)."""
_YEAR = [date(2001, 1, 1) + timedelta(days) for days in range(365)]


@dataclass(frozen=True)
class Member:
    """One entry of the project's equipment, or of the port's."""

    source: str
    terms: Equipment
    count: int
    in_port: bool


class Fleet:
    """`vessels` and `port` are the study's tables, and `members` what each vessel was made from."""

    def __init__(self, library: Library, period: Period, spacing: float) -> None:
        self._library, self._config, self._period, self._spacing = library, library.config, period, spacing
        self._differences = library.differences
        self.harbour, self._port_source = self._read_port()
        self.members: dict[str, Member] = {}
        for member in self._listed():
            self.members[key_for(member.source, self.members)] = member
        self.vessels = {key: self._vessel(member) for key, member in self.members.items()}
        self.port = self._port()
        for name in self._config.vessels.keys() - {one.source for one in self.members.values()}:
            self._differences.ignored(f"vessels.{name}", "defined in the main file, and never used.")

    def serving(self, codes: list[str]) -> list[str]:
        """The vessels that can do work which asks for any of these codes. Only the port's vessels tow."""
        towed = "TOW" in codes
        return [
            key
            for key, one in self.members.items()
            if (
                "TOW" in one.terms.capability and one.in_port if towed else {*codes} & {*one.terms.capability}
            )
        ]

    def _read_port(self) -> tuple[PortFile | None, str]:
        library, given = self._library, self._config.port
        if isinstance(given, str):
            data = library.definition("project/port", given, f"{library.main}: port")
            return library.block(PortFile, data, given), given
        return library.block(PortFile, given, library.main, "port") if given else None, library.main

    def _listed(self) -> Iterator[Member]:
        library = self._library
        lists = {
            f"{library.main}: service_equipment": self._config.service_equipment,
            f"{self._port_source}: tugboats": self.harbour.tugboats if self.harbour else [],
        }
        for in_port, (place, entries) in enumerate(lists.items()):
            for name, count in entries:
                terms = library.block(Equipment, library.definition("vessels", name, place), name)
                yield Member(name, terms, count, bool(in_port))

    def _vessel(self, member: Member) -> TomlTable:
        terms = member.terms
        self._note_what_is_lost(member)
        table = {
            "count": member.count if member.count > 1 else None,
            "day_rate": thousands(terms.equipment_rate + terms.crew.a_day),
            "mobilisation_days": terms.mobilization_days,
            "mobilisation_cost": thousands(terms.mobilization_cost),
            **self._hiring(member),
            **self._travel(member),
        }
        return {key: value for key, value in table.items() if value} | dict(self._limits(member))

    def _hiring(self, member: Member) -> TomlTable:
        terms, threshold = member.terms, member.terms.strategy_threshold
        if terms.strategy == "scheduled" and not member.in_port:
            spells = self._spells(member)
            return {"retained": True} if spells == [["01-01", "12-31"]] else {"booked": spells}
        if any(each.non_operational_start for each in self._seasons(member)):
            self._differences.left_out(
                member.source, "the yearly closure, as a vessel on call comes any day."
            )
        if member.in_port:
            return {"least_charter_days": terms.charter_days}
        if not terms.charter_days:
            raise InputError(f"{member.source}: charter_days: missing. Add it, as the vessel is on call.")
        if terms.strategy == "requests":
            return {"charter_days": terms.charter_days, "call_at_jobs": max(math.ceil(threshold), 1)}
        if not 0 < threshold < 1:
            raise InputError(f"{member.source}: strategy_threshold: should be between 0 and 1 for downtime.")
        return {"charter_days": terms.charter_days, "call_at_lost_output": tidy(1 - threshold)}

    def _spells(self, member: Member) -> list[list[str]]:
        """Its visits, less the closures, as the first and last day of each. They name years if they must."""
        terms, first, last = member.terms, self._period.first, self._period.last
        opens, closes = (terms.start_month, terms.start_day), (terms.end_month, terms.end_day)
        days = set(_YEAR) if terms.onsite else _days_between(opens, closes)
        for each in self._seasons(member):
            if (start := each.non_operational_start) and (end := each.non_operational_end):
                days -= _days_between((start.month, start.day), (end.month, end.day))
        if not days:
            raise InputError(f"{member.source}: its whole visit lies in a closure. Move one, or remove it.")
        begins = (terms.start_year, *opens) if terms.start_year else (first.year, 1, 1)
        ends = (terms.end_year, *closes) if terms.end_year else (last.year, 12, 31)
        run = [first + timedelta(day) for day in range((last - first).days + 1)]
        yearly = {day for day in run if date(2001, day.month, day.day - (f"{day:%m%d}" == "0229")) in days}
        dated = {day for day in yearly if begins <= (day.year, day.month, day.day) <= ends}
        if not dated:
            cause = f"none of its dates lie between {first} and {last}, so it comes in every year of the run."
            self._differences.changed(member.source, cause)
        elif dated != yearly:
            cause = f"it comes only from {min(dated)} to {max(dated)}, as in WOMBAT, and the run is longer."
            self._differences.changed(member.source, cause)
            return [[str(spell[0]), str(spell[-1])] for spell in _runs(run, dated)]
        spells = _runs(_YEAR, days)
        if len(spells) > 1 and {_YEAR[0], _YEAR[-1]} <= days:
            spells = [*spells[1:-1], spells[-1] + spells[0]]
        return [[f"{spell[0]:%m-%d}", f"{spell[-1]:%m-%d}"] for spell in spells]

    def _travel(self, member: Member) -> TomlTable:
        terms, distance = member.terms, self._distance(member)
        start, end = self._shift(terms, member.in_port)
        hours, passage = (end - start) % 24 or 24, distance / terms.speed
        if member.in_port and "TOW" in terms.capability and hours < 24:
            hours = 24
            self._differences.changed(member.source, "a tug sets out at any hour, and not only in its shift.")
        elif hours < 24 and (home := round(passage)):
            # So that as much of the day is left for work.
            hours, end = hours + home, (end + home - 1) % 24 + 1
            cause = f"its shift ends {home} h later, since WOMBAT's vessels sail home after their shift."
            self._differences.changed(member.source, cause)
        return {
            "shift": [start, end] if hours < 24 else None,
            "speed": terms.speed if distance else None,
            "distance": distance,
            "travel_hours": terms.crew_transfer_time,
            "transfer_hours": round(2 * terms.crew_transfer_time + self._spacing / terms.speed, 3),
        }

    def _distance(self, member: Member) -> float:
        of_port = self.harbour.site_distance if self.harbour and member.in_port else 0
        return member.terms.port_distance or of_port or self._config.port_distance

    def _shift(self, workers: Workforce, in_port: bool = False) -> list[int]:
        levels = [workers, *([self.harbour] if self.harbour and in_port else []), self._config]
        hours = ([getattr(each, key) for each in levels] for key in ("workday_start", "workday_end"))
        return [next(hour for hour in given if hour >= 0) for given in hours]

    def _limits(self, member: Member) -> Iterator[tuple[str, float]]:
        terms = member.terms
        for kind, work, transit in (
            ("wind", terms.max_windspeed_repair, terms.max_windspeed_transport),
            ("wave", terms.max_waveheight_repair, terms.max_waveheight_transport),
        ):
            if min(work, transit) >= _NO_LIMIT:
                continue
            if kind == "wave" and not self._period.has_waves:
                self._differences.ignored(member.source, "its limits on waves, as the weather has none.")
                continue
            yield f"max_{kind}", work
            if transit != work:
                yield f"transit_max_{kind}", transit

    def _seasons(self, member: Member) -> list[Seasons]:
        return [member.terms, self.harbour if self.harbour and member.in_port else self._config, self._config]

    def _note_what_is_lost(self, member: Member) -> None:
        terms, source, left_out = member.terms, member.source, self._differences.left_out
        if any(each.reduced_speed_start or each.reduced_speed for each in self._seasons(member)):
            left_out(source, "the season of `reduced_speed`, as a vessel has one speed all year.")
        if terms.speed_reduction_factor:
            left_out(source, "`speed_reduction_factor`, as a vessel stays in port beyond its limits.")
        if terms.method == "turbine":
            left_out(source, "`method: turbine`, as jobs are taken by their level.")
        if terms.n_crews != 1:
            self._differences.ignored(source, "`n_crews`, as a vessel does one job at a time.")
        if terms.strategy != "scheduled" and (terms.start_year or terms.end_year or terms.onsite):
            self._differences.ignored(source, "the years and `onsite` of a vessel on call.")
        if member.in_port and (terms.strategy != "requests" or terms.strategy_threshold > 1):
            self._differences.changed(
                source, "a vessel of the port comes for each job, whatever its strategy."
            )

    def _port(self) -> TomlTable:
        harbour, tugs = self.harbour, [self.members[key] for key in self.serving(["TOW"])]
        if harbour is None or not tugs:
            return {}
        tows = [(self._distance(one), one.terms.tow_speed, *_mooring(one.terms)) for one in tugs]
        if len(set(tows)) > 1:
            cause = f"every tow has the distance, speed and mooring times of {tugs[0].source}."
            self._differences.changed(self._port_source, cause)
        if harbour.daily_use_fee and harbour.max_operations > 1:
            cause = (
                "`daily_use_fee` is charged for each turbine at the quay, and in WOMBAT once for them all."
            )
            self._differences.changed(self._port_source, cause)
        if harbour.n_crews < harbour.max_operations:
            self._differences.left_out(self._port_source, "`n_crews`, as every berth has its own crew.")
        return {
            **dict(zip(("distance", "tow_speed", "unmoor_hours", "reconnect_hours"), tows[0], strict=True)),
            "berths": harbour.max_operations,
            "shift": self._shift(harbour),
            "day_rate": thousands(harbour.daily_use_fee),
        }


def _mooring(tug: Equipment) -> tuple[float, float]:
    return tug.unmoor_hours, tug.reconnection_hours


def _days_between(first: tuple[int, int], last: tuple[int, int]) -> set[date]:
    """From one month and day to another, both included, and over New Year if need be."""
    after = {day for day in _YEAR if (day.month, day.day) >= first}
    before = {day for day in _YEAR if (day.month, day.day) <= last}
    return after & before if first <= last else after | before


def _runs(calendar: list[date], chosen: set[date]) -> list[list[date]]:
    return [list(run) for here, run in groupby(calendar, chosen.__contains__) if here]
