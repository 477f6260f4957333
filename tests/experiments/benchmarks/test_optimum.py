"""The dynamic programme against an independent one, and `lookahead` against it."""

import runpy
from dataclasses import astuple, replace

import numpy as np
import pytest

from experiments.benchmarks.farms import drawn_farms
from experiments.benchmarks.optimum import regrets
from experiments.benchmarks.small_fleets import FLEETS, Optimum
from policies import Lookahead, RunToFailure
from twin import Scenario, simulate


@pytest.mark.parametrize("name", FLEETS)
def test_the_optimum_is_that_of_the_reference_programme(name, reference):
    theirs = runpy.run_path(str(reference / "optimum.py"))
    cost, _ = theirs["solve"](theirs["Case"](*astuple(FLEETS[name])))
    assert Optimum(FLEETS[name]).cost == pytest.approx(cost, abs=1e-5)


@pytest.mark.slow
def test_regret_is_what_a_policy_costs_in_the_twin_over_the_optimum():
    fleet, rule = FLEETS["plain"], RunToFailure(order_up_to=1)
    optimum = Optimum(fleet)
    assert np.abs(regrets(fleet, optimum, optimum, 100, 1, 0)).max() < 1e-5
    expected = optimum.cost + np.mean(regrets(fleet, optimum, rule, 4000, 1, 0))
    assert expected > 1.3 * optimum.cost
    assert simulate(fleet.scenario(8000), rule, 2).kpis["cost_per_day"] == pytest.approx(expected, rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plain", "orders-are-dear"])
def test_lookahead_comes_within_five_percent(name):
    fleet = FLEETS[name]
    optimum = Optimum(replace(fleet, most_stock=fleet.most_stock + 5))
    assert np.mean(regrets(fleet, optimum, Lookahead(), 200, 3, 0)) < 0.05 * optimum.cost


def test_drawn_farms_are_valid_and_span_the_sizes():
    farms = [Scenario.model_validate(farm) for seed in range(3) for farm in drawn_farms(12, seed)]
    sizes = [farm.farm.turbines for farm in farms]
    assert (min(sizes), max(sizes)) == (5, 200)
