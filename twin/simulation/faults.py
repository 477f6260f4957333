"""Failure classes: faults that come with no warning, and go straight to the crews."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from twin.scenario.tasks import FailureClass
from twin.simulation.assets import Asset
from twin.simulation.clock import DAY, Phase, Process
from twin.simulation.crew import DayCrew
from twin.simulation.jobs import FaultJob
from twin.simulation.modes import CORRECTIVE, FailureMode, task_of
from twin.simulation.state import RunState
from twin.streams import Source, Streams

_LIVES_AT_ONCE = 32


class Faults:
    """A class has a clock on each of its assets, which counts the wear since the last such fault."""

    def __init__(self, run: RunState, crew: DayCrew) -> None:
        self._scenario, self._clock, self._ledger, self._inventory, self._backlog = run
        self._crew = crew
        self._aging: dict[tuple[Asset, str], list[tuple[FailureMode, Iterator[int]]]] = {}
        self._renewals: Counter[tuple[Asset, str]] = Counter()
        crew.on_renewal = self._renew

    def start(self, assets: Sequence[Asset], streams: Streams) -> None:
        """Set every clock going."""
        for name, terms in self._scenario.failures.items():
            task = task_of(name, terms, CORRECTIVE, "materials")
            mode = FailureMode(name, task, output=1 - terms.output_lost)
            for asset in assets if terms.rate != 0 else ():
                if terms.is_on(asset.spec):
                    key = asset.number if asset.spec.role == "turbine" else asset.name
                    lives = _lives(terms, streams.of(Source.FAULT, name, key), self._scenario.farm.start_new)
                    if terms.shape != 1:
                        self._aging.setdefault((asset, task.component), []).append((mode, lives))
                    self._clock.process(self._recur(asset, mode, lives, ages=terms.shape != 1))

    def _recur(self, asset: Asset, mode: FailureMode, lives: Iterator[int], ages: bool) -> Process:
        """A renewal ends the clock of a class that ages. That of a constant rate has nothing to forget."""
        place = (asset, mode.task.component)
        renewals = self._renewals[place]
        for life in lives:
            yield from asset.worn_to(asset.wear + life)
            if ages and self._renewals[place] != renewals:
                return
            self._occur(FaultJob(asset, mode, self._clock.minute))

    def _occur(self, job: FaultJob) -> None:
        self._ledger.record("fault", turbine=job.asset.name, task=job.kind)
        job.asset.jobs.append(job)
        if job.task.remote:
            job.start()
            ends = self._clock.at(self._clock.minute + job.task.minutes, Phase.WORK_ENDS)
            ends.callbacks.append(lambda _: self._crew.finish(job))
            return
        if job.task.spare:
            self._inventory.replenish(job.task.spare)
        self._backlog.post(job)
        job.asset.review()
        self._crew.work_soon()

    def _renew(self, asset: Asset, component: str) -> None:
        for job in list(asset.jobs):
            if isinstance(job, FaultJob) and job.task.component == component and job.queue and not job.taken:
                self._backlog.cancel(job)
                self._ledger.record("fault_lapse", turbine=asset.name, task=job.kind)
                asset.jobs.remove(job)
        self._renewals[asset, component] += 1
        for mode, lives in self._aging.get((asset, component), ()):
            self._clock.process(self._recur(asset, mode, lives, ages=True))


def _lives(terms: FailureClass, rng: np.random.Generator, starts_new: bool) -> Iterator[int]:
    """Minutes from each fault to the next.

    In a fleet that isn't new, the first is what is left of a life drawn with a chance in proportion to its
    length, as in the steady state of a renewal process.
    """
    scale = DAY * (365 / terms.rate if terms.rate else terms.scale or 0.0)
    if not starts_new and terms.shape != 1:
        yield math.ceil(scale * rng.random() * rng.gamma(1 + 1 / terms.shape) ** (1 / terms.shape)) or 1
    while True:
        yield from (
            np.ceil(scale * rng.weibull(terms.shape, _LIVES_AT_ONCE)).clip(1, 1e15).astype(int).tolist()
        )
