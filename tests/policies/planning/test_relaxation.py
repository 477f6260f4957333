"""Parts that are down, and limits that no plan can keep, worked by hand."""

import pytest

from policies import SAA, Problem

COSTS = {"preventive_cost": 1, "early_cost": 0.1, "corrective_cost": 8, "late_cost": 0.01, "max_life": 99}


def problem(parts, capacity=5, max_failures=1):
    components = [{"name": f"c{n}", "spare": "s", **COSTS, **part} for n, part in enumerate(parts)]
    return Problem.model_validate(
        {
            "horizon": 10,
            "crew": {"capacity": capacity, "cost": 1},
            "supplier": {"lead_time": 8, "capacity": 9, "order_cost": 0},
            "limits": {
                "max_downtime": 5,
                "downtime_risk": 0.1,
                "max_failures": max_failures,
                "failure_risk": 0.1,
            },
            "spares": [{"name": "s", "unit_cost": 1, "expedited_cost": 50, "holding_cost": 0}],
            "turbines": [{"name": "T", "shutdown_cost": 0, "components": components}],
        }
    )


@pytest.mark.parametrize(("down_for", "last"), [(0, 5), (3, 2), (40, 1)])
def test_a_part_that_is_down_has_a_last_day_and_is_no_new_failure(down_for, last):
    closed = list(range(1, last))
    plan = SAA().plan(problem([{"down_for": down_for, "closed_days": closed}], max_failures=0))
    assert ([repair.day for repair in plan.repairs], plan.relaxations) == ([last], ())
    assert plan.objective == pytest.approx(8 + 0.01 * last + 1 + 50)


@pytest.mark.parametrize("method", ["search", "exact", "published"])
def test_too_small_a_crew_is_late_by_as_few_days_as_can_be(method):
    plan = SAA(method=method).plan(problem([{"down_for": 9}] * 3, capacity=1))
    assert [repair.day for repair in plan.repairs] == [1, 2, 3]
    assert "by 3 days in all" in plan.relaxations[0]


def test_failures_that_cannot_be_avoided_raise_the_limit_no_further_than_they_must():
    plan = SAA().plan(problem([{"remaining_life": [0.5]}] * 2 + [{"remaining_life": [7.0]}]))
    assert plan.failure_chances == {"c0": 1, "c1": 1, "c2": 0}
    assert not plan.meets_failure_limit
    assert "keeps a limit of 2" in plan.relaxations[0]


def test_a_crew_that_cannot_reach_everyone_leaves_out_the_healthy():
    plan = SAA().plan(problem([{"remaining_life": [90.0]}] * 11 + [{"remaining_life": [3.0]}], capacity=1))
    assert len(plan.repairs) == 10 and len(plan.deferred) == 2 and "c11" not in plan.deferred
    assert plan.relaxations[0].startswith("crew: no room")


def test_scenarios_that_rule_out_every_plan_give_way():
    # 9% of its lives end before any repair, and so do more than a tenth of these 12 draws.
    risky = problem([{"remaining_life": [0.5] * 9 + [50.0] * 91}], max_failures=0)
    assert SAA(method="sampled", scenarios=12).plan(risky).meets_failure_limit
