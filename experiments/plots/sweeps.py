"""An indicator against one swept key, or against two."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from experiments.plots.rows import PANEL_WIDTH, legend_below
from experiments.plots.scales import Scale, scale_of
from experiments.plots.style import ALARM, INK, Look, looks, new_figure, plain, styled
from experiments.results.reading import Results
from experiments.results.rounding import decimals_for, number
from experiments.results.standings import COST, Ranking, Standing, rankings
from experiments.study.cases import Study, value_label
from twin.errors import InputError, suggestion

MOST_MAPS = 12
_MOST_TICKS, _MOST_FIGURES = 8, 7
_WIDE_RANGE = 30
_OVER: dict[str, Any] = {"marker": "x", "color": ALARM, "ms": 8, "mew": 1.2, "ls": "", "zorder": 4}

Best = Literal["lowest", "highest"] | None


class _Choice(NamedTuple):
    places: list[int]
    """More than one where they tie exactly."""
    caveat: str


def swept_values(study: Study, case: str | None = None) -> dict[str, list[Any]]:
    """The values of each key that takes two or more in this case's `[cases.NAME]`, numbers in order."""
    found: dict[str, list[Any]] = {}
    variant = study.case(case).variant
    for each in study.cases:
        for key, value in each.values.items() if each.variant == variant else ():
            if value not in found.setdefault(key, []):
                found[key].append(value)
    return {key: sorted(its) if are_numbers(its) else its for key, its in found.items() if len(its) > 1}


def are_numbers(values: Sequence[Any]) -> bool:
    """True and false are not."""
    return all(type(value) in (int, float) for value in values)


@styled()
def sweep(
    results: Results,
    ax: Axes | None = None,
    *,
    indicator: str = COST,
    key: str | None = None,
    case: str | None = None,
    best: Best = None,
) -> Axes:
    """A line and a 95% band for each policy against a numeric swept `key`, with its best value named.

    Other swept keys stay at their values in `case`, by default the first. `best` is the indicator's
    "lowest" or "highest" mean within the limits: by default the lowest, but for availability and the like.
    """
    numeric = {
        name: values for name, values in swept_values(results.study, case).items() if are_numbers(values)
    }
    if not numeric:
        raise InputError('The study sweeps no number. Add a [sweep] like "crew.cost" = [20, 40, 80].')
    key = _known(next(iter(numeric)) if key is None else key, list(numeric), "key")
    cases, held = _slice(results, [key], case)
    cases.sort(key=lambda each: each.case.values[key])
    values = [each.case.values[key] for each in cases]
    scale, look = scale_of(indicator, results, cases), looks(results.study.policies)
    own, ax = ax is None, ax or new_figure(PANEL_WIDTH + 0.5, 3.6 + 0.2 * len(look)).add_subplot()
    handles, labels = [], []
    for line in zip(*(each.standings for each in cases), strict=True):
        choice = _best(line, indicator, scale, best)
        handles.append(_line(ax, values, line, indicator, scale, look[line[0].policy], choice))
        verdict = "" if choice is None else f": best at {_named(values, choice.places)}{choice.caveat}"
        labels.append(plain(line[0].label, 24, 1) + verdict)
    if any(one.over_limit for each in cases for one in each.standings):
        handles, labels = [*handles, Line2D([], [], **_OVER)], [*labels, "over a limit"]
    if values[0] > 0 and values[-1] > _WIDE_RANGE * values[0] and len(values) > 2:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if len(values) <= _MOST_TICKS and (
        ax.get_xscale() == "log" or min(np.diff(values), default=1) > np.ptp(values) / 12
    ):
        ax.set_xticks(values, [f"{value:g}" for value in values])
    ax.set(xlabel=plain(key, 50), ylabel=scale.unit, title=scale.title + held)
    ax.grid()
    legend_below(ax, handles, labels, 1, own)
    return ax


@styled()
def heat_map(
    results: Results,
    ax: Axes | None = None,
    *,
    indicator: str = COST,
    keys: tuple[str, str] | None = None,
    policy: str | None = None,
    case: str | None = None,
    best: Best = None,
) -> Axes:
    """The mean over two swept `keys`, across and up: a panel for each policy, with its best cell framed.

    An `ax` shows `policy`, by default the first. `case` and `best` are as in `sweep`.
    """
    swept = swept_values(results.study, case)
    if len(swept) < 2:
        raise InputError(
            "A heat map needs two swept keys, each with two or more values. Add them to [sweep]."
        )
    chosen = [_known(key, list(swept), "keys") for key in keys or list(swept)[:2]]
    if len(set(chosen)) != 2:
        raise InputError(f"keys: give two different keys, as in {tuple(swept)[:2]}.")
    (across, up), (cases, held) = chosen, _slice(results, chosen, case)
    if len(cases) < len(swept[across]) * len(swept[up]):
        raise InputError("A heat map needs every combination of its two keys. Run the study's other cases.")
    cases.sort(key=lambda each: [swept[key].index(each.case.values[key]) for key in (up, across)])
    scale, names = scale_of(indicator, results, cases), list(results.study.policies)
    shown = [_known(policy, names, "policy")] if policy else names[: MOST_MAPS if ax is None else 1]
    cells = [[each.standings[names.index(name)] for each in cases] for name in shown]
    means = np.array([[one.of(indicator).mean for one in own] for own in cells])
    shades = Normalize(*(np.nanmin(means), np.nanmax(means)) if np.isfinite(means).any() else (0, 1))
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    down = math.ceil(len(shown) / columns)
    figure = ax.figure if ax else new_figure(1.2 + 3.6 * columns, 0.7 + 3.1 * down)
    panels = [ax] if ax else [figure.add_subplot(down, columns, place + 1) for place in range(len(shown))]
    for panel, own, mean in zip(panels, cells, means, strict=True):
        choice = _best(own, indicator, scale, best)
        image = _map(panel, mean.reshape(len(swept[up]), -1), own, shades, scale, choice)
        for axis, key in ((panel.xaxis, across), (panel.yaxis, up)):
            ticks = range(0, len(swept[key]), math.ceil(len(swept[key]) / _MOST_TICKS))
            axis.set_ticks(ticks, [plain(value_label(key, swept[key][at], swept[key]), 12) for at in ticks])
            axis.set_label_text(plain(key, 40))
        verdict = "" if choice is None else f"\nbest framed{choice.caveat}"
        over = ("; " if verdict else "\n") + "* over a limit" if any(one.over_limit for one in own) else ""
        heading = (
            f"{scale.title}, " * (len(panels) == 1) + plain(own[0].label, 28, 1) + held * (len(panels) == 1)
        )
        panel.set_title(heading + verdict + over, fontweight="normal", fontsize=9.5)
    figure.colorbar(image, ax=panels, label=scale.unit, aspect=30).outline.set_visible(False)
    if len(panels) > 1:
        figure.suptitle(scale.title + held, x=0.01, ha="left")
    return panels[0]


