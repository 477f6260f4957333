"""An asset, whose components wear and fail, and which stands still until they are replaced."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any

import simpy

from twin.simulation.clock import DAY, Clock, Phase, Process
from twin.simulation.modes import Task
from twin.simulation.outages import Cause, Outages
from twin.simulation.parts import Part, PartMaker

Report = Callable[["Slot", str], None]


class Asset:
    """A turbine, with a slot for each component. `report` hears of each "failure" and "alarm"."""

    def __init__(
        self,
        number: int,
        name: str,
        makers: Sequence[PartMaker],
        outages: Outages,
        ages_while_down: bool,
        report: Report,
    ) -> None:
        self.number, self.name, self.report = number, name, report
        self.clock: Clock = outages.clock
        self.crews_at_work = 0
        self._outages, self._ages_while_down = outages, ages_while_down
        self._cause: Cause | None = None
        self._since = self._minutes_paused = 0
        self._restart: simpy.Event | None = None
        self.slots = [Slot(self, maker) for maker in makers]

    @property
    def wear(self) -> int:
        """Minutes so far for which its parts have aged."""
        return (self.clock.minute if self._restart is None else self._since) - self._minutes_paused

    def worn_to(self, wear: int) -> Process:
        """Wait until it has so many minutes of wear."""
        while (left := wear - self.wear) > 0:
            yield self._restart or self.clock.at(self.clock.minute + left, Phase.FAILURE)

    def review(self) -> None:
        """Note whether it stands still, and why. To be called whenever that may have changed."""
        if (cause := self._why_down()) == self._cause:
            return
        self.log_outage()
        self._cause = cause
        if cause is None and self._restart is not None:
            self._restart.succeed()
            self._restart = None
        elif cause is not None and self._restart is None and not self._ages_while_down:
            self._restart = self.clock.event()

    def log_outage(self) -> None:
        """Log the standstill so far, if there is one."""
        now = self.clock.minute
        if self._cause is not None and now > self._since:
            self._outages.log(self.name, self._cause, self._since)
        if self._restart is not None:
            self._minutes_paused += now - self._since
        self._since = now

    def _why_down(self) -> Cause | None:
        """With several components out, the one that has been out longest is to blame."""
        if self.crews_at_work:
            return Cause("work", "")
        out = [
            (slot.out_since, position)
            for position, slot in enumerate(self.slots)
            if slot.out_since is not None
        ]
        if not out:
            return None
        slot = self.slots[min(out)[1]]
        return Cause(slot.waits_for, slot.maker.kind)


class Slot:
    """The place of one component, which holds one part after another."""

    part: Part
    out_since: int | None
    """When the part failed or was taken out."""
    failed: bool
    waits_for: str
    """What stands between it and a repair: a "plan", a "spare" or a "crew"."""

    def __init__(self, turbine: Asset, maker: PartMaker) -> None:
        self.asset, self.maker = turbine, maker
        self.name = f"{turbine.name}/{maker.kind}"
        self.fit(0)

    def fit(self, number: int) -> None:
        """Put in the part that has this number among the slot's lives."""
        self.part = self.maker.make(self.asset.number, number)
        self.out_since, self.failed, self.waits_for = None, False, "plan"
        self._fitted = self.asset.wear - self.part.head_start
        self._final_wear = 0
        self.asset.clock.process(self._live(self.part))

    def take_out(self) -> None:
        """The part stops wearing, and the asset stands still until the next is fitted."""
        if self.out_since is None:
            self._final_wear, self.out_since = self._wear, self.asset.clock.minute

    @property
    def task(self) -> Task:
        """What its repair would be, were it to begin now."""
        return self.part.fails_by.task if self.failed else self.maker.preventive

    @property
    def age(self) -> int:
        """In days, at the latest daily reading."""
        return (self._wear if self.failed else max(0, self._wear - 1)) // DAY

    @property
    def minutes_left(self) -> int:
        """Of the part's true life."""
        return self.part.lasts - self._wear

    @property
    def _wear(self) -> int:
        return self.asset.wear - self._fitted if self.out_since is None else self._final_wear

    def _live(self, part: Part) -> Process:
        alarm = self._alarm_at(part)
        if alarm is not None and (yield from self._survives_to(part, alarm)):
            self.asset.report(self, "alarm")
        if (yield from self._survives_to(part, part.lasts)):
            self.take_out()
            self.failed = True
            self.asset.review()
            self.asset.report(self, "failure")

    def _survives_to(self, part: Part, wear: int) -> Generator[simpy.Event, Any, bool]:
        """False if the part has been taken out by then."""
        if self.part is part:
            yield from self.asset.worn_to(self._fitted + wear)
        if self.part is part and wear == part.head_start:
            yield self.asset.clock.at(self.asset.clock.minute, Phase.FAILURE)
        return self.part is part and self.out_since is None

    def _alarm_at(self, part: Part) -> int | None:
        level = self.maker.terms.alarm
        if level is None or (age := part.life.first_reaching(level)) is None:
            return None
        wear = max(1, math.ceil(age)) * DAY
        return wear if part.head_start <= wear < part.lasts else None
