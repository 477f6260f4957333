"""What a standstill costs, and what is to blame for it."""

from typing import NamedTuple

from twin.simulation.clock import HOUR, Clock
from twin.simulation.ledger import Ledger
from twin.simulation.site import Site


class Cause(NamedTuple):
    """Why a turbine stands still, and for which type of component."""

    name: str
    kind: str


class Outages:
    """Logs standstills, with the energy and the revenue that they lose."""

    def __init__(self, clock: Clock, ledger: Ledger, site: Site) -> None:
        self.clock, self._ledger, self._site = clock, ledger, site

    def log(self, turbine: str, cause: Cause, since: int) -> None:
        """Of a wait for a crew, the hours in which no vessel could have sailed count as weather."""
        now = self.clock.minute
        hours, energy = (now - since) / HOUR, self._site.energy(since / HOUR, now / HOUR)
        if cause.name == "crew":
            closed, closed_energy = self._site.closed(cause.kind, since / HOUR, now / HOUR)
            self._record(turbine, "weather", closed, closed_energy)
            hours, energy = hours - closed, max(0.0, energy - closed_energy)
        self._record(turbine, cause.name, hours, energy)

    def _record(self, turbine: str, cause: str, hours: float, energy: float) -> None:
        if hours * HOUR > 0.5:
            price = self._site.price
            self._ledger.record(
                "outage",
                turbine=turbine,
                detail=cause,
                quantity=hours,
                energy=energy,
                cost=energy * (price or 0.0),
                account="" if price is None else "revenue",
            )
