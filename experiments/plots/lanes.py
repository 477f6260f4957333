"""One run, day by day: a turbine's signals with forecasts and repairs, then the fleet's work and stock."""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from experiments.plots.rows import legend_below
from experiments.plots.style import ALARM, FAINT, GRID, INK, MUTED, looks, new_figure, plain, styled
from experiments.results.reading import Results
from experiments.results.standings import rankings
from experiments.results.timeline import Lane, Mark, Shelf, Timeline
from twin.arrays import Floats
from twin.errors import InputError

# Heights are in inches of the default figure.
_SIGNAL, _STRIP, _ORDERS, _HEADING, _GAP = 0.75, 0.42, 0.2, 0.36, 0.1
_MOST_LANES = 12
_MARKS: dict[str, dict[str, Any]] = {
    "preventive": {"label": "preventive repair", "marker": "o", "mfc": "white", "mec": INK, "ms": 6},
    "corrective": {"label": "corrective repair", "marker": "o", "mfc": INK, "mec": INK, "ms": 6},
    "failure": {"label": "failure", "marker": "X", "mfc": ALARM, "mec": "white", "mew": 0.5, "ms": 9},
    "regular": {"label": "regular order (units)", "marker": "^", "mfc": "white", "mec": INK, "ms": 6},
    "expedited": {"label": "expedited order (units)", "marker": "^", "mfc": ALARM, "mec": ALARM, "ms": 6},
}
_FORECAST: dict[str, Any] = {"color": MUTED, "alpha": 0.35, "lw": 4.5, "solid_capstyle": "butt"}
_THRESHOLD: dict[str, Any] = {"color": ALARM, "lw": 0.8, "ls": (0, (4, 3))}


@styled()
def timeline(
    results: Results,
    ax: Axes | None = None,
    *,
    case: str | None = None,
    policy: str | None = None,
    turbine: str | None = None,
    days: tuple[int, int] | None = None,
) -> Axes:
    """The first replication, from the first to the last of `days`.

    By default: the first case, its cheapest policy within the limits, the busiest turbine and the whole run.
    """
    case, policy = (case, policy) if policy is not None else default_run(results, case) or (case, None)
    if policy is None:
        raise InputError(
            "No first replication has finished, so there is no timeline. Finish the study first."
        )
    run = Timeline(results, case, policy, days)
    turbine = turbine or run.busiest(run.turbines)
    lanes, shelves = run.lanes(turbine)[:_MOST_LANES] if turbine else [], run.shelves()[:_MOST_LANES]
    depth = len(lanes) * _SIGNAL + _STRIP + len(shelves) * (_STRIP + _ORDERS)
    depth += (len(lanes) + 1 + len(shelves)) * (_HEADING + _GAP)
    colour = looks(results.study.policies)[policy].colour
    sheet = _Sheet(ax or new_figure(10, depth + 1.3).add_subplot(), run, colour)
    for lane in lanes:
        sheet.signal(lane, f"{turbine} {lane.name}")
    sheet.fleet()
    for shelf in shelves:
        sheet.stock(shelf)
    ranking = rankings(results, case)[0]
    label = next(each.label for each in ranking.standings if each.policy == policy)
    sheet.frame(plain(f"One run of {label}" + (f", {ranking.title}" if ranking.title else ""), 90))
    handles = sheet.key()
    legend_below(sheet.ax, handles, [str(each.get_label()) for each in handles], 4, own=ax is None)
    return sheet.ax


def default_run(results: Results, case: str | None = None) -> tuple[str, str] | None:
    """The case and policy to show first: the baseline of the first case that has signals to show."""
    for ranking in rankings(results, case):
        for each in (ranking.baseline, *ranking.standings):
            if each is not None and 0 in each.runs.index and ranking.case.scenario.components:
                return ranking.case.name, each.policy
    return None


