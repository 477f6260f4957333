"""Which figures a study gets: saved in figures/, and cut to a phone's width for the page."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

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


def write_figures(results: Results, cases: Sequence[Ranking]) -> list[Panel]:
    """Write figures/, one figure at a time, and give the page its panels."""
    if results.runs.empty:
        return []
    _svg(plots.indicators(results), results.folder / "figures" / "indicators")
    if run := default_run(results):
        _svg(plots.timeline(results, case=run[0], policy=run[1]), results.folder / "figures" / "timeline")
    return [
        Panel(svg, name.replace("_", " ").capitalize(), _CAPTIONS[name])
        for name, svg in _panels(results, cases)
    ]


def _panels(results: Results, cases: Sequence[Ranking]) -> Iterator[tuple[str, str]]:
    def indicator(name: str) -> tuple[str, str]:
        return name, _svg(plots.indicators(results, indicator=name))

    def kept(name: str) -> tuple[str, str]:
        return name, _svg(getattr(plots, name)(results), results.folder / "figures" / name)

    swept = swept_values(results.study)
    if len(swept) > 1 and not results.study.document.table.get("only_cases"):
        kept("heat_map")
        for policy in results.study.policies[:MOST_MAPS]:
            yield "heat_map", _svg(plots.heat_map(results, policy=policy))
    if any(map(are_numbers, swept.values())):
        yield kept("sweep")
    if len({case.case.variant for case in cases}) > 1:
        # `--case` may have left no two that agree in the swept keys.
        with suppress(InputError):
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
    name, whole = kept("cost_against_reliability")
    if len(cases) == 1:
        yield name, whole
        return
    for case in cases[:MOST_PANELS]:
        yield name, _svg(plots.cost_against_reliability(results, case=case.case.name))


def _over_time(results: Results, case: Ranking) -> Iterator[tuple[str, str]]:
    """By year for a long run, and by month for a shorter one whose weather has seasons."""
    farm = case.case.scenario
    by: Literal["year", "month"] = "year" if farm.days >= _LONG_RUN else "month"
    shown = by == "year" or (farm.weather_in_use and farm.days >= _SEASONAL_RUN)
    for figure in (
        ("availability", "om_cost") if shown and case.case.name in {*results.totals["case"]} else ()
    ):
        name = f"{figure}_over_time"
        yield name, _svg(plots.over_time(results, figure=figure, by=by), results.folder / "figures" / name)


def _svg(ax: Axes, stem: Path | None = None) -> str:
    """The figure as text. With a `stem`, it is saved too."""
    assert isinstance(ax.figure, Figure)
    return as_svg(ax.figure) if stem is None else save(ax.figure, stem)[1].read_text(encoding="utf-8")
