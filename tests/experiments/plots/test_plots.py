import re
from datetime import date
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import dates
from matplotlib.figure import Figure
from scipy import stats

from experiments import plots
from experiments.plots.style import as_svg
from experiments.results.timeline import Timeline
from tests.experiments.conftest import MARKUP
from tests.experiments.invented import invented
from twin.errors import InputError


def by_policy(results, indicator):
    return results.runs.groupby(["case", "policy"], sort=False)[indicator]


def dots(ax):
    return [line for line in ax.lines if line.get_marker() != "None"]


@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"sweep", "heat_map"}))
def test_each_figure_draws_on_the_axes_given_and_leaves_matplotlib_as_it_was(plain, name):
    figure, before = Figure(), mpl.rcParams.copy()
    ax = figure.add_subplot()
    assert getattr(plots, name)(plain, ax) is ax
    assert figure.axes == [ax]
    assert ax.has_data()
    assert re.search("day|year|share", ax.get_xlabel(), re.IGNORECASE)
    assert dict.__eq__(mpl.rcParams, before)


def test_dots_and_whiskers_are_the_means_and_their_intervals(plain):
    ax = plots.indicators(plain, indicator="cost_holding")
    groups = [own for _, own in by_policy(plain, "cost_holding")]
    assert [dot.get_xdata()[0] for dot in dots(ax)] == pytest.approx([own.mean() for own in groups])
    for segment, own in zip(ax.collections[0].get_segments(), groups, strict=True):
        reach = stats.t.ppf(0.975, len(own) - 1) * own.sem()
        assert segment[:, 0] == pytest.approx([own.mean() - reach, own.mean() + reach])


def test_a_policy_has_one_colour_and_its_own_marker_throughout(plain):
    case = plain.study.cases[1].name
    figures = (plots.indicators, plots.cost_differences, plots.cost_against_reliability)
    first, *others = (
        [(dot.get_color(), dot.get_marker()) for dot in dots(draw(plain, case=case))] for draw in figures
    )
    assert others == [first, first]
    assert len({colour for colour, _ in first}) == len({marker for _, marker in first}) == 3


def test_the_parts_of_the_cost_end_at_the_cost(plain):
    bars = [path.vertices for each in plots.cost_parts(plain).collections for path in each.get_paths()]
    ends = {}
    for bar in bars:
        ends[bar[0, 1]] = max(ends.get(bar[0, 1], 0), bar[:, 0].max())
    assert [ends[y] for y in sorted(ends)] == pytest.approx(list(by_policy(plain, "cost_per_day").mean()))


def test_sequential_is_set_against_the_joint_policy():
    results = invented({"joint": [10, 20], "two": [11, 22]}, kinds={"two": "sequential"})
    ax = plots.joint_against_sequential(results)
    assert dots(ax)[0].get_xdata()[0] == 1.5
    assert "+1.50 (+10%)" in [text.get_text() for text in ax.texts]


def test_the_timeline_marks_the_turbines_own_repairs(plain):
    events = plain.events(policy=MARKUP).query("event == 'repair'")
    turbine = events["turbine"].iloc[0]
    ax = plots.timeline(plain, policy=MARKUP, turbine=turbine)
    marked = [line.get_xdata() for line in ax.lines if line.get_label() == "corrective repair"]
    assert sorted(np.concatenate(marked)) == sorted(events.loc[events["turbine"] == turbine, "day"])


def test_the_timelines_stock_and_orders_are_those_of_the_events(plain):
    events = plain.events(policy=MARKUP)
    for shelf in Timeline(plain, None, MARKUP).shelves():
        own = events[events["spare"] == shelf.name]
        held = own[own["event"] == "holding"]
        steps = np.searchsorted(shelf.days, held["day"], side="right") - 1
        assert list(np.take(shelf.units, steps)) == list(held["quantity"])
        assert len(held) == 120
        assert sum(each.quantity for each in shelf.orders) == own.query("event == 'order'")["quantity"].sum()


def test_the_timeline_has_real_dates_when_the_study_has_a_start(dated):
    ax = plots.timeline(dated, policy="late", days=(1, 31))
    assert [dates.num2date(end).date() for end in ax.get_xlim()] == [date(2031, 3, 1), date(2031, 3, 31)]


def test_a_name_is_drawn_to_the_letter():
    name = "_a$b$ <c> & \\d"
    svg = ElementTree.fromstring(as_svg(plots.cost_against_reliability(invented({name: [1, 2]})).figure))
    assert name in [text.lstrip("\u200b") for text in svg.itertext()]


def test_figures_are_kept_as_png_and_svg_when_they_apply(plain, dated):
    always = {"indicators", "cost_differences", "cost_parts", "cost_against_reliability", "timeline"}
    of_dated = {"downtime_causes", "availability_over_time", "om_cost_over_time"}
    for results, own in ((plain, {"joint_against_sequential", "sweep"}), (dated, of_dated)):
        expected = {f"{name}.{ending}" for name in always | own for ending in ("png", "svg")}
        assert {path.name for path in (results.folder / "figures").iterdir()} == expected


@pytest.mark.parametrize(
    ("draw", "options", "words"),
    [
        (plots.indicators, {"indicator": "cost_per_dya"}, "Did you mean 'cost_per_day'"),
        (plots.cost_parts, {"case": "bass"}, "Did you mean 'base'"),
        (plots.timeline, {"policy": "lat"}, "Did you mean 'late'"),
        (plots.timeline, {"policy": "broken"}, "no finished run"),
        (plots.timeline, {"turbine": "T99"}, "no signals of 'T99'"),
        (plots.timeline, {"days": (300, 400)}, "between 0 and 240"),
        (plots.joint_against_sequential, {}, "kind 'sequential'"),
    ],
)
def test_a_mistake_is_named(dated, draw, options, words):
    with pytest.raises(InputError, match=words):
        draw(dated, **options)
