"""Means with their 95% intervals, by policy and case."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from experiments.plots.rows import Rows, dot, fitting, margin_notes, standings_of, whiskers
from experiments.plots.scales import Scale, scale_of
from experiments.plots.style import ALARM, MUTED, Look, looks, new_figure, plain, styled
from experiments.results.reading import Results
from experiments.results.rounding import decimals_for, number
from experiments.results.standings import COST, Ranking, currency_of, limits_shown, rankings
from experiments.results.statistics import Estimate, estimate

_ALWAYS = (COST, "preventive_percent")


@styled()
def indicators(
    results: Results, ax: Axes | None = None, *, indicator: str | None = None, case: str | None = None
) -> Axes:
    """Cost, preventive share and each limit's violation side by side, or any one column of `results.runs`.

    An `ax` has room for one indicator, by default the cost.
    """
    shown, cut = fitting(rankings(results, case))
    rows = Rows.of_policies(shown)
    if ax is None and indicator is None:
        names = [*_ALWAYS, *([limit.indicator for limit in limits_shown(shown)] or ["availability"])]
        figure = new_figure(2 + 3 * len(names), rows.height())
        grid = figure.add_gridspec(1, len(names), wspace=0.07)
        panels = {name: figure.add_subplot(grid[column]) for column, name in enumerate(names)}
    else:
        panels = {indicator or COST: ax or rows.axes()}
    for position, (name, panel) in enumerate(panels.items()):
        scale = scale_of(name, results, shown)
        found = [standing.of(name) for standing in standings_of(shown)]
        _draw(panel, rows, shown, found, looks(results.study.policies), scale)
        _limits(panel, rows, shown, name)
        unit = scale.unit + " (dashes: limit)" * name.endswith("_violation")
        rows.frame(panel, scale.title + cut, unit, labelled=position == 0)
    return next(iter(panels.values()))


@styled()
def cost_differences(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """Each policy's cost over that of the cheapest within the limits, paired by replication."""
    shown, cut = fitting(rankings(results, case))
    rows = Rows.of_policies(shown)
    ax = ax or rows.axes()
    pairs, decimals = [(one, each.baseline) for each in shown for one in each.standings], shown[0].decimals
    found = [one.minus(baseline, COST) if baseline else estimate([]) for one, baseline in pairs]
    ax.axvline(0, color=MUTED, lw=0.9)
    unit = f"{plain(currency_of(shown))} a day more than the baseline"
    scale = Scale("Paired difference in cost", unit, decimals)
    notes = [
        "baseline" if one is baseline else number(each.mean, decimals, signed=True)
        for each, (one, baseline) in zip(found, pairs, strict=True)
    ]
    _draw(ax, rows, shown, found, looks(results.study.policies), scale, notes)
    rows.frame(ax, scale.title + cut, scale.unit)
    return ax


def _draw(
    ax: Axes,
    rows: Rows,
    shown: Sequence[Ranking],
    found: Sequence[Estimate],
    look: Mapping[str, Look],
    scale: Scale,
    notes: Sequence[str] | None = None,
) -> None:
    standings = standings_of(shown)
    # A t interval knows nothing of what is possible, such as a share's being at most 1.
    cut = [
        each._replace(low=max(each.low, scale.floor), high=min(each.high, scale.ceiling)) for each in found
    ]
    whiskers(ax, rows.ys, cut, [look[standing.policy].colour for standing in standings])
    for y, standing, each in zip(rows.ys, standings, found, strict=True):
        dot(ax, each.mean, y, look[standing.policy], standing.reference)
    left, right = ax.get_xlim()
    if right > scale.ceiling + 0.1 * (right - left):
        ax.set_xlim(left, scale.ceiling + 0.05 * (right - left))
    decimals = scale.decimals if scale.decimals is not None else decimals_for(each.mean for each in found)
    margin_notes(ax, rows.ys, notes or [number(each.mean, decimals) for each in found])


def _limits(ax: Axes, rows: Rows, shown: Sequence[Ranking], indicator: str) -> None:
    """A line down each case's rows, as a sweep may vary the limit."""
    first = 0
    for each in shown:
        last = first + len(each.standings) - 1
        ends = [rows.ys[first] - 0.5, rows.ys[last] + 0.5]
        for risk in (limit.risk for limit in each.limits if limit.indicator == indicator):
            ax.plot([risk] * 2, ends, color=ALARM, lw=1.1, ls=(0, (4, 2)), zorder=1.8)
            ax.update_datalim([(0, 0)])
        first = last + 1
