"""The vector instructions against NumPy, and the splits that they work out against every assignment."""

from itertools import product

import numba
import numpy as np
import pytest

from experiments.benchmarks.problems import drawn_problem
from policies import DRCC
from policies.planning.search.appraisal import Appraiser
from policies.planning.search.lanes import WIDTH, every, get, lesser, put, total, vectors, where


def _mixed(table, number):
    first, second = get(table, (0, 1)), get(table, (1, 2))
    put(table, (1, 0), where(first < second, first * number - second, lesser(first + 1, every(0.5))))
    return total(where(second == 0, every(3.0), get(table, (1, 0))))


@pytest.mark.slow
def test_compiled_lanes_give_the_very_numbers_of_numpy():
    table = vectors(2, 3)
    table[:] = np.random.default_rng(0).normal(size=(2, 3, WIDTH)).round(1)
    copy = table.copy()
    assert numba.njit(_mixed)(table, 0.75) == _mixed(copy, 0.75)
    assert (table == copy).all()


def _by_enumeration(appraiser, days, price):
    fleet, cost = appraiser.fleet, appraiser.fleet.crew_cost[list(days)].sum()
    priced = fleet.cost + price[fleet.spare]
    for turbine, (first, end) in enumerate(
        zip(fleet.first_component, fleet.first_component[1:], strict=False)
    ):
        cost += min(
            priced[range(first, end), chosen].sum() + fleet.shutdown_cost[turbine, list(set(chosen))].sum()
            for chosen in product(days, repeat=end - first)
        )
    return cost


def test_estimates_of_neighbouring_days_are_those_of_the_best_assignments():
    problem = drawn_problem(WIDTH + 9, seed=3, components=4)
    turbines = [
        turbine.model_copy(update={"components": turbine.components[n % 2 :][: 1 if n < 4 else 4]})
        for n, turbine in enumerate(problem.turbines)
    ]
    appraiser = Appraiser(DRCC().instance(problem.model_copy(update={"turbines": tuple(turbines)})))
    days = (2, 25, 49)
    at = appraiser.estimate(days, appraiser.first_cut())
    costs = appraiser.neighbours(days, at)
    for row, column, others in (
        (3, 50, days),
        (1, 50, (2, 49)),
        (3, 9, (2, 9, 25, 49)),
        (2, 40, (2, 25, 40)),
    ):
        assert costs[row, column] == pytest.approx(_by_enumeration(appraiser, others, at.cut) - at.earned)
    assert np.isfinite(at.value)