def _known(name: str, known: list[str], argument: str) -> str:
    if name not in known:
        raise InputError(f"{argument}: '{name}' is not one of the study's. {suggestion(name, known)}")
    return name


def _slice(results: Results, free: Sequence[str], case: str | None) -> tuple[list[Ranking], str]:
    """The cases that differ from this one only in the `free` keys, and a line for the title on the rest."""
    swept, through = swept_values(results.study, case), results.study.case(case)
    held = {key: through.values[key] for key in swept if key not in free}
    cases = [each for each in rankings(results) if each.case.variant == through.variant]
    cases = [each for each in cases if all(each.case.values[key] == held[key] for key in held)]
    words = [f"{key} = {value_label(key, value, swept[key])}" for key, value in held.items()]
    rest = ", ".join(filter(None, [through.variant, *words]))
    return cases, f"\nwith {plain(rest, 44, 3)}" if rest else ""


def _best(options: Sequence[Standing], indicator: str, scale: Scale, best: Best) -> _Choice | None:
    """None where the sweep changes nothing. The cases share their lives, so the differences are paired."""
    if best not in (None, "lowest", "highest"):
        raise InputError(f'best: should be "lowest" or "highest", not {best!r}.')
    sign = -1 if best == "highest" or (best is None and scale.more_is_better) else 1
    means = {place: sign * one.of(indicator).mean for place, one in enumerate(options) if one.of(indicator).n}
    if len(set(means.values())) < 2:
        return None
    within = [place for place in means if not options[place].over_limit]
    ranked = sorted(within or means, key=means.__getitem__)
    tied = [place for place in ranked if means[place] == means[ranked[0]]]
    gaps = (options[other].minus(options[tied[0]], indicator) for other in ranked[len(tied) :])
    sure = all(gap.low > 0 or gap.high < 0 for gap in gaps)
    return _Choice(tied, ", but over a limit" if not within else "" if sure else ", but not surely")


def _named(values: Sequence[float], places: Sequence[int]) -> str:
    names = [f"{values[place]:g}" for place in places]
    return " or ".join(names) if len(names) <= 2 else f"{names[0]} and {len(names) - 1} more"


def _line(
    ax: Axes,
    xs: Sequence[float],
    line: Sequence[Standing],
    indicator: str,
    scale: Scale,
    look: Look,
    choice: _Choice | None,
) -> Line2D:
    mean, low, high, _ = np.transpose([one.of(indicator) for one in line])
    low, high = np.maximum(low, scale.floor), np.minimum(high, scale.ceiling)
    ax.fill_between(xs, low, high, color=look.colour, alpha=0.14, lw=0)
    face = "white" if line[0].reference else look.colour
    [drawn] = ax.plot(xs, mean, marker=look.marker, color=look.colour, mfc=face, ms=4.5)
    over = np.array([one.over_limit for one in line])
    ax.plot(np.array(xs)[over], mean[over], **_OVER)
    if choice:
        ax.plot(np.take(xs, choice.places), mean[choice.places], "o", mfc="none", mec=look.colour, ms=13)
    return drawn


def _map(
    ax: Axes, means: Any, cells: Sequence[Standing], shades: Normalize, scale: Scale, choice: _Choice | None
) -> AxesImage:
    image = ax.imshow(means, "Blues", shades, aspect="auto", origin="lower", interpolation="nearest")
    decimals = decimals_for(means.flat, 3) if scale.decimals is None else scale.decimals
    for place, ((row, column), mean) in enumerate(np.ndenumerate(means)):
        text = number(mean, decimals) * (max(means.shape) <= _MOST_FIGURES) + "*" * cells[place].over_limit
        colour = "white" if shades(mean) > 0.6 else INK
        ax.text(column, row, text, ha="center", va="center", size=8.5, color=colour)
        if choice and place in choice.places:
            frame = Rectangle(
                (column - 0.5, row - 0.5), 1, 1, fill=False, ec="#e69f00", lw=2.5, clip_on=False, zorder=4
            )
            ax.add_patch(frame)
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    return image
