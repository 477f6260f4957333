"""Figures across cases, on runs that are given outright."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from experiments import load_study, plots, run_study
from twin import InputError

LUCK = (-3.0, 0.0, 3.0)


def swept(cost, over=lambda policy, *values: False, **sweep):
    """Every case meets the same luck, which the paired differences don't see."""
    sweep = {key.replace("__", "."): values for key, values in sweep.items()}
    policies = {"a": {"kind": "saa"}, "b": {"kind": "age"}}
    study = load_study("quick", {"policies": policies, "sweep": sweep, "replications": 3}, check=False)
    rows = [
        {"case": case.name, "policy": policy, "replication": number, "downtime_violation": 0.0}
        | {"failure_violation": float(over(policy, *case.values.values())), "at_hand_plans": 0}
        | dict.fromkeys(("cost_per_day", "availability"), cost(policy, number, *case.values.values()) + luck)
        for case in study.cases
        for policy in policies
        for number, luck in enumerate(LUCK)
    ]
    return SimpleNamespace(study=study, runs=pd.DataFrame(rows), references=())


def bowl(policy, _, x, y=0):
    return 10 + y + ((x - 20) / 10) ** 2 * (policy == "a")


def legend(ax):
    return [text.get_text() for text in (ax.get_legend() or ax.figure.legends[0]).get_texts()]


def test_a_sweep_draws_means_and_bands_in_order_and_names_the_best_value():
    ax = plots.sweep(swept(bowl, crew__cost=[40, 10, 20]))
    assert ax.lines[0].get_xydata().tolist() == [[10, 11], [20, 10], [40, 14]]
    band = ax.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 40, 1].max() == pytest.approx(14 + stats.t.ppf(0.975, 2) * stats.sem(LUCK))
    assert legend(ax) == ["a: best at 20", "b"] and ax.get_xlabel() == "crew.cost"


def test_the_best_value_keeps_the_limits_and_follows_the_indicator():
    results = swept(bowl, lambda policy, x: x == 20, crew__cost=[10, 20, 40])
    assert legend(plots.sweep(results)) == ["a: best at 10", "b", "over a limit"]
    assert legend(plots.sweep(results, indicator="availability"))[0] == "a: best at 40"
    assert legend(plots.sweep(results, Figure().add_subplot(), best="highest"))[0] == "a: best at 40"


def test_a_best_value_that_may_be_chance_says_so():
    results = swept(lambda _, number, x: 10 + (x == 20) * (number - 0.9), crew__cost=[10, 20])
    assert legend(plots.sweep(results))[0] == "a: best at 10, but not surely"


def test_other_swept_keys_stay_at_those_of_a_case():
    results = swept(bowl, crew__cost=[10, 20], farm__turbines=[1, 5])
    ax = plots.sweep(results, key="farm.turbines", case="crew.cost=20, farm.turbines=1")
    assert ax.lines[0].get_ydata().tolist() == [11, 15] and "crew.cost = 20" in ax.get_title("left")


def test_a_heat_map_has_each_mean_in_its_cell_and_frames_the_best():
    results = swept(bowl, lambda policy, x, y: y == 1, crew__cost=[40, 10, 20], farm__turbines=[1, 5])
    first = plots.heat_map(results)
    assert first.images[0].get_array().tolist() == [[12, 11, 15], [16, 15, 19]]
    assert [frame.get_xy() for frame in first.patches] == [(0.5, 0.5)]
    assert first.figure.axes[1].images[0].get_clim() == first.images[0].get_clim() == (11, 19)
    turned = plots.heat_map(results, Figure().add_subplot(), keys=("farm.turbines", "crew.cost"), policy="b")
    assert turned.images[0].get_array().tolist() == [[11, 15]] * 3


def test_a_tornado_puts_the_widest_paired_change_on_top_and_opposites_in_one_row():
    results = swept(lambda _, __, x, y: 10 + x / 10 + y, crew__cost=[20, 10, 50], farm__turbines=[1, 10])
    ax = plots.tornado(results, policy="b")
    rows = {}
    for bar in ax.patches:
        rows.setdefault(bar.get_y(), []).append(bar.get_width())
    assert [rows[y] for y in sorted(rows)] == [[12], [9], [8], [-1, 3]]
    assert all(np.ptp(whisker[:, 0]) < 1e-9 for whisker in ax.collections[0].get_segments())


def test_a_figure_that_doesnt_apply_says_what_to_add():
    for draw, results, said in [
        (plots.sweep, swept(lambda *_: 1, farm__start_new=[True, False]), "sweeps no number"),
        (plots.heat_map, swept(bowl, crew__cost=[10, 20]), "two swept keys"),
        (plots.tornado, swept(lambda *_: 1), "two cases or more"),
    ]:
        with pytest.raises(InputError, match=said):
            draw(results)


@pytest.mark.slow
def test_named_cases_get_a_tornado_at_the_first_swept_value(here):
    cases = {"dear": {"crew.cost": 80}, "cheap": {"crew.cost": 1}, "fixed": {"supplier.lead_time": 5}}
    overrides = {"days": 100, "farm.turbines": 3, "cases": cases, "sweep": {"supplier.lead_time": [10, 30]}}
    results = run_study("quick", policies="threshold", replications=2, overrides=overrides, jobs=1)
    ax = plots.tornado(results)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["cheap / dear", "fixed"]
    means = results.runs.groupby("case")["cost_per_day"].mean()
    dearer = means["dear, supplier.lead_time=10"] - means["base, supplier.lead_time=10"]
    assert ax.patches[1].get_width() == pytest.approx(dearer)
    line = plots.sweep(results, case="dear, supplier.lead_time=10").lines[0]
    assert line.get_ydata().tolist() == pytest.approx(means.filter(like="dear").tolist())
    assert (results.folder / "figures/tornado.svg").exists() and "\ndear, " in results.to_latex()
