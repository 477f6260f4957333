"""One run's events and signals, laid out in lanes for the figure and for the report's page alike."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.results.reading import Results
from twin.arrays import Floats
from twin.errors import InputError, suggestion

_BAR_DAYS = {1: "a day", 7: "a week", 30: "in 30 days", 91: "a quarter", 365: "a year"}
_MOST_DAILY, _MOST_BARS = 1100, 160

_FORECASTS_A_LIFE = 3
_READINGS = ["day", "life", "signal", "threshold", "q05", "q50", "q95"]


class SignalCurve(NamedTuple):
    """One part's daily signal, from 0 at the foot of its lane to 1 at the top."""

    first_day: int
    heights: Floats


class ForecastBand(NamedTuple):
    """The day of failure as foreseen on `day`: its 5%, 50% and 95% quantiles."""

    day: int
    height: float
    early: float
    median: float
    late: float


class Mark(NamedTuple):
    """Something that happened on a day."""

    day: int
    kind: str
    """failure, preventive or corrective; or, for a spare, regular or expedited."""
    quantity: int = 1


@dataclass(frozen=True)
class Lane:
    """One component slot."""

    name: str
    marks: list[Mark]
    lives: list[SignalCurve]
    forecasts: list[ForecastBand]
    ticks: list[tuple[float, str]]
    threshold: float | None = None
    logarithmic: bool = False


@dataclass(frozen=True)
class Shelf:
    """One type of spare: its closing stock from each day on which that changed, and its orders."""

    name: str
    days: list[int]
    units: list[int]
    orders: list[Mark]


