"""A plan's figures of the parts to watch, of stock and of the budget. Each is narrow enough for a phone."""

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from experiments.operations.budget import LOST, TOTAL, Budget
from experiments.operations.today import FarmToday
from experiments.plots.style import ACCENT, ALARM, FAINT, GRID, INK, MUTED, new_figure, plain, styled

_BAND, _RANGE = "#f3d9a4", "#bcd6e8"
_MOST_ITEMS = 24


@styled()
def signal_figure(farm: FarmToday, part: pd.Series) -> Figure:
    """A row of the plan's `parts`: its latest readings, when it may fail, and its repair."""
    learned, today = farm.learned(part["component"]), _number(farm)
    record, scale = learned.part(part["turbine"]), learned.wear.scale
    ago = record.signal.times - (record.age or 0)
    sound = scale and scale.last_sound(record.signal)
    back = min(max(-2 * ago[sound or 0] if sound is not None else 0, 180), max(-ago[0], 14))
    repair = (part["date"] - farm.today).days if pd.notna(part["date"]) else None
    ahead = 1.08 * max(min(part["life_q95"], 2 * back), repair or 0, 14)
    ax, shown = _small_axes(today - back, today + ahead), ago >= -back
    ax.plot(today + ago[shown], record.signal.values[shown], color=ACCENT, marker=".", markersize=3, lw=1.2)
    ax.axvspan(today + part["life_q05"], today + part["life_q95"], color=_BAND, alpha=0.7, lw=0)
    ax.axvline(today + part["life_q50"], color=INK, lw=0.8, ls=":")
    if scale:
        ax.axhline(scale.failure, color=ALARM, lw=0.9, ls=(0, (4, 3)))
    for day, label, colour, side in ((0, "today", FAINT, "right"), (repair, "repair", INK, "left")):
        if day is not None:
            ax.axvline(today + day, color=colour, lw=1.1)
            ax.text(
                today + day, 1.02, label, transform=ax.get_xaxis_transform(), ha=side, size=8, color=MUTED
            )
    return _figure_of(ax)


@styled()
def stock_figure(farm: FarmToday, planned: pd.Series, futures: pd.DataFrame | None) -> Figure:
    """One spare: its units on each day of the plan, and its rows of the budget's `stock`."""
    today = _number(farm)
    ax = _small_axes(today, today + max(len(planned), 0 if futures is None else len(futures)), height=1.6)
    if futures is not None:
        days = today + 1 + np.arange(len(futures))
        ax.fill_between(days, futures["p10"], futures["p90"], step="post", color=_RANGE, lw=0)
        ax.step(days, futures["p50"], where="post", color=ACCENT, lw=1.4)
    ax.step(today + 1 + np.arange(len(planned)), planned, where="post", color=INK, lw=1, ls=(0, (3, 2)))
    top = max(ax.dataLim.y1, 1)
    ax.set_ylim(-0.05 * top, 1.08 * top)
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    return _figure_of(ax)


@styled()
def budget_figure(budget: Budget, currency: str) -> Figure:
    """The spread of the year's total, and under it each item's P10, P50 and P90."""
    items = budget.table[~budget.table["item"].isin((TOTAL, LOST))].nlargest(_MOST_ITEMS, "mean")
    figure = new_figure(4.8, 2.7 + 0.25 * len(items))
    rooms = figure.add_gridspec(2, height_ratios=[7, 3.5 + len(items)])
    whole, parts = (figure.add_subfigure(rooms[row]).subplots() for row in (0, 1))
    whole.hist(budget.futures[TOTAL], bins=20, color=_RANGE)
    top = whole.get_ylim()[1]
    for name, value, side in zip(
        ("P10", "P50", "P90"), budget.total, ("right", "center", "left"), strict=True
    ):
        whole.vlines(value, 0, top, color=INK, lw=1)
        whole.text(value, 1.03 * top, f"{name}\n{value:,.0f}", ha=side, va="bottom", size=8.5)
    whole.set(ylim=(0, 1.4 * top), yticks=[], title=f"The next 365 days, in {len(budget.futures):,} futures")
    whole.spines["left"].set_visible(False)
    rows = np.arange(len(items))
    parts.hlines(rows, items["p10"], items["p90"], color=_RANGE, lw=8)
    parts.plot(items["p50"], rows, "|", color=INK, markersize=9)
    parts.set_yticks(rows, [plain(name, 20, 1) for name in items["item"]])
    parts.set(ylim=(len(items) - 0.4, -0.6), xlabel=f"P10 to P90, and P50 ({plain(currency)})")
    parts.set_xlim(left=0)
    parts.tick_params(axis="y", length=0)
    parts.grid(axis="x", color=GRID)
    for ax in (whole, parts):
        ax.xaxis.set_major_locator(MaxNLocator(5))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    return figure


def _number(farm: FarmToday) -> float:
    """Today on matplotlib's axis of dates."""
    return float(dates.date2num(farm.today))  # type: ignore[no-untyped-call]


def _small_axes(first: float, last: float, height: float = 2.0) -> Axes:
    """Its margins are fixed, as laying out takes longer than drawing."""
    figure = new_figure(4.2, height)
    figure.set_layout_engine(None)
    ax = figure.add_axes((0.11, 0.3 / height, 0.85, 1 - 0.5 / height))
    ax.set_xlim(first, last)
    ticks = dates.AutoDateLocator(minticks=2, maxticks=6)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(ticks)
    pattern = "%d %b" if last - first < 90 else "%b %Y"
    ax.xaxis.set_major_formatter(dates.DateFormatter(pattern))  # type: ignore[no-untyped-call]
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.tick_params(labelsize=8.5)
    ax.grid(axis="y", color=GRID)
    return ax


def _figure_of(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure
