"""A backtest's figures: forecasts against the truth, or warnings against a logbook."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from experiments.plots.style import ACCENT, ALARM, FAINT, GRID, INK, MUTED, new_figure, plain, styled


@styled()
def backtest_figure(forecasts: pd.DataFrame, scores: pd.DataFrame, verdict: str, alpha: float) -> Figure:
    """A panel for each share of life: every left-out unit's median and 90% interval, under the verdict."""
    figure = new_figure(9.6, 4.3)
    for ax, (_, score) in zip(figure.subplots(1, len(scores)), scores.iterrows(), strict=True):
        _draw(ax, forecasts[forecasts["share_of_life"] == score["share_of_life"]], alpha)
        ax.set_title(f"At {score['share_of_life']:.0%} of life: coverage {score['coverage_90']:.0%}")
    figure.axes[0].set_ylabel("Forecast remaining life")
    figure.axes[len(scores) // 2].set_xlabel("True remaining life (the file's time unit)")
    figure.suptitle(textwrap.fill(verdict, 98), x=0.01, ha="left", fontsize=11)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw(ax: Axes, rows: pd.DataFrame, alpha: float) -> None:
    margin = 0.05 * rows["truth"].max()
    edge = np.array([max(rows["truth"].min() - margin, 0), rows["truth"].max() + margin])
    ax.fill_between(edge, (1 - alpha) * edge, (1 + alpha) * edge, color=GRID, label=f"within {alpha:.0%}")
    ax.plot(edge, edge, color=INK, linewidth=0.8, label="the truth")
    held = rows["truth"].between(rows["q05"], rows["q95"])
    for part, colour, marker, label in (
        (rows[held], ACCENT, "o", "median and 90% interval"),
        (rows[~held], ALARM, "x", "interval missed the truth"),
    ):
        ax.vlines(part["truth"], part["q05"], part["q95"], color=colour, linewidth=0.8, alpha=0.45)
        ax.plot(part["truth"], part["q50"], marker, color=colour, markersize=3.5, label=label)
    # A few very long intervals may run off the top, rather than flatten all the rest.
    top = 1.05 * max(edge[1], rows["q50"].max(), rows["q95"].quantile(0.9))
    ax.set(xlim=edge, ylim=(0.95 * min(edge[0], rows["q05"].min()), top))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5))
        if top >= 10_000:
            axis.set_major_formatter(EngFormatter(sep=""))


_MOST_ROWS = 40
_MARKS = {
    "true warning": (ACCENT, "^", "warning before a failure"),
    "false alarm": (MUTED, "^", "false alarm"),
    "open warning": (FAINT, "^", "warning still open"),
    "warned failure": (ACCENT, "X", "failure, warned of"),
    "missed failure": (ALARM, "X", "failure, missed"),
    "unlearned failure": (INK, "x", "failure before there was a model"),
}


@styled()
def warnings_figure(forecasts: pd.DataFrame, events: pd.DataFrame, verdict: str, days: float) -> Figure:
    """A row for each part that failed or was warned of, the busiest if they are many."""
    counts = events.groupby(["component", "turbine"]).size()
    parts = sorted(counts.nlargest(_MOST_ROWS).index)
    figure = new_figure(9.6, 2.2 + 0.3 * len(parts))
    ax = figure.subplots()
    chances = dict(iter(forecasts.groupby(["component", "turbine"])))
    for place, part in enumerate(parts):
        if (rows := chances.get(part)) is not None:
            label = None if ax.collections else f"chance of failing within {days:g} days (a row is 100%)"
            ax.fill_between(
                rows["time"], place, place - rows["chance"], color=FAINT, alpha=0.6, linewidth=0, label=label
            )
    places = np.array(
        [
            parts.index(part) if part in parts else np.nan
            for part in zip(events["component"], events["turbine"], strict=True)
        ]
    )
    for outcome, (colour, marker, label) in _MARKS.items():
        if (shown := (events["outcome"] == outcome).to_numpy()).any():
            ax.plot(events["time"][shown], places[shown], marker, color=colour, markersize=6, label=label)
    ax.set_yticks(range(len(parts)), [plain(f"{component} {turbine}") for component, turbine in parts])
    ax.set_ylim(len(parts) - 0.5, -1)
    if len(counts) > len(parts):
        ax.set_title(f"The {len(parts)} of {len(counts)} parts with the most warnings and failures")
    figure.suptitle(textwrap.fill(verdict, 98), x=0.01, ha="left", fontsize=11)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
