"""The look that every figure shares, applied without lasting change to matplotlib's settings or backend."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

INK = "#1d2733"
MUTED = "#5b6775"
FAINT = "#aab3bd"
GRID = "#e6e9ed"
ACCENT = "#0b6aa8"
ALARM = "#b3261e"

# The first six are after Okabe and Ito: told apart by colour-blind readers, and alternately dark and light.
COLOURS = (
    *("#0b6aa8", "#e69f00", "#00805e", "#cc79a7", "#a63d00", "#56b4e9", "#4b2e83", "#8fb339"),
    *("#882255", "#44aa99", "#6b4f2a", "#ee7766", "#223a5e", "#b8a100", "#9a7fd1"),
)
MARKERS = ("o", "s", "D", "^", "v", "P", "X", "p", "<", ">", "h", "d", "*")

_SETTINGS: dict[Any, Any] = {
    "font.size": 9.5,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=list(COLOURS)),
    "grid.color": GRID,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.5,
    "hatch.linewidth": 0.6,
    "figure.titlesize": 12,
    "figure.titleweight": "bold",
    "date.converter": "concise",
    "svg.hashsalt": "windtwin",
    "svg.fonttype": "none",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
}
# These steer matplotlib itself rather than the look, and rc_context would not put the backend back.
_LEFT_ALONE = ("backend", "interactive", "toolbar", "webagg", "timezone", "date.epoch", "figure.hooks")
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


@dataclass(frozen=True)
class Look:
    """How one policy is drawn. The marker tells policies apart where colour can't."""

    colour: str
    marker: str


def looks(names: Iterable[str]) -> dict[str, Look]:
    """A look for each name, by position: pass all of a study's policies, in the study's order."""
    return {
        name: Look(COLOURS[position % len(COLOURS)], MARKERS[position % len(MARKERS)])
        for position, name in enumerate(dict.fromkeys(names))
    }


def plain(name: object, width: int = 28, lines: int = 2) -> str:
    """A user's name as matplotlib will show it to the letter, on at most `lines` lines of `width`."""
    text = _UNPRINTABLE.sub(" ", str(name)).strip()
    rows = textwrap.wrap(text, width) or [""]
    if len(rows) > lines:
        # Long names tend to differ at the end, so the cut is made before it.
        kept = width - 1 if lines > 1 else (width - 1) // 2
        rows = [*rows[: lines - 1], (text[: width - 1 - kept] + "…" + text[len(text) - kept :])]
    shown = "\n".join(rows).replace("$", r"\$")
    # A legend leaves out a label that begins with an underscore.
    return "\u200b" + shown if shown.startswith("_") else shown


@contextmanager
def styled() -> Iterator[None]:
    """The project's settings in place of the user's, for the length of a `with` block or a decorated call."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith(_LEFT_ALONE)}
    with mpl.rc_context(defaults | _SETTINGS), warnings.catch_warnings():
        # A name in a script that the bundled font lacks is still right in the SVG, which keeps text as text.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class _ShownFigure(Figure):
    """A notebook shows it, though pyplot has set up no backend."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with styled():
            self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def new_figure(width: float = 7.0, height: float = 4.0) -> Figure:
    """A figure, sized in inches, that pyplot doesn't know of: it needs no backend and no closing."""
    with styled():
        return _ShownFigure(figsize=(width, height), layout="constrained")


@styled()
def as_svg(figure: Figure) -> str:
    """The figure as SVG text; the same figure always gives the same text."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


@styled()
def save(figure: Figure, stem: Path) -> list[Path]:
    """Write `stem`.png and `stem`.svg, making their folder if need be."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    png, svg = (stem.with_name(f"{stem.name}.{ending}") for ending in ("png", "svg"))
    figure.savefig(png, dpi=150, metadata={"Software": None})
    # Laying out is most of the work, and once is enough.
    engine = figure.get_layout_engine()
    figure.set_layout_engine(None)
    try:
        svg.write_text(as_svg(figure), encoding="utf-8", newline="\n")
    finally:
        figure.set_layout_engine(engine)
    return [png, svg]