class Timeline:
    """The first replication of one policy in one case."""

    def __init__(
        self, results: Results, case: str | None, policy: str, days: tuple[int, int] | None = None
    ) -> None:
        self.scenario = results.study.case(case).scenario
        self.first, self.last = days or (0, self.scenario.days)
        self.first, self.last = max(self.first, 0), min(self.last, self.scenario.days)
        if self.first >= self.last:
            raise InputError(f"days: give a first and a later last day between 0 and {self.scenario.days}.")
        events = results.events(case, policy, 0)
        self.notes: list[str] = list(events.loc[events["event"] == "note", "detail"].unique())
        self._events = events[events["day"].between(self.first, self.last)]
        trace = results.trace(case, policy)
        assert trace is not None, "the events of an unfinished run are refused above"
        self._traced = list(trace["turbine"].unique())
        trace = trace[trace["day"].between(self.first, self.last)]
        self._readings = trace[_READINGS].to_numpy(np.float64)
        self._rows = trace.groupby("component", sort=False, observed=True).indices

    @cached_property
    def turbines(self) -> list[str]:
        """Those with stored signals: in a large fleet, only the first. With no signals, all repaired."""
        return self._traced or sorted(set(self._work["turbine"]))

    def busiest(self, among: Sequence[str]) -> str | None:
        """The turbine with the most failures and repairs, where there is most to see."""
        counts = self._work["turbine"].value_counts()
        return max(among, key=lambda name: counts.get(name, 0), default=None)

    def lanes(self, turbine: str) -> list[Lane]:
        """One for each component of the turbine."""
        if turbine not in self.turbines:
            raise InputError(
                f"turbine: no signals of '{turbine}' are stored. {suggestion(turbine, self.turbines)}"
            )
        return [self._lane(kind, f"{turbine}/{kind}") for kind in self.scenario.components]

    def fleet(self, days: int = 1) -> list[Mark]:
        """The failures and repairs over all turbines, added up over so many days and dated by the first."""
        every = (mark for marks in self._marks.values() for mark in marks)
        return _tally((day - (day - self.first) % days, kind, count) for day, kind, count in every)

    def bar(self) -> tuple[int, str]:
        """The days that one of the fleet's bars stands for, and those in words. Daily ones would blur."""
        span = self.last - self.first
        fits = (days for days in _BAR_DAYS if span <= (_MOST_DAILY if days == 1 else days * _MOST_BARS))
        days = next(fits, max(_BAR_DAYS))
        return days, _BAR_DAYS[days]

    def shelves(self) -> list[Shelf]:
        """One for each spare."""
        event, spare, detail, day, quantity = (
            self._events[column].to_numpy() for column in ("event", "spare", "detail", "day", "quantity")
        )
        shelves = []
        for name in self.scenario.spares:
            held, placed = (
                np.flatnonzero((event == each) & (spare == name)) for each in ("holding", "order")
            )
            changed = held[np.diff(quantity[held], prepend=np.nan) != 0]
            orders = _tally(zip(day[placed], detail[placed], quantity[placed], strict=True))
            shelves.append(Shelf(name, day[changed].tolist(), quantity[changed].astype(int).tolist(), orders))
        return shelves

    @cached_property
    def _work(self) -> pd.DataFrame:
        work = self._events[self._events["event"].isin(["failure", "repair"])]
        return work.assign(kind=np.where(work["event"] == "failure", "failure", work["detail"]))

    @cached_property
    def _marks(self) -> dict[str, list[Mark]]:
        marks: dict[str, list[Mark]] = {}
        for component, day, kind in self._work[["component", "day", "kind"]].to_numpy(object):
            marks.setdefault(component, []).append(Mark(int(day), kind))
        return marks

    def _lane(self, name: str, component: str) -> Lane:
        marks = self._marks.get(component, [])
        readings = self._readings[self._rows.get(component, [])]
        readings = readings[np.isfinite(readings[:, 2])]
        # A part with no sensor reads 0 and has no threshold.
        if not np.nan_to_num(readings[:, 2:4]).any():
            return Lane(name, marks, [], [], [])
        day, life, signal, threshold = readings[:, :4].T
        levels = np.append(signal, threshold[np.isfinite(threshold)])
        scale = _Scale(float(levels.min()), float(levels.max()))
        heights = scale.heights(signal)
        lives, forecasts = [], []
        for rows in np.split(np.arange(len(day)), np.flatnonzero(np.diff(life)) + 1):
            daily = np.arange(day[rows[0]], day[rows[-1]] + 1)
            lives.append(SignalCurve(int(daily[0]), np.interp(daily, day[rows], heights[rows])))
            # Forecasts beyond the horizon bear on no plan, and would hide those that do.
            pressing = rows[readings[rows, 4] <= self.scenario.planning.horizon][-_FORECASTS_A_LIFE:]
            forecasts += [
                ForecastBand(int(day[i]), heights[i], *(day[i] + readings[i, 4:])) for i in pressing
            ]
        limit = float(threshold[-1]) if np.isfinite(threshold[-1]) else None
        height = None if limit is None else float(scale.heights(limit))
        return Lane(name, marks, lives, forecasts, scale.ticks(limit), height, scale.logarithmic)


class _Scale(NamedTuple):
    low: float
    high: float

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 and self.high > 10 * self.low

    def heights(self, values: Floats | float) -> Floats:
        if self.logarithmic:
            return np.asarray(np.log(np.divide(values, self.low)) / math.log(self.high / self.low))
        return np.asarray(np.subtract(values, self.low) / (self.high - self.low or 1.0))

    def ticks(self, threshold: float | None) -> list[tuple[float, str]]:
        """The threshold, and the end of the lane that is farther from it."""
        near = self.high if threshold is None else threshold
        far = self.low if self.heights(near) > 0.5 else self.high
        digits = next((n for n in range(3, 9) if f"{near:.{n}g}" != f"{far:.{n}g}"), 3)
        return [
            (float(self.heights(value)), f"{float(f'{value:.{digits}g}'):.9g}")
            for value in sorted({far, near})
        ]


def _tally(marks: Iterable[tuple[int, str, float]]) -> list[Mark]:
    totals: Counter[tuple[int, str]] = Counter()
    for day, kind, quantity in marks:
        totals[int(day), kind] += int(quantity)
    return [Mark(day, kind, quantity) for (day, kind), quantity in sorted(totals.items())]
