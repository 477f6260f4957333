"""What lost output costs, and what is to blame for it."""

from collections import defaultdict
from typing import TypeAlias

from twin.simulation.clock import HOUR, Clock
from twin.simulation.ledger import Ledger
from twin.simulation.site import Site

Cause: TypeAlias = tuple[str, str]
"""What an asset's output waits for, such as "spare" or "work", and the name of the task."""


class Outages:
    """Logs standstills and deratings, with the energy and the revenue that they lose."""

    def __init__(self, clock: Clock, ledger: Ledger, site: Site) -> None:
        self.clock, self._ledger, self.site = clock, ledger, site
        self.output_lost = 0.0
        """The share of the farm's rated power that is out now."""
        self._price, self._account = site.price or 0.0, "" if site.price is None else "revenue"
        self._shortages: defaultdict[str, list[tuple[int, int, str]]] = defaultdict(list)

    def note_shortage(self, kind: str, lacking: str, until: int) -> None:
        """Until then, the waiting jobs of this kind lack "technicians" or "seats", or else neither."""
        now, spells = self.clock.minute, self._shortages[kind]
        if spells and spells[-1][1] > now:
            start, _, lacked = spells.pop()
            if lacked == lacking:
                now = start
            else:
                spells.append((start, now, lacked))
        if lacking:
            spells.append((now, until, lacking))

    def log(self, turbine: str, model: str, output: float, cause: Cause, since: int) -> None:
        """A spell up to now, in which a turbine of the type `model` made this share of its output.

        Of a wait for a crew, the hours in which no vessel could have sailed count as weather, and those in
        which one lacked technicians or seats count as that.
        """
        (waits_for, kind), now = cause, self.clock.minute
        length, energy = float(now - since), self.site.energy(model, since, now)
        if output:
            self._record("derating", turbine, waits_for, kind, length, energy * (1 - output))
            return
        if waits_for == "crew":
            parts = self._short(model, kind, since) | {"weather": self.site.closed(model, kind, since, now)}
            for name, (its_length, its_energy) in parts.items():
                self._record("outage", turbine, name, kind, its_length, its_energy)
                length, energy = length - its_length, max(0.0, energy - its_energy)
        self._record("outage", turbine, waits_for, kind, length, energy)

    def _short(self, model: str, kind: str, since: int) -> dict[str, tuple[float, float]]:
        found: dict[str, tuple[float, float]] = {}
        for start, end, lacking in reversed(self._shortages[kind]):
            if end <= since:
                break
            start, end = max(start, since), min(end, self.clock.minute)
            length, energy = found.get(lacking, (0.0, 0.0))
            found[lacking] = length + end - start, energy + self.site.energy(model, start, end)
        return found

    def _record(self, event: str, turbine: str, cause: str, kind: str, minutes: float, energy: float) -> None:
        if minutes > 0.5:
            self._ledger.record(
                event,
                turbine=turbine,
                task=kind,
                detail="crew" if cause == "passage" else cause,
                quantity=minutes / HOUR,
                energy=energy,
                cost=energy * self._price,
                account=self._account,
            )
