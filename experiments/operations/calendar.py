"""The plan as a calendar: each repair beside its forecast, and the spares' orders below."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.plots.style import ACCENT, ALARM, COLOURS, FAINT, GRID, INK, MUTED, new_figure, plain, styled
from policies import Problem

_MOST_REPAIRS = 60
_MOST_LANES = 30
_ROW_INCHES = 0.25
_BAND = "#f3d9a4"
_ORDER = COLOURS[2]


@styled()
def calendar_figure(problem: Problem, today: date, parts: pd.DataFrame, orders: pd.DataFrame) -> Figure:
    """`parts` and `orders` are a plan's tables of parts and of purchase orders."""
    work = parts[parts["date"].notna()].sort_values("date", kind="stable")
    lanes = _deliveries(problem, today, orders)
    heights = [
        max(min(len(work), _MOST_REPAIRS), 2) + 0.5,
        max(min(len(lanes), _MOST_LANES), 2) + 0.5,
    ]
    figure = new_figure(8.5, 1.9 + _ROW_INCHES * sum(heights))
    repairs, spares = figure.subplots(2, sharex=True, height_ratios=heights)
    horizon = max([problem.horizon, *((day - today).days for day in work["date"])])
    _draw_repairs(repairs, work, today, horizon)
    _draw_spares(spares, lanes)
    step = 1 if horizon <= 10 else 7 * -(-horizon // 70)
    first = 1 if step == 1 else (-today.weekday() - 1) % 7 + 1
    days = range(first, horizon + 1, step)
    dates = [today + timedelta(days=day) for day in days]
    spares.set_xticks(
        days,
        [
            f"{day.day} {day:%b}\n{day:%a}" if horizon < 150 else f"{day.day} {day:%b}\n{day:%Y}"
            for day in dates
        ],
    )
    spares.set_xlim(0, horizon + 1)
    first_day, last_day = today + timedelta(days=1), today + timedelta(days=problem.horizon)
    figure.suptitle(f"Plan for {first_day} to {last_day}", x=0.01, ha="left")
    figure.legend(handles=_legend(), loc="outside lower center", ncols=4)
    return figure


def _draw_repairs(ax: Axes, every: pd.DataFrame, today: date, horizon: int) -> None:
    work = every.head(_MOST_REPAIRS)
    rows, days = np.arange(len(work)), np.array([(day - today).days for day in work["date"]])
    down = (work["work"] == "corrective").to_numpy()
    ax.hlines(rows[~down], work["life_q05"][~down], work["life_q95"][~down], color=_BAND, linewidth=8)
    ax.plot(work["life_q50"][~down], rows[~down], "|", color=INK, markersize=8)
    ax.hlines(rows[down], 0, days[down], color=ALARM, linewidth=2)
    ax.plot(days[~down], rows[~down], "o", color=ACCENT)
    ax.plot(days[down], rows[down], "X", color=ALARM, markersize=8)
    for row in np.flatnonzero(work["life_q05"] > horizon).tolist():
        later = f"median failure in {work['life_q50'].iloc[row]:.0f} days →"
        if days[row] < 0.7 * horizon:
            ax.text(horizon + 0.8, row, later, ha="right", va="center", fontsize=8, color=MUTED)
    names = [plain(f"{row.turbine} {row.component}", 30, 1) for row in work.itertuples()]
    shown = f": the first {len(work)} of {len(every)}" if len(work) < len(every) else ""
    _frame(ax, f"Repairs{shown}", names, "Nothing needs repair.")
    ax.set_title("Chance of coming too late", loc="right", fontweight="normal", fontsize=9, color=MUTED)
    chances = [
        "down" if late else f"{chance:.1%}"
        for late, chance in zip(down, work["chance_too_late"], strict=True)
    ]
    right = ax.secondary_yaxis("right")
    right.set_ticks(rows, chances)
    right.tick_params(length=0)
    right.spines["right"].set_visible(False)


def _deliveries(problem: Problem, today: date, orders: pd.DataFrame) -> list[tuple[int, int, str, str]]:
    """The day of the order, the day of delivery, a label and a colour. Open orders come first."""
    lanes = [
        (0, arrival.day, f"{arrival.quantity} × {spare.name}", FAINT)
        for spare in problem.spares
        for arrival in spare.arrivals
    ]
    for placed, spare, quantity, expedited, arrives, *_ in orders.itertuples(index=False):
        days = (placed - today).days, (arrives - today).days
        label = f"{quantity} × {spare}" + ", expedited" * expedited
        lanes.append((*days, label, ALARM if expedited else _ORDER))
    return lanes


def _draw_spares(ax: Axes, every: list[tuple[int, int, str, str]]) -> None:
    lanes = every[:_MOST_LANES]
    for row, (placed, arrives, _, colour) in enumerate(lanes):
        ax.plot([placed, arrives], [row, row], color=colour, linewidth=2, marker="s", markevery=[1])
    shown = f": the first {len(lanes)} of {len(every)}" if len(lanes) < len(every) else ""
    _frame(ax, f"Spares{shown}", [plain(lane[2], 30, 1) for lane in lanes], "Nothing needs ordering.")


def _frame(ax: Axes, title: str, names: list[str], if_empty: str) -> None:
    ax.set_title(title)
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(max(len(names), 2) - 0.25, -0.75)
    ax.tick_params(axis="y", length=0)
    ax.grid(color=GRID)
    if not names:
        ax.text(0.5, 0.5, if_empty, transform=ax.transAxes, ha="center", va="center", color=MUTED)


def _legend() -> list[Line2D]:
    return [
        Line2D([], [], color=ACCENT, marker="o", linestyle="", label="Preventive repair"),
        Line2D(
            [], [], color=ALARM, marker="X", markersize=8, linestyle="", label="Repair of a part that is down"
        ),
        Line2D([], [], color=_BAND, linewidth=8, solid_capstyle="butt", label="Failure, 5% to 95%"),
        Line2D([], [], color=INK, marker="|", markersize=8, linestyle="", label="Median failure"),
        Line2D([], [], color=_ORDER, marker="s", label="New order, to delivery"),
        Line2D([], [], color=FAINT, marker="s", label="Open order"),
        Line2D([], [], color=ALARM, marker="s", label="Expedited"),
    ]
