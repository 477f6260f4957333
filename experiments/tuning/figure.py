"""Cost against reliability, for every candidate of a tuning."""

from math import ceil

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from experiments.plots.style import ALARM, MUTED, Look, looks, new_figure, plain, styled

_MOST_PANELS = 12
_WIDE_RANGE = 3


@styled()
def cost_against_violation(candidates: pd.DataFrame, chosen: pd.DataFrame) -> Figure:
    """A panel for each case: the candidates, each policy's frontier, and its choice on the fresh seed."""
    cases = list(dict.fromkeys(chosen["case"]))[:_MOST_PANELS]
    columns = min(len(cases), 2)
    rows = ceil(len(cases) / columns)
    figure = new_figure(3.6 + 4.4 * columns, 0.8 + 3.8 * rows)
    look = looks(chosen["policy"])
    for position, case in enumerate(cases, start=1):
        ax = figure.add_subplot(rows, columns, position)
        sound = candidates[(candidates["case"] == case) & (candidates["error"] == "")]
        _panel(ax, sound, chosen[chosen["case"] == case], look)
        ax.set_title(plain(case, 46) if len(cases) > 1 else "Cost against reliability")
    figure.legend(handles=_legend(chosen, look), loc="outside right upper")
    return figure


def _panel(ax: Axes, candidates: pd.DataFrame, chosen: pd.DataFrame, look: dict[str, Look]) -> None:
    # Limits with different risks share one line only if each is measured from its own.
    risks = {*candidates["max_violation"].dropna(), *chosen["max_violation"].dropna()}
    candidates, chosen = (_with_violation(table, len(risks) > 1) for table in (candidates, chosen))
    for row in chosen.to_dict("records"):
        colour, marker = look[row["policy"]].colour, look[row["policy"]].marker
        own = candidates[candidates["policy"] == row["policy"]].sort_values(["x", "cost_per_day"])
        ax.plot(own["x"], own["cost_per_day"], marker, color=colour, mfc="none", ms=4, alpha=0.6)
        frontier = own[own["cost_per_day"] == own["cost_per_day"].cummin()]
        ax.plot(frontier["x"], frontier["cost_per_day"], color=colour, lw=1, alpha=0.6)
        x, y, up = row["x"], row["cost_per_day"], row["cost_per_day_high"] - row["cost_per_day"]
        across = [[row["left"]], [row["right"]]]
        ax.errorbar(x, y, up, across, marker, color=colour, ms=8, mec="white", lw=1.2, zorder=3)
    if risks:
        ax.axvline(0 if len(risks) > 1 else max(risks), color=ALARM, lw=1, ls="--")
    costs = [*candidates["cost_per_day"], *chosen["cost_per_day"]]
    if max(costs) > _WIDE_RANGE * min(costs) > 0:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    label = f"Violation of the tightest limit ({'less its risk' if len(risks) > 1 else 'share of windows'})"
    ax.set_xlabel(label if risks else "Unavailability (share of turbine time)")
    ax.set_ylabel(f"Cost ({plain(chosen['currency'].iloc[0])} a day)")
    ax.grid(True)


def _with_violation(table: pd.DataFrame, shifted: bool) -> pd.DataFrame:
    """With each row's place `x` on the axis of reliability, and how far its interval reaches either way."""
    places = []
    for row in table.to_dict("records"):
        name = row["tightest"] or "availability"
        reach = row[f"{name}_high"] - row[name]
        share = row[name] if row["tightest"] else 1 - row[name]
        places.append((share - (row["max_violation"] if shifted else 0), min(reach, share), reach))
    return table.join(pd.DataFrame(places, table.index, ["x", "left", "right"]))


def _legend(chosen: pd.DataFrame, look: dict[str, Look]) -> list[Line2D]:
    references = set(chosen.loc[chosen["reference"], "policy"])
    names = {name: plain(name) + (" (reference)" if name in references else "") for name in look}
    return [
        *(
            Line2D([], [], color=one.colour, marker=one.marker, ls="", label=names[name])
            for name, one in look.items()
        ),
        Line2D([], [], ls="", label=" "),
        Line2D(
            [], [], color=MUTED, marker="o", mfc="none", ms=4, lw=1, label="Candidates, and their frontier"
        ),
        Line2D([], [], color=MUTED, marker="o", ms=8, label="Choice on a fresh seed,\nwith 95% intervals"),
        *[Line2D([], [], color=ALARM, lw=1, ls="--", label="Violation accepted")] * any(chosen["tightest"]),
    ]
