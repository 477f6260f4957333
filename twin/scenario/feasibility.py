"""Refusing a farm whose work could never be done, before any run and by name."""

from collections.abc import Mapping
from dataclasses import dataclass

from twin.errors import suggestion
from twin.scenario.crews import Port, Technicians, Vessel
from twin.scenario.farm import ComponentType
from twin.scenario.tasks import FailureClass, Service, TaskTerms
from twin.settings import mistake
from twin.weather.access import longest_shift

Work = ComponentType | FailureClass | Service


def vessels_for(name: str, work: Work, vessels: Mapping[str, Vessel]) -> tuple[str, ...]:
    """Those that the task names, or else those whose `serves` allows it. None for a remote reset."""
    if isinstance(work, FailureClass) and work.remote:
        return ()
    named = work.vessel if isinstance(work, TaskTerms) else None
    return named or tuple(sort for sort, vessel in vessels.items() if vessel.can_attend(name))


@dataclass(frozen=True)
class Resources:
    """What a farm has to do its work with. `keys` gives the place of each vessel's table."""

    vessels: Mapping[str, Vessel]
    keys: Mapping[str, str]
    pool: Technicians | None
    port: Port

    def check_vessel(self, sort: str) -> None:
        """Its travel is known, and leaves time to work."""
        vessel, key = self.vessels[sort], self.keys[sort]
        if vessel.speed and vessel.distance is None and self.port.distance is None:
            raise mistake(f"{key}.speed", "needs a distance. Set port.distance, or this vessel's own.")
        needed = 2 * vessel.from_port(self.port).travel_hours + vessel.shortest_visit_hours
        shifts = self.pool.shifts if self.pool and not vessel.own_crew else None
        if (hours := longest_shift(vessel, shifts)) < needed:
            whose = " with the technicians" if shifts else ""
            cause = f"{hours:g} hours{whose}, but the round trip and the shortest visit take {needed:.3g}."
            raise mistake(f"{key}.shift", f"{cause} Lengthen it, or write [0, 24] for a crew that stays out.")

    def check_task(self, name: str, key: str, work: Work) -> None:
        """A vessel serves it, and can bring its team or tow its turbine."""
        if isinstance(work, FailureClass) and work.remote:
            return
        serving = vessels_for(name, work, self.vessels)
        for sort in serving:
            if sort not in self.vessels:
                fix = suggestion(sort, self.vessels) if self.vessels else f"Add [vessels.{sort}]."
                raise mistake(f"{key}.vessel", f"there is no vessel '{sort}'. {fix}")
        if not serving:
            if self.vessels:
                raise mistake(key, f"no vessel serves it. Add '{name}' to a vessel's `serves`.")
            self._check_instant(key, work)
        elif isinstance(work, TaskTerms) and work.tow:
            for sort in serving:
                self._check_tug(key, sort)
        elif all(lacks := [self._lack(work.technicians, sort) for sort in serving]):
            raise mistake(f"{key}.technicians", f"it takes {work.technicians}, but {' and '.join(lacks)}.")

    def _check_instant(self, key: str, work: Work) -> None:
        fix = "Add a [vessels.NAME] or [equipment.NAME] table."
        if isinstance(work, FailureClass) or getattr(work, "tow", False):
            raise mistake(key, f"no vessel serves it. {fix}")
        for hours in ("preventive_hours", "corrective_hours", "hours"):
            if getattr(work, hours, None):
                raise mistake(f"{key}.{hours}", f"work takes time only when vessels do it. {fix}")

    def _lack(self, team: int, sort: str) -> str:
        vessel = self.vessels[sort]
        if self.pool and not vessel.own_crew and team > self.pool.count:
            return f"'{sort}' draws on a pool of {self.pool.count} (technicians.count)"
        if vessel.seats is not None and team > vessel.seats:
            return f"'{sort}' has {vessel.seats} seats ({self.keys[sort]}.seats)"
        return ""

    def _check_tug(self, key: str, sort: str) -> None:
        port, tug = self.port, self.vessels[sort]
        if port.distance is None:
            raise mistake(f"{key}.tow", "a tow needs a distance. Set port.distance.")
        if tug.seats or (self.pool and not tug.own_crew):
            cause = f"it tows for {key}, and a tug carries no teams. Give it own_crew = true and no seats."
            raise mistake(self.keys[sort], cause)
        mooring = max(port.unmoor_hours, port.reconnect_hours)
        needed = tug.from_port(port).travel_hours + port.tow_hours + mooring
        if longest_shift(tug, None) < needed:
            cause = f"{tug.shift_hours} hours, but a tow and the passage take {needed:.3g}. Write [0, 24]."
            raise mistake(f"{self.keys[sort]}.shift", cause)
