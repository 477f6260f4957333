"""The reference problems, against their best known costs and an independent checker."""

import csv
import json

import pytest

from policies import DRCC, SAA, Robust, read_problem
from tests.policies.planning.checker import checked_cost


@pytest.fixture(scope="module")
def solved(reference):
    with (reference / "problems" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        path = reference / "problems" / f"{row['problem']}.json"
        row["radius"] = float(row["radius"]) if row["radius"] else None
        kinds = {"saa": SAA(bound=True), "robust": Robust(bound=True)}
        policy = kinds.get(row["policy"]) or DRCC(radius=row["radius"], bound=True)
        row |= {"json": json.loads(path.read_text()), "plan": policy.plan(read_problem(path))}
        row["excess"] = row["plan"].objective / float(row["best_known"]) - 1
    assert len(rows) >= 17
    return rows


def test_plans_are_feasible_near_the_best_known_and_truly_bounded(solved):
    for row in solved:
        plan, name = row["plan"], f"{row['problem']} {row['policy']}"
        assert checked_cost(row["json"], plan.to_dict(), row["radius"]) == pytest.approx(plan.objective), name
        assert not plan.relaxations, name
        assert plan.objective >= float(row["lower_bound"]) - 1e-3, name
        assert row["excess"] <= (0.005 if name.startswith(("small-crew", "tight-limit")) else 0.002), name
        assert 0.98 * plan.objective <= plan.lower_bound <= float(row["best_known"]) + 1e-3, name
    assert sum(row["excess"] for row in solved) / len(solved) <= 0.0005


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("farm-25", 1324.4307), ("tight-limit-12", 771.7332)])
def test_exact_proves_the_gap_asked_for(reference, name, optimum):
    plan = DRCC(radius=0.2, method="exact").plan(read_problem(reference / "problems" / f"{name}.json"))
    assert plan.gap <= 0.001
    assert plan.lower_bound - 1e-3 <= optimum <= plan.objective + 1e-3
