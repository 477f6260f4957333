import re
from datetime import timedelta

import pandas as pd
import pytest

from experiments import plan
from tests.experiments.operations.test_plan import TODAY
from twin import Decisions, Order, Repair


def once(*decisions):
    repairs, orders = ([one for one in decisions if isinstance(one, sort)] for sort in (Repair, Order))
    return lambda seen: Decisions() if seen.day else Decisions(repairs, orders)


def test_a_work_order_gives_the_chance_of_failure_and_the_cost_of_waiting(farm):
    made = plan(farm, policy=once(Repair("A/pump", 10)))
    lives = next(one.remaining_life for one in made.problem.components if one.name == "A/pump")
    reason = made.work_orders.query("turbine == 'A'")["reason"].item()

    def cost(day):
        return sum(1 if life > day else 10 + (day - life) for life in lives) / len(lives)

    assert f"10 days later it is {(lives <= 20).mean():.0%}" in reason
    assert float(re.search(r"add about ([\d.]+) k\$", reason)[1]) == pytest.approx(
        cost(20) - cost(10), abs=0.05
    )


def test_a_purchase_order_names_the_demand_that_it_covers(farm):
    made = plan(farm, policy=once(Repair("C/fan", 1), Order("fan kit", 1, 1, True), Order("fan kit", 2, 2)))
    rushed, stock = made.purchase_orders["reason"]
    assert rushed == "For the repair of C/fan on 2025-06-02. Expediting costs 4.0 k$ more, and saves 7 days."
    assert (
        stock.startswith("For failures to come. That makes 2 on the shelf or on order") and "17 days" in stock
    )


def test_a_plan_that_replaces_the_fleet_says_so_and_a_usual_one_does_not(farm, planned):
    rows = [(f"T{number}", "pump", age, 1 + age / 6) for number in range(12) for age in (0, 1)]
    young = {"pump": pd.DataFrame(rows, columns=["turbine", "component", "time", "value"])}
    all_at_once = once(*(Repair(f"T{number}/pump", 1) for number in range(12)), Order("pump", 1, 12, True))
    made = plan(farm, policy=all_at_once, readings=young)
    assert made.work_orders["date"].max() == TODAY + timedelta(days=6)
    assert made.alerts[0].startswith("This plan replaces 12 of 15 parts before they fail")
    assert planned.alerts == ()
