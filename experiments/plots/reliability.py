"""What reliability costs."""

import math
from collections.abc import Mapping

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.plots.rows import PANEL_WIDTH, dot, first_of, legend_below
from experiments.plots.style import ALARM, Look, looks, new_figure, plain, styled
from experiments.results.reading import Results
from experiments.results.standings import Ranking, rankings

MOST_PANELS = 12
_TITLE = "Cost against reliability"


@styled()
def cost_against_reliability(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """Mean cost against mean violation, a panel for each case. An `ax` shows `case`, by default the first."""
    cases = rankings(results, case)
    shown = cases[: MOST_PANELS if ax is None else 1]
    labels = [plain(each.label, 24, 1) for each in shown[0].standings]
    across = 2 if len(shown) == 4 else min(len(shown), 3)
    down = math.ceil(len(shown) / across)
    width = max(PANEL_WIDTH, 3.9 * across)
    columns = max(1, min(len(labels), int(width / (0.6 + 0.075 * max(map(len, labels))))))
    if ax is None:
        figure = new_figure(width, 3.1 * down + 0.3 + 0.21 * math.ceil(len(labels) / columns))
        panels = [figure.add_subplot(down, across, place + 1) for place in range(len(shown))]
    else:
        panels = [ax]
    for panel, ranking in zip(panels, shown, strict=True):
        handles = _draw(panel, ranking, looks(results.study.policies))
        if len(shown) > 1:
            panel.set_title(plain(ranking.title, 40, 3), fontweight="normal", style="italic", fontsize=9.5)
        else:
            panel.set_title(f"{_TITLE}\n{plain(ranking.title, 40, 3)}".strip())
    if len(shown) > 1:
        panels[0].figure.suptitle(_TITLE + first_of(MOST_PANELS, len(cases)), x=0.01, ha="left")
    legend_below(panels[0], handles, labels, columns, own=ax is None)
    return panels[0]


def _draw(ax: Axes, ranking: Ranking, look: Mapping[str, Look]) -> list[Artist]:
    handles = []
    for each in ranking.standings:
        x, y, own = each.violation, each.cost, look[each.policy]
        cross = [max(x.low, 0), min(x.high, 1), math.nan, x.mean, x.mean], [y.mean] * 3 + [y.low, y.high]
        ax.plot(*cross, color=own.colour, lw=1, alpha=0.65)
        handles.append(dot(ax, x.mean, y.mean, own, each.reference))
    reach = max(ax.get_xlim()[1], 1.5 * ranking.limit, 0.02)
    ax.set_xlim(-0.04 * reach, reach)
    ax.axvspan(ranking.limit, reach, color=ALARM, alpha=0.05, lw=0)
    ax.axvline(ranking.limit, color=ALARM, lw=1.1, ls=(0, (4, 2)))
    ax.text(0.985, 0.98, "over the limit", transform=ax.transAxes, c=ALARM, size=8.5, ha="right", va="top")
    ax.margins(y=0.12)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.set(xlabel="violation, share of windows", ylabel="cost, k\\$ a day")
    ax.grid()
    return handles
