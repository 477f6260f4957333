"""What reliability costs."""

import math
from collections.abc import Mapping

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.plots.rows import PANEL_WIDTH, dot, first_of, legend_below
from experiments.plots.style import ALARM, Look, looks, new_figure, plain, styled
from experiments.results.reading import Results
from experiments.results.standings import Ranking, Standing, rankings
from experiments.results.statistics import Estimate

MOST_PANELS = 12
_TITLE = "Cost against reliability"


@styled()
def cost_against_reliability(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """Mean cost against the violation of each policy's tightest limit, or with no limits against failures.

    There is a panel for each case. An `ax` shows `case`, by default the first.
    """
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
    # Limits with different risks share one line only if each is measured from its own.
    risks = {each.tightest.risk for each in ranking.standings if each.tightest}
    handles, shifted = [], len(risks) > 1
    for each in ranking.standings:
        x, y, own = _unreliability(each, shifted), each.cost, look[each.policy]
        cross = [x.low, x.high, math.nan, x.mean, x.mean], [y.mean] * 3 + [y.low, y.high]
        ax.plot(*cross, color=own.colour, lw=1, alpha=0.65)
        handles.append(dot(ax, x.mean, y.mean, own, each.reference))
    if risks:
        _shade(ax, 0 if shifted else max(risks), -max(risks) * shifted)
    ax.margins(y=0.12)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    across = "violation of the tightest limit, " + ("less its risk" if shifted else "share of windows")
    ax.set(xlabel=across if risks else "failures a run", ylabel=f"cost, {plain(ranking.currency)} a day")
    ax.grid()
    return handles


def _unreliability(standing: Standing, shifted: bool) -> Estimate:
    if (limit := standing.tightest) is None:
        found = standing.of("failures")
        return found._replace(low=max(found.low, 0))
    found, shift = standing.of(limit.indicator), limit.risk * shifted
    return Estimate(found.mean - shift, max(found.low, 0) - shift, min(found.high, 1) - shift, found.n)


def _shade(ax: Axes, limit: float, least: float) -> None:
    """Mark what lies over the limit."""
    reach = max(ax.get_xlim()[1], 1.5 * limit, 0.02)
    ax.set_xlim(least - 0.04 * reach, reach)
    ax.axvspan(limit, reach, color=ALARM, alpha=0.05, lw=0)
    ax.axvline(limit, color=ALARM, lw=1.1, ls=(0, (4, 2)))
    ax.text(0.985, 0.98, "over the limit", transform=ax.transAxes, c=ALARM, size=8.5, ha="right", va="top")
