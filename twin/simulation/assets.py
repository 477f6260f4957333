"""An asset, whose components wear and fail, and which loses output until they are mended."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any, Protocol

import simpy

from twin.scenario.grid import AssetSpec
from twin.simulation.clock import DAY, Clock, Phase, Process
from twin.simulation.modes import Task
from twin.simulation.outages import Cause, Outages
from twin.simulation.parts import Part, PartMaker

Report = Callable[["Slot", str], None]


class Restriction(Protocol):
    """A job, as its asset sees it."""

    kind: str
    output: float
    at_work: bool
    waits_for: str
    since: int


class Asset:
    """A turbine, a substation or a cable. `report` hears of each "failure" and "alarm" of its slots.

    `output` is the share of its power that it makes or passes on, which for a turbine takes in the grid.
    """

    def __init__(
        self,
        number: int,
        spec: AssetSpec,
        makers: Sequence[PartMaker],
        outages: Outages,
        ages_while_down: bool,
        report: Report,
    ) -> None:
        self.number, self.spec, self.name, self.report = number, spec, spec.name, report
        self.clock: Clock = outages.clock
        self.output = 1.0
        self.jobs: list[Restriction] = []
        """Its open faults, and any other work that has begun on it."""
        self.teams = 0
        """Those that are on it, or on their way."""
        self.slots_out: list[Slot] = []
        self.behind: list[Asset] = []
        """The turbines whose power passes through it."""
        self._impaired_grid: dict[Asset, None] = {}
        self._capacity = outages.site.capacity_share(spec.type) if spec.role == "turbine" else 0.0
        self._outages, self._ages_while_down = outages, ages_while_down
        self._cause: Cause | None = None
        self._since = self._minutes_paused = 0
        self._restart: simpy.Event | None = None
        self.slots = [Slot(self, maker) for maker in makers if spec.role == "turbine"]

    @property
    def wear(self) -> int:
        """Minutes so far for which its parts have aged."""
        return (self.clock.minute if self._restart is None else self._since) - self._minutes_paused

    def worn_to(self, wear: int) -> Process:
        """Wait until it has so many minutes of wear."""
        while (left := wear - self.wear) > 0:
            yield self._restart or self.clock.at(self.clock.minute + left, Phase.FAILURE)

    def review(self) -> None:
        """Note how much output it has, and why not all. To be called whenever that may have changed."""
        output, cause = self._state()
        if output == self.output and cause == self._cause:
            return
        self.log_outage()
        self._outages.output_lost += (self.output - output) * self._capacity
        self.output, self._cause = output, cause
        if output and self._restart is not None:
            if self._restart.callbacks:
                self._restart.succeed()
            self._restart = None
        elif not output and self._restart is None and not self._ages_while_down:
            self._restart = simpy.Event(self.clock)
        for turbine in self.behind:
            if cause is None:
                del turbine._impaired_grid[self]
            else:
                turbine._impaired_grid[self] = None
            turbine.review()

    def log_outage(self) -> None:
        """Log the output that a turbine has lost since it was last logged."""
        now = self.clock.minute
        if self._cause is not None and now > self._since and self.spec.role == "turbine":
            self._outages.log(self.name, self.spec.type, self.output, self._cause, self._since)
        if self._restart is not None:
            self._minutes_paused += now - self._since
        self._since = now

    def _state(self) -> tuple[float, Cause | None]:
        """Losses multiply. The largest is to blame; among equals: work, then the oldest, then the grid."""
        output, cause, worst = 1.0, None, (1.0, False, 0)
        for job in self.jobs:
            output *= job.output
            if job.output < 1 and (rank := (job.output, not job.at_work, job.since)) < worst:
                worst, cause = rank, ("work" if job.at_work else job.waits_for, job.kind)
        if self.slots_out:
            slot = min(self.slots_out, key=lambda slot: (slot.out_since, self.slots.index(slot)))
            output = 0.0
            if (rank := (0.0, True, slot.out_since or 0)) < worst:
                worst, cause = rank, (slot.waits_for, slot.maker.kind)
        for link in self._impaired_grid:
            output *= link.output
            if link.output < worst[0]:
                worst, cause = (link.output, False, 0), link._cause
        return output, cause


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
        if self in self.asset.slots_out:
            self.asset.slots_out.remove(self)
        self.out_since, self.failed, self.waits_for = None, False, "plan"
        self._fitted = self.asset.wear - self.part.head_start
        self._final_wear = 0
        self.asset.clock.process(self._live(self.part))

    def take_out(self) -> None:
        """The part stops wearing, and the asset stands still until the next is fitted."""
        if self.out_since is None:
            self._final_wear, self.out_since = self._wear, self.asset.clock.minute
            self.asset.slots_out.append(self)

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
