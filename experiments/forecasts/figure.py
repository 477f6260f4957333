"""A backtest's forecasts against the truth."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from experiments.forecasts.backtesting import ALPHA, Backtest
from experiments.plots.style import ACCENT, ALARM, GRID, INK, new_figure, styled


@styled()
def backtest_figure(result: Backtest) -> Figure:
    """A panel for each share of life: every left-out unit's median and 90% interval, under the verdict."""
    figure = new_figure(9.6, 4.3)
    scores = result.by_share()
    for ax, (_, score) in zip(figure.subplots(1, len(scores)), scores.iterrows(), strict=True):
        _draw(ax, result, score["share_of_life"])
        ax.set_title(f"At {score['share_of_life']:.0%} of life: coverage {score['coverage_90']:.0%}")
    figure.axes[0].set_ylabel("Forecast remaining life")
    figure.axes[len(scores) // 2].set_xlabel("True remaining life (the file's time unit)")
    figure.suptitle(textwrap.fill(result.verdict, 98), x=0.01, ha="left", fontsize=11)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw(ax: Axes, result: Backtest, share: float) -> None:
    rows = result.forecasts[result.forecasts["share_of_life"] == share]
    margin = 0.05 * rows["truth"].max()
    edge = np.array([max(rows["truth"].min() - margin, 0), rows["truth"].max() + margin])
    ax.fill_between(edge, (1 - ALPHA) * edge, (1 + ALPHA) * edge, color=GRID, label=f"within {ALPHA:.0%}")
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
