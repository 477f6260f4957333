"""Which figures a study gets: saved in figures/, and cut to a phone's width for the page."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from experiments import plots
from experiments.plots.coordination import sequential_pairs
from experiments.plots.lanes import default_run
from experiments.plots.reliability import MOST_PANELS
from experiments.plots.style import as_svg, save
from experiments.plots.sweeps import MOST_MAPS, are_numbers, swept_values
from experiments.results.reading import Results
from experiments.results.standings import COST, Ranking, limits_shown
from twin.errors import InputError

_LONG_RUN, _SEASONAL_RUN = 3 * 365, 180


Helper: TypeAlias = Callable[..., Future[Any]]
"""Has another process call a function with some arguments, as an executor's `submit` does."""


class _Drawing(NamedTuple):
    name: str
    plot: str
    options: dict[str, str]
    saved: bool = True
    shown: bool = True


class Panel(NamedTuple):
    """One figure on the page."""

    svg: str
    title: str
    caption: str


_CAPTIONS = {
    COST: "Mean cost a day, with 95% intervals. To compare policies, use the paired differences.",
    "cost_differences": "Each policy minus the baseline, on the same lives. A line across 0 may be chance.",
    "preventive_percent": "The share of repairs that came before the failure.",
    "downtime_violation": "How often a failed part was down too long. Left of the dashes is accepted.",
    "failure_violation": "How often a window had too many failures. Left of the dashes is accepted.",
    "sweep": "Mean cost against the swept number, with 95% bands. A ring marks each policy's best value.",
    "heat_map": "Mean cost over two swept keys. The frame marks the cheapest within the limits.",
    "tornado": "Each case minus the first, on the same lives, with 95% intervals.",
    "availability_over_time": "The share of time in which turbines made power, with 95% bands.",
    "om_cost_over_time": "Cash spent on O&M, with 95% bands. A period that the run cuts short is left out.",
    "cost_parts": "What the money went on. The figure at the right is the total.",
    "downtime_causes": "What stopped turbines were waiting for. The figure at the right is the total.",
    "joint_against_sequential": "What it adds to plan the repairs first and the spares afterwards.",
    "cost_against_reliability": "Lower is cheaper, and further left is safer. Crosses are 95% intervals.",
}


def splits_downtime(cases: Sequence[Ranking]) -> bool:
    """Whether turbines stood still for anything but the plan, as they do once work takes time."""
    causes = ("downtime_spare", "downtime_crew", "downtime_weather", "downtime_work")
    return any(each.of(*causes).mean > 0 for case in cases for each in case.standings)


def write_figures(results: Results, cases: Sequence[Ranking], helpers: Sequence[Helper] = ()) -> list[Panel]:
    """Write figures/, one figure at a time in each process, and give the page its panels."""
    if results.runs.empty:
        return []
    drawings, turn = list(_drawings(results, cases)), len(helpers) + 1
    asked = [helper(_draw_from, results.folder, drawings[n::turn]) for n, helper in enumerate(helpers, 1)]
    svgs: list[str | None] = [None] * len(drawings)
    for n, answer in enumerate([None, *asked]):
        # A helper that has failed leaves its share, and any error in it, to this process.
        helped = answer is not None and answer.exception() is None
        svgs[n::turn] = (
            answer.result() if answer and helped else [_draw(results, one) for one in drawings[n::turn]]
        )
    return [
        Panel(svg, one.name.replace("_", " ").capitalize(), _CAPTIONS[one.name])
        for one, svg in zip(drawings, svgs, strict=True)
        if one.shown and svg is not None
    ]


def _drawings(results: Results, cases: Sequence[Ranking]) -> Iterator[_Drawing]:
    def indicator(name: str) -> _Drawing:
        return _Drawing(name, "indicators", {"indicator": name}, saved=False)

    def kept(name: str, shown: bool = True, **options: str) -> _Drawing:
        return _Drawing(name, name, options, shown=shown)

    yield kept("indicators", shown=False)
    if run := default_run(results):
        yield kept("timeline", shown=False, case=run[0], policy=run[1])
    swept = swept_values(results.study)
    if len(swept) > 1 and not results.study.document.table.get("only_cases"):
        yield kept("heat_map", shown=False)
        for policy in results.study.policies[:MOST_MAPS]:
            yield _Drawing("heat_map", "heat_map", {"policy": policy}, saved=False)
    if any(map(are_numbers, swept.values())):
        yield kept("sweep")
    if len({case.case.variant for case in cases}) > 1:
        yield kept("tornado")
    yield indicator(COST)
    if len(results.study.policies) > 1:
        yield kept("cost_differences")
    yield from _over_time(results, cases[0])
    if any(case.case.scenario.components for case in cases):
        yield indicator("preventive_percent")
    yield from (indicator(limit.indicator) for limit in limits_shown(cases))
    yield kept("cost_parts")
    if splits_downtime(cases):
        yield kept("downtime_causes")
    if any(sequential_pairs(case) for case in cases):
        yield kept("joint_against_sequential")
    yield (whole := kept("cost_against_reliability", shown=len(cases) == 1))
    for case in () if whole.shown else cases[:MOST_PANELS]:
        yield _Drawing(whole.name, whole.plot, {"case": case.case.name}, saved=False)


def _over_time(results: Results, case: Ranking) -> Iterator[_Drawing]:
    """By year for a long run, and by month for a shorter one whose weather has seasons."""
    farm = case.case.scenario
    by = "year" if farm.days >= _LONG_RUN else "month"
    shown = by == "year" or (farm.weather_in_use and farm.days >= _SEASONAL_RUN)
    for figure in (
        ("availability", "om_cost") if shown and case.case.name in {*results.totals["case"]} else ()
    ):
        yield _Drawing(f"{figure}_over_time", "over_time", {"figure": figure, "by": by})


def _draw_from(folder: Path, drawings: Sequence[_Drawing]) -> list[str | None]:
    results = Results(folder)
    return [_draw(results, drawing) for drawing in drawings]


def _draw(results: Results, drawing: _Drawing) -> str | None:
    """The figure as text."""
    try:
        figure = getattr(plots, drawing.plot)(results, **drawing.options).figure
    except InputError:
        if drawing.plot == "tornado":  # `--case` may have left no two that agree in the swept keys
            return None
        raise
    if not drawing.saved:
        return as_svg(figure)
    return save(figure, results.folder / "figures" / drawing.name)[1].read_text(encoding="utf-8")
