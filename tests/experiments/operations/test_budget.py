import importlib.util
from datetime import date

import pandas as pd
import pytest
from scipy import stats

from experiments import load_study, plan
from experiments.benchmarks.farm_tables import RecordedRun
from policies import Threshold
from twin import Decisions, Order, Repair


def replace_what_fails(seen):
    down = [one for one in seen.components if one.failed and not one.pending]
    return Decisions([Repair(one.name, 1) for one in down], [Order(one.spare, 1, 1, True) for one in down])


@pytest.mark.slow
def test_the_budget_of_failures_at_random_is_poissons(tmp_path):
    """Ten valves fail twice a year each. A failure costs 7 with its spare, and nothing else costs."""
    (tmp_path / "farm.toml").write_text("""
        plan = { today = 2025-06-01, futures = 150 }
        farm = { shutdown_cost = 0 }
        spares.valve = { unit_cost = 4, expedited_cost = 4, holding_cost = 0 }
        crew = { capacity = 9, cost = 0 }
        supplier = { lead_time = 5, capacity = 9, order_cost = 0 }
        planning = { horizon = 90 }
        [components.valve]
        preventive_cost = 1
        corrective_cost = 3
        late_cost = 1
        degradation = { model = "weibull", scale = 182.5, shape = 1 }
    """)
    parts = pd.DataFrame({"turbine": list("ABCDEFGHIJ"), "component": "valve", "installed": date(2025, 1, 1)})
    budget = plan(tmp_path / "farm.toml", parts=parts, policy=replace_what_fails).budget
    assert budget.total == pytest.approx(7 * stats.poisson(20).ppf([0.1, 0.5, 0.9]), abs=14)
    assert budget.futures["valve"].tolist() == budget.futures["total"].tolist()
    assert budget.futures["lost production"].mean() == pytest.approx(20, abs=2)


def test_a_stopped_farm_goes_on_from_the_decisions_that_it_is_given():
    settings = load_study("quick", {"days": 100, "farm.turbines": 3}).cases[0].table
    farm = RecordedRun(settings, Threshold(), 1, 7)
    events = farm.events_after(40, Decisions(orders=[Order("gearbox", 2, 17)]), 40)
    before, own = (log[log["day"] <= 40].to_csv() for log in (events, farm.events))
    assert before == own
    assert events.query("event == 'order' and quantity == 17")["day"].tolist() == [42]
    assert events["day"].max() == 80


def test_the_items_add_up_to_the_total_in_every_future(planned):
    futures = planned.budget.futures
    items = futures.drop(columns=["total", "lost production"])
    assert {"pump", "fan", "other costs"} == set(items)
    assert items.sum(axis=1).tolist() == pytest.approx(futures["total"].tolist())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "horizon"), [(11, 100), (12, 730)])
def test_an_old_farm_gets_the_repairs_that_it_needs_and_no_others(reference, tmp_path, seed, horizon):
    maker = reference / "farms" / "aged_farm.py"
    spec = importlib.util.spec_from_file_location("aged_farm", maker)
    spec.loader.exec_module(aged := importlib.util.module_from_spec(spec))
    aged.write(tmp_path, seed)
    made = plan(tmp_path / "farm.toml", overrides={"planning.horizon": horizon})
    repaired = set(zip(made.work_orders["turbine"], made.work_orders["component"], strict=True))
    due = {name for name, (warning, since) in aged.WEARING.items() if warning - since < horizon}
    assert due | {("T30", "generator")} <= repaired <= {*aged.WEARING, ("T30", "generator")}
    assert made.purchase_orders["reason"].str.contains("failures to come").any() and not made.alerts
