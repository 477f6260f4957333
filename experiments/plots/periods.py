"""One of the owner's figures, year by year or month by month."""

from typing import Literal

from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from experiments.plots.rows import PANEL_WIDTH, legend_below
from experiments.plots.style import looks, new_figure, plain, styled
from experiments.results.owner import HEADINGS
from experiments.results.reading import Results
from experiments.results.standings import rankings
from twin.errors import InputError, suggestion
from twin.owner import YEARLY_SUMS

_MOST_TICKS = 6
_SUMS = {*YEARLY_SUMS, "net_present_cost"}
_NEARLY_WHOLE = 0.9


@styled()
def over_time(
    results: Results,
    ax: Axes | None = None,
    *,
    figure: str = "availability",
    by: Literal["year", "month"] = "year",
    case: str | None = None,
) -> Axes:
    """A line and a 95% band for each policy in one `case`, by default the first.

    `figure` is a column of `results.owner_figures(by)`. A sum leaves out a period that the run cuts short.
    """
    [ranking], totals = rankings(results, results.study.case(case).name), results.totals
    if by not in ("year", "month"):
        raise InputError(f"by: should be 'year' or 'month', not {by!r}.")
    totals = totals[(totals["case"] == ranking.case.name) & (totals["by"] == by)]
    if figure not in (known := [name for name in totals["figure"].unique() if name in HEADINGS]):
        raise InputError(f"figure: the finished runs have no '{figure}'. {suggestion(figure, known)}")
    days = totals[totals["figure"] == "days"].groupby("name", sort=False)["mean"].max()
    names = list(days.index[days >= _NEARLY_WHOLE * days.max()] if figure in _SUMS else days.index)
    heading, look = HEADINGS[figure].in_currency(ranking.currency), looks(results.study.policies)
    own, ax = ax is None, ax or new_figure(PANEL_WIDTH, 3 + 0.1 * len(look)).add_subplot()
    handles, labels = [], []
    for each in ranking.standings:
        rows = totals[(totals["policy"] == each.policy) & (totals["figure"] == figure)].set_index("name")
        if not rows.empty:
            mean, low, high = (heading.scale * rows.loc[names, end] for end in ("mean", "low", "high"))
            colour, marker = look[each.policy].colour, look[each.policy].marker
            low, high = low.clip(lower=0), high.clip(upper=100 if heading.unit.startswith("%") else None)
            ax.fill_between(range(len(names)), low, high, color=colour, alpha=0.15, lw=0)
            handles += ax.plot(range(len(names)), mean, color=colour, marker=marker, ms=3.5)
            labels.append(plain(each.label, 22, 1))
    step = -(-len(names) // _MOST_TICKS)
    ax.set_xticks(range(0, len(names), step), names[::step])
    if figure in _SUMS:
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    title = f"{heading.title} by {by}" + f"\n{plain(ranking.title, 44, 1)}" * bool(ranking.title)
    ax.set(xlabel="Year" if by == "year" else "Month", ylabel=plain(heading.unit), title=title)
    ax.grid()
    legend_below(ax, handles, labels, 2, own)
    return ax
