"""Every method and solver against brute force, on small random problems."""

import sys
from itertools import product
from math import inf, prod

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.benchmarks.problems import drawn_problem
from policies import DRCC, SAA, MaintenanceOnly, PlanningError, Problem, Robust, Sequential
from policies.planning.export import write_model
from policies.planning.failure_limit import keeps_limit, log_chance_within, normal_row, tangent
from policies.planning.lagrangian import lower_bound
from policies.planning.relaxation import make_feasible
from policies.planning.schedule import Schedule, chosen
from tests.policies.planning import checker
from tests.policies.planning.problems import random_problem
from twin import InputError

seeds = st.integers(0, 10**6)


@settings(max_examples=60)
@given(seeds, st.sampled_from([0.0, 0.3]))
def test_methods_and_solvers_agree_with_brute_force(seed, radius):
    data = random_problem(seed)
    problem, optimum = Problem.model_validate(data), checker.brute_force(data, radius)
    plans = [
        DRCC(radius=radius, method=method, solver=solver, gap=0).plan(problem)
        for method, solver in product(("exact", "published"), ("highs", "gurobi"))
    ]
    for plan in plans:
        assert plan.objective == pytest.approx(plans[0].objective, abs=1e-4)
        assert plan.lower_bound == pytest.approx(plan.objective, abs=1e-4)
    for plan in [*plans, DRCC(radius=radius).plan(problem)]:
        assert bool(plan.relaxations) == (optimum == inf)
        assert plan.objective >= plans[0].objective - 1e-4
        if optimum < inf:
            assert checker.checked_cost(data, plan.to_dict(), radius) == pytest.approx(plan.objective)
            assert plans[0].objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.slow
def test_the_search_finds_the_optimum_of_nearly_every_tiny_problem():
    excess = []
    for data in map(random_problem, range(80)):
        if (optimum := checker.brute_force(data, 0.0)) < inf:
            excess.append(SAA().plan(Problem.model_validate(data)).objective / optimum - 1)
    assert len(excess) > 40
    assert np.mean(np.array(excess) < 1e-9) >= 0.95
    assert max(excess) < 0.02


@given(seeds)
def test_the_bound_from_prices_never_exceeds_the_optimum(seed):
    problem = Problem.model_validate(random_problem(seed, components=6, horizon=6))
    instance, day = make_feasible(DRCC().instance(problem))
    bound = lower_bound(instance, Schedule(day, np.zeros_like(instance.receipts)))
    assert bound <= DRCC(method="exact", gap=0).plan(problem).objective + 1e-6


@given(seeds)
def test_no_tangent_cuts_off_a_plan_within_the_limit(seed):
    instance = DRCC().instance(Problem.model_validate(random_problem(seed)))
    every = [np.array(days) for days in product(range(4), repeat=4)]
    row = tangent(instance, every[seed % len(every)])
    assert all(
        chosen(row.load, day).sum() <= row.budget + 1e-7 for day in every if keeps_limit(instance, day)
    )


@given(st.lists(st.sampled_from([0.0, 0.1, 0.25, 0.8, 1.0]), min_size=1, max_size=7), st.integers(0, 7))
def test_the_recursion_equals_a_sum_over_outcomes(chances, most):
    outcomes = (each for each in product((0, 1), repeat=len(chances)) if sum(each) <= most)
    exact = sum(
        prod(p if fails else 1 - p for p, fails in zip(chances, each, strict=True)) for each in outcomes
    )
    assert np.exp(log_chance_within(np.array(chances), most)) == pytest.approx(exact, abs=1e-12)


@given(seeds)
def test_sequential_orders_as_cheaply_as_can_be_for_the_cheapest_repairs(seed):
    data = random_problem(seed)
    problem = Problem.model_validate(data)
    plan, alone = (kind(method="exact", gap=0).plan(problem) for kind in (Sequential, MaintenanceOnly))
    least = min(checker.repair_cost(data, days, 0.0) for days in checker.every_schedule(data))
    assert (alone.repairs, alone.orders) == (plan.repairs, ())
    if least < inf:
        assert alone.objective == pytest.approx(least, abs=1e-5)
        days = {repair.component: repair.day for repair in plan.repairs}
        assert plan.objective == pytest.approx(least + checker.cheapest_spares(data, days), abs=1e-4)


@given(seeds)
def test_robust_plans_for_the_earliest_sample(seed):
    data = random_problem(seed)
    plan, optimum = (
        Robust(method="exact", gap=0).plan(Problem.model_validate(data)),
        checker.brute_force(data, None),
    )
    assert plan.relaxations if optimum == inf else plan.objective == pytest.approx(optimum, abs=1e-4)


def test_few_scenarios_can_miss_the_limit_and_the_plan_says_so():
    kept = []
    for data in map(random_problem, range(80)):
        problem = Problem.model_validate(data)
        plan = SAA(method="sampled", scenarios=3, gap=0.01).plan(problem)
        within = checker.at_most(plan.failure_chances.values(), data["limits"]["max_failures"])
        assert plan.failure_risk == pytest.approx(1 - within, abs=1e-9)
        assert plan.meets_failure_limit == (within >= 1 - data["limits"]["failure_risk"] - 1e-9)
        assert plan.meets_failure_limit or plan.relaxations[-1].startswith("failures")
        kept += [plan.meets_failure_limit] if SAA().plan(problem).meets_failure_limit else []
    assert set(kept) == {True, False}


