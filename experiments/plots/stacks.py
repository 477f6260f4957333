"""Totals split into their parts: cost by what it was spent on, downtime by its cause."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from experiments.plots.rows import Rows, fitting, legend_below, margin_notes, standings_of
from experiments.plots.style import plain, styled
from experiments.results.reading import Results
from experiments.results.rounding import decimals_for, number
from experiments.results.standings import currency_of, rankings
from twin.indicators import COST_PARTS, DOWNTIME_CAUSES

# Duller than the policies' colours, so as not to be taken for them. Neighbours differ in grey too.
_COLOURS = ("#34495e", "#a9bccd", "#8c3b34", "#d9d2c0", "#5f7f78", "#c79a63", "#77708a", "#8fa3a8", "#3d2f35")
_HATCHES = ("", "", "////", "", "....", "\\\\\\\\", "", "xxxx", "||||")
_Groups = dict[str, tuple[str, ...]]
_GROUPS: _Groups = {
    "Preventive repairs": ("cost_preventive",),
    "Life thrown away": ("cost_early",),
    "Failures and downtime": ("cost_corrective", "cost_late"),
    "Crew and shutdowns": ("cost_crew", "cost_shutdown"),
    "Regular spares": ("cost_spares", "cost_ordering", "cost_refurbishment"),
    "Expedited orders": ("cost_expedited",),
    "Holding stock": ("cost_holding",),
    "Equipment and service": ("cost_vessels", "cost_service", "cost_monitoring"),
    "Lost revenue": ("cost_revenue",),
}


def cost_groups() -> _Groups:
    """The parts of the cost, gathered into as few groups as a figure can tell apart."""
    grouped = {part for parts in _GROUPS.values() for part in parts}
    return _GROUPS | {label: (part,) for part, label in COST_PARTS.items() if part not in grouped}


@styled()
def cost_parts(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """What each policy's mean cost is spent on."""
    unit = f"{plain(currency_of(rankings(results, case)))} a day"
    return _stack(results, ax, case, cost_groups(), "Parts of the cost", unit)


@styled()
def downtime_causes(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """What each policy's stopped turbines were waiting for."""
    causes: _Groups = {label[0].upper() + label[1:]: (cause,) for cause, label in DOWNTIME_CAUSES.items()}
    return _stack(results, ax, case, causes, "Downtime by cause", "hours a turbine-year")


def _stack(
    results: Results, given: Axes | None, case: str | None, groups: _Groups, title: str, unit: str
) -> Axes:
    shown, cut = fitting(rankings(results, case))
    rows = Rows.of_policies(shown)
    means = np.array([[each.of(*parts).mean for parts in groups.values()] for each in standings_of(shown)])
    widths = np.nan_to_num(means)
    ends = widths.cumsum(axis=1)
    present = np.flatnonzero(widths.any(axis=0))
    ax = given or rows.axes(extra=0.1 + 0.1 * (len(present) + 1))
    handles = []
    for column in present:
        # A colour that comes round again gets another hatch.
        colour, hatch = _COLOURS[column % len(_COLOURS)], _HATCHES[column] if column < len(_HATCHES) else "--"
        bars = [
            [(left, y - 0.36), (right, y - 0.36), (right, y + 0.36), (left, y + 0.36)]
            for y, left, right in zip(rows.ys, (ends - widths)[:, column], ends[:, column], strict=True)
            if right != left
        ]
        ax.add_collection(PolyCollection(bars, fc=colour, ec="white", lw=0.6, hatch=hatch))
        handles.append(Patch(fc=colour, ec="white", hatch=hatch))
    totals = np.where(np.isnan(means).all(axis=1), np.nan, ends[:, -1])
    margin_notes(ax, rows.ys, [number(total, decimals_for(totals)) for total in totals])
    ax.set_xlim(min(ends.min(), 0), ends.max() or 1)
    rows.frame(ax, title + cut, unit)
    if handles:
        legend_below(ax, handles, [list(groups)[column] for column in present], 2, own=given is None)
    return ax