@dataclass
class _Sheet:
    """Lanes stacked down one axes, so that a user's `ax` can hold them all."""

    ax: Axes
    run: Timeline
    colour: str
    foot: float = 0.0
    ticks: list[tuple[float, str]] = field(default_factory=list)

    def signal(self, lane: Lane, name: str) -> None:
        scale = "signal, log scale" if lane.logarithmic else "signal" if lane.lives else "no signal"
        self._open(f"{plain(name, 50, 1)}: {scale}", _SIGNAL)
        self.ticks += [(self.foot + _SIGNAL * height, label) for height, label in lane.ticks]
        if lane.threshold is not None:
            self.ax.axhline(self.foot + _SIGNAL * lane.threshold, **_THRESHOLD)
        for first, heights in lane.lives:
            x = self._x(first + np.arange(len(heights)))
            self.ax.plot(x, self.foot + _SIGNAL * heights, color=self.colour, lw=1.2)
        for made, height, early, median, late in lane.forecasts:
            y = self.foot + _SIGNAL * height
            self.ax.plot(self._x([made, early]), [y, y], color=MUTED, lw=0.7, ls=":")
            self.ax.plot(self._x([early, late]), [y, y], zorder=1.5, **_FORECAST)
            self.ax.plot(self._x([median]), [y], "|", color=INK, ms=6)
        for kind in ("preventive", "corrective", "failure"):
            days = [mark.day for mark in lane.marks if mark.kind == kind]
            height = 0 if kind != "failure" else 0.5 if lane.threshold is None else lane.threshold
            self.ax.vlines(self._x(days), self.foot, self.foot + _SIGNAL, color=FAINT, lw=0.7, zorder=1)
            self._mark(kind, days, self.foot + _SIGNAL * height)

    def fleet(self) -> None:
        width, period = self.run.bar()
        marks = self.run.fleet(width)
        self._open(f"Whole fleet: repairs {period} (bars) and failures{' (red bars)' * (width > 1)}", _STRIP)
        repairs, failures = (
            np.bincount([mark.day for mark in some], [mark.quantity for mark in some], minlength=1)
            for some in ([one for one in marks if (one.kind == "failure") == failed] for failed in (0, 1))
        )
        top = max(repairs.max(), failures.max() * (width > 1), 1)
        self.ticks += [(self.foot, "0"), (self.foot + _STRIP, f"{top:,.0f}")]
        if width == 1:
            days = np.flatnonzero(repairs)
            self.ax.vlines(
                self._x(days), self.foot, self.foot + _STRIP * repairs[days] / top, self.colour, lw=2
            )
            self._mark("failure", np.flatnonzero(failures).tolist(), self.foot, ms=7)
            return
        for counts, colour, share in ((repairs, self.colour, 0.85), (failures, ALARM, 0.35)):
            days = np.flatnonzero(counts)
            heights = _STRIP * counts[days] / top
            self.ax.bar(self._x(days + width / 2), heights, share * width, self.foot, color=colour)

    def stock(self, shelf: Shelf) -> None:
        self._open(f"Stock of {plain(shelf.name, 50, 1)}: units", _STRIP + _ORDERS)
        top = max([*shelf.units, 1])
        self.ticks += [(self.foot, "0"), (self.foot + _STRIP, f"{top:,}")]
        if shelf.days:
            x = self._x([*shelf.days, self.run.last])
            y = self.foot + _STRIP * np.array([*shelf.units, shelf.units[-1]]) / top
            self.ax.fill_between(x, self.foot, y, step="post", color=self.colour, alpha=0.2, lw=0)
            self.ax.plot(x, y, drawstyle="steps-post", color=self.colour, lw=1)
        # A row for each kind, as both may be ordered on one day.
        for kind, rise in (("regular", 0.21), ("expedited", 0.08)):
            self._orders(
                kind, [each for each in shelf.orders if each.kind == kind], self.foot + _STRIP + rise
            )

    def frame(self, title: str) -> None:
        ax = self.ax
        ax.set_xlim(*self._x([self.run.first, self.run.last]))
        ax.set_ylim(self.foot - _GAP, 0)
        ax.set_yticks([y for y, _ in self.ticks], [label for _, label in self.ticks], fontsize=8)
        ax.spines[["left", "top", "right"]].set_visible(False)
        ax.grid(axis="x", color=GRID)
        ax.set_title(title, y=1.0)
        part = self.run.first > 0 or self.run.last < self.run.scenario.days
        span = f" (days {self.run.first:,} to {self.run.last:,} of {self.run.scenario.days:,})" * part
        ax.set_xlabel(("date" if self.run.scenario.start else "day of the run") + span)
        if self.run.scenario.start:
            ax.xaxis_date()

    def key(self) -> list[Line2D]:
        return [
            Line2D([], [], label="failure threshold", **_THRESHOLD),
            Line2D([], [], label="forecast day of failure, 5–95%", **_FORECAST),
            *(Line2D([], [], ls="", **style) for style in _MARKS.values()),
        ]

    def _open(self, heading: str, height: float) -> None:
        where = self.ax.get_yaxis_transform()
        top = self.foot - _GAP - _HEADING
        self.ax.text(0, top + 0.13, heading, transform=where, va="bottom", size=9, color=MUTED)
        self.foot = top - height
        self.ax.axhline(self.foot, color=FAINT, lw=0.6, zorder=1)

    def _orders(self, kind: str, orders: list[Mark], y: float) -> None:
        """Each with its units, where there is room before the next."""
        days, room = [order.day for order in orders], (self.run.last - self.run.first) / 40
        self._mark(kind, days, y)
        for order, gap in zip(orders, np.diff([*days, np.inf]), strict=True):
            if gap >= room:
                place = (float(self._x(order.day)), y)
                self.ax.annotate(f"{order.quantity}", place, (5, -2.5), textcoords="offset points", size=7.5)

    def _mark(self, kind: str, days: list[int], y: float, **changes: Any) -> None:
        if days:
            style = _MARKS[kind] | changes
            self.ax.plot(self._x(days), [y] * len(days), ls="", zorder=4, clip_on=False, **style)

    def _x(self, days: Any) -> Floats:
        start = self.run.scenario.start
        # The start date is day 1.
        origin = dates.date2num(start - timedelta(days=1)) if start else 0.0  # type: ignore[no-untyped-call]
        return np.asarray(origin + np.asarray(days, dtype=np.float64))