@pytest.mark.slow
def test_a_node_limit_ends_a_proof_that_the_failure_limit_makes_slow():
    plan = DRCC(method="exact", gap=0, node_limit=2).plan(drawn_problem(12, 1, limits={"max_failures": 1}))
    assert plan.meets_failure_limit and not plan.time_limit_hit
    assert 1e-4 < plan.gap < 0.1


@pytest.mark.parametrize("components", [1, 4, 5, 12])
def test_turbines_of_any_size_get_a_plan_near_its_bound(components):
    problem = drawn_problem(120 // components, components=components)
    plan = DRCC(bound=True).plan(problem)
    data = problem.model_dump(mode="json", exclude_none=True)
    assert checker.checked_cost(data, plan.to_dict(), 0.1) == pytest.approx(plan.objective)
    assert plan.gap < 0.02


def test_a_large_fleet_is_within_one_percent_of_its_bound():
    plan = DRCC(bound=True).plan(drawn_problem(600))
    assert len(plan.repairs) == 1800
    assert 0 < plan.gap < 0.01


def test_a_large_fleet_far_over_its_failure_limit_is_brought_just_within_it():
    plan = DRCC(bound=True).plan(drawn_problem(300, limits={"max_failures": 8}))
    assert 0.09 < 1 - checker.at_most(plan.failure_chances.values(), 8) <= 0.1 + 1e-9
    assert plan.gap < 0.03


@settings(max_examples=150)
@given(seeds, st.integers(0, 120), st.sampled_from([0.0, 0.01, 0.1, 0.3, 0.49]))
def test_the_normal_row_admits_chances_that_just_keep_the_limit(seed, most, risk):
    rng = np.random.default_rng(seed)
    certain = rng.choice([0, rng.integers(0, most + 1), most])
    chances = np.concatenate([np.ones(certain), rng.beta(rng.uniform(0.1, 5), rng.uniform(0.1, 20), 4000)])
    counts, kept = np.eye(most + 1)[0], 0
    for chance in chances:
        counts = counts * (1 - chance) + np.append(0, counts[:-1]) * chance
        if counts.sum() < 1 - risk - 1e-9:
            break
        kept += 1
    row = normal_row(chances[:kept], most, risk)
    assert row.load.sum() <= row.budget


@pytest.mark.slow
def test_the_normal_row_tightens_the_bound_where_many_failures_are_allowed():
    plan = DRCC(bound=True).plan(drawn_problem(600, limits={"max_failures": 25}))
    assert plan.failure_risk > 0.09 and 0 < plan.gap < 0.01


def test_one_problem_has_one_plan():
    first, second = (DRCC().plan(drawn_problem(30, limits={"max_failures": 2})) for _ in range(2))
    assert (first.repairs, first.orders) == (second.repairs, second.orders)


def test_deferring_spares_healthy_parts_from_a_small_crew():
    problem = drawn_problem(20, crew={"capacity": 3})
    plan = SAA(defer=True).plan(problem)
    lives = {part.name: part.remaining_life for part in problem.components}
    assert len(plan.deferred) > 30
    assert len(plan.deferred) + len(plan.repairs) == 60
    assert all(np.mean(lives[name] < 46) <= 0.1 for name in plan.deferred)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("method", ["search", "published"])
def test_a_written_model_has_the_same_optimum(tmp_path, suffix, method):
    import gurobipy

    data = next(each for each in map(random_problem, range(99)) if _limit_binds(each))
    path, planner = tmp_path / f"model{suffix}", SAA(method=method)
    write_model(planner.instance(Problem.model_validate(data)), planner, path)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        model.optimize()
        assert [highs.getObjectiveValue(), model.ObjVal] == pytest.approx(
            [checker.brute_force(data, 0)] * 2, 1e-4
        )


def _limit_binds(data):
    free = data | {"limits": data["limits"] | {"failure_risk": 1}}
    return checker.brute_force(free, 0) + 0.1 < checker.brute_force(data, 0) < inf


def test_a_time_limit_is_recorded_and_no_plan_is_made_up():
    problem = drawn_problem(20)
    for method in ("search", "exact"):
        plan = SAA(method=method, time_limit=1e-6).plan(problem)
        assert plan.time_limit_hit and len(plan.repairs) == 60
    with pytest.raises(PlanningError, match="found no plan"):
        SAA(method="published", time_limit=1e-6).plan(problem)


def test_gurobi_missing_or_too_small_a_licence_is_said_plainly(monkeypatch):
    with pytest.raises(InputError, match="too many for your Gurobi licence"):
        SAA(method="exact", solver="gurobi", gap=0).plan(drawn_problem(25))
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(ValueError, match="pip install gurobipy"):
        SAA(solver="gurobi")
