"""Charts with a row for each policy, under a heading for each case."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from experiments.plots.style import INK, MUTED, Look, new_figure, plain
from experiments.results.standings import Ranking, Standing
from experiments.results.statistics import Estimate

PANEL_WIDTH = 4.5
"""Inches. A figure this wide can still be read when it is shrunk to fit a phone."""

_MOST_ROWS = 100
_ROW_HEIGHT = 0.245
_LINE = 0.62


@dataclass(frozen=True)
class Rows:
    """Where each row and each heading goes. The y axis counts rows, from the top."""

    places: list[tuple[float, str]]
    headings: list[tuple[float, str]]
    depth: float

    @classmethod
    def of(cls, groups: Iterable[tuple[str, Sequence[str]]]) -> "Rows":
        """From each group's heading, which may be empty, and the names of its rows."""
        places: list[tuple[float, str]] = []
        headings, y = [], 0.0
        for heading, names in groups:
            if heading:
                text = plain(heading, 36, 3)
                y += 0.45 if places else 0.1
                headings.append((y, text))
                y += 0.85 + _LINE * text.count("\n")
            for name in names:
                label = plain(name, 22, 2)
                height = 1 + 0.45 * label.count("\n")
                places.append((y + height / 2, label))
                y += height
        return cls(places, headings, y)

    @classmethod
    def of_policies(cls, shown: Sequence[Ranking]) -> "Rows":
        """A group for each case, and a row for each of its policies."""
        return cls.of((each.title, [standing.label for standing in each.standings]) for each in shown)

    @property
    def ys(self) -> list[float]:
        """The middle of each row."""
        return [y for y, _ in self.places]

    def height(self, extra: float = 0.0) -> float:
        """Of a figure for these rows, in inches."""
        return 1.0 + _ROW_HEIGHT * max(self.depth, 2) + extra

    def axes(self, extra: float = 0.0) -> Axes:
        """On a new figure that fits the rows, and `extra` inches more."""
        return new_figure(PANEL_WIDTH, self.height(extra)).add_subplot()

    def frame(self, ax: Axes, title: str, unit: str, labelled: bool = True) -> None:
        """Put in the names, the headings, the grid and the title."""
        ax.set_ylim(self.depth + 0.15, -0.15)
        ax.set_yticks(*((self.ys, [label for _, label in self.places]) if labelled else ([], [])))
        ax.tick_params(axis="y", length=0)
        ax.tick_params(axis="x", labeltop=self.depth > 40)
        ax.spines[["left", "top", "right"]].set_visible(False)
        ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        ax.grid(axis="x")
        ax.set_xlabel(unit)
        ax.set_title(title, y=None if self.depth > 40 else 1.0)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        for y, heading in self.headings:
            text = ax.text(0, y, heading, va="top", fontsize=9, style="italic", color=MUTED, bbox=backing)
            text.set(transform=ax.get_yaxis_transform(), in_layout=False)


def fitting(all_cases: Sequence[Ranking]) -> tuple[list[Ranking], str]:
    """As many cases as a figure has room for, and what to add to its title if that isn't all."""
    room = max(1, _MOST_ROWS // (len(all_cases[0].standings) + 1))
    return list(all_cases[:room]), first_of(room, len(all_cases))


def first_of(room: int, cases: int) -> str:
    """What a title adds when only `room` of the cases are shown."""
    return f"\n(first {room} of {cases:,} cases)" if cases > room else ""


def standings_of(shown: Sequence[Ranking]) -> list[Standing]:
    """In the order of the rows."""
    return [standing for each in shown for standing in each.standings]


def dot(ax: Axes, x: float, y: float, look: Look, hollow: bool = False) -> Artist:
    """A policy's marker. That of a reference is hollow."""
    face = "white" if hollow else look.colour
    [drawn] = ax.plot(x, y, look.marker, c=look.colour, mfc=face, ms=6.5, mew=1.1, zorder=3, clip_on=False)
    return drawn


def whiskers(ax: Axes, ys: Sequence[float], found: Sequence[Estimate], colours: Sequence[str]) -> None:
    """A line across each interval."""
    ax.hlines(ys, [each.low for each in found], [each.high for each in found], colors=colours, lw=1.8)


def margin_notes(ax: Axes, ys: Sequence[float], notes: Sequence[str]) -> None:
    """A column of figures down the right-hand side."""
    for y, note in zip(ys, notes, strict=True):
        ax.text(1.04, y, note, transform=ax.get_yaxis_transform(), va="center", fontsize=9, color=INK)


def legend_below(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], columns: int, own: bool) -> None:
    """On a figure of our own it takes the whole width; on a user's, it stays with the axes."""
    spacing = {"ncols": columns, "columnspacing": 1.2, "handletextpad": 0.6}
    if own:
        ax.figure.legend(handles, labels, loc="outside lower center", **spacing)
    else:
        ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.15, 1.0))
