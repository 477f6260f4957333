import itertools
import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from experiments.operations import plan
from policies import DRCC, SAA, read_problem
from twin.errors import InputError

TODAY = date(2025, 6, 1)


def part(made, name):
    return made.parts.set_index(made.parts["turbine"] + "/" + made.parts["component"]).loc[name]


def test_the_first_releases_farm_gets_a_sensible_plan(planned):
    assert set(planned.work_orders["turbine"] + "/" + planned.work_orders["component"]) >= {"A/pump", "C/fan"}
    assert part(planned, "B/pump")["work"] == "none"
    # A's pump is 40 time units of 2 days into a straight line that ends at 50.
    assert part(planned, "A/pump")["age"] == 80
    assert part(planned, "A/pump")["life_q50"] == pytest.approx(20, abs=4)
    down = part(planned, "C/fan")
    assert (down["work"], down["date"], down["down_for"]) == ("corrective", date(2025, 6, 2), 2)
    rushed = planned.purchase_orders.query("expedited")
    assert rushed[["date", "spare", "quantity", "cost"]].to_numpy().tolist() == [
        [date(2025, 6, 2), "fan kit", 1, 5]
    ]
    assert [(each.day, each.quantity) for each in planned.problem.spares[0].arrivals] == [(3, 1)]


def test_the_orders_carried_out_day_by_day_cost_what_is_expected(planned):
    stock, total = {"pump": 0, "fan kit": 0}, 0.0
    lives = {
        each.name: each.remaining_life if each.down_for is None else [0]
        for each in planned.problem.components
    }
    for day in range(1, 31):
        when = TODAY + timedelta(days=day)
        stock["pump"] += day == 3
        for order in planned.purchase_orders.itertuples():
            assert (order.arrives - order.date).days == (0 if order.expedited else 7)
            stock[order.spare] += order.quantity * (order.arrives == when)
        placed = planned.purchase_orders[planned.purchase_orders["date"] == when]
        work = planned.work_orders[planned.work_orders["date"] == when]
        for job in work.itertuples():
            stock[job.spare] -= 1
            life = lives[f"{job.turbine}/{job.component}"]
            total += np.mean([1 + 0.1 * (w - day) if w > day else 10 + (day - w) for w in life])
            assert job.chance_too_late == np.mean([w <= day for w in life])
        assert min(stock.values()) >= 0 and len(work) <= 2
        total += placed["cost"].sum() + 0.5 * (~placed["expedited"]).any() + 0.01 * sum(stock.values())
        total += work["turbine"].nunique() + 3 * (len(work) > 0)
    assert planned.expected_cost == pytest.approx(total)


def test_the_failure_risk_is_that_of_counting_every_outcome(farm):
    loose = {"components.pump.corrective_cost": 1, "components.pump.late_cost": 0, "limits.failure_risk": 1}
    made = plan(farm, overrides=loose | {"limits.downtime_risk": 1})
    chances = made.parts.query("work != 'corrective'")["chance_too_late"].tolist()
    risk = sum(
        math.prod(p if fails else 1 - p for p, fails in zip(chances, outcome, strict=True))
        for outcome in itertools.product((0, 1), repeat=len(chances))
        if sum(outcome) > 1
    )
    assert risk > 0.01
    assert made.risks["risk"].tolist()[0] == pytest.approx(risk)


def test_a_margin_raises_what_is_planned_for_and_not_what_is_expected(farm):
    costs = plan(farm, policy=DRCC(radius=0.5)).costs.set_index("item")
    assert costs.loc["repairs", "planned_for"] > costs.loc["repairs", "expected"]
    assert costs.loc["deferred", "expected"] == 0


def test_the_problem_file_alone_gives_the_same_repairs(planned, tmp_path):
    planned.save(tmp_path)
    again = SAA().plan(read_problem(tmp_path / "problem.json"))
    work = planned.work_orders
    assert {repair.component for repair in again.repairs} >= set(work["turbine"] + "/" + work["component"])
    assert "B/pump" in again.deferred


def test_what_is_planned_for_adds_up_to_the_planners_objective(farm):
    objectives = []

    class Noting(SAA):
        def plan(self, problem):
            objectives.append((found := super().plan(problem)).objective)
            return found

    assert plan(farm, policy=Noting()).costs["planned_for"].sum() == pytest.approx(sum(objectives))


def test_dataframes_give_the_files_plan(planned, farm):
    tables = {name: pd.read_csv(f"{name}.csv") for name in ("stock", "orders", "down")}
    for role in ("history", "readings"):
        tables[role] = {"pump": pd.read_csv(f"{role}.csv"), "fan": pd.read_csv(f"fan-{role}.csv")}
    for path in Path().glob("*.csv"):
        path.unlink()
    made = plan(farm, **tables)
    assert_frame_equal(made.parts, planned.parts)
    assert_frame_equal(made.purchase_orders, planned.purchase_orders)


def test_a_farm_saved_on_windows_in_germany_gives_the_same_plan(planned, farm):
    for path in Path().glob("*.csv"):
        text = (
            pd.read_csv(path).iloc[::-1].rename(columns=str.upper).to_csv(sep=";", decimal=",", index=False)
        )
        path.write_bytes(f"Übersicht\n\n{text}".replace("\n", "\r\n").encode("utf-16"))
    farm.write_bytes(farm.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert_frame_equal(plan(farm).parts, planned.parts)


def dated_pumps(last_read):
    rows = [
        ("A", "pump", last_read - timedelta(days=60 - age), 1 + 9 * age / 100) for age in range(0, 61, 10)
    ]
    return {"pump": pd.DataFrame(rows, columns=["turbine", "component", "date", "value"])}


def test_the_days_since_the_last_reading_are_taken_off(farm, caplog):
    fresh = part(plan(farm, readings=dated_pumps(TODAY)), "A/pump")
    stale = part(plan(farm, readings=dated_pumps(TODAY - timedelta(days=10))), "A/pump")
    assert (fresh["age"], stale["age"]) == (60, 70)
    assert stale["life_q50"] == pytest.approx(fresh["life_q50"] - 10, abs=0.1)
    forgotten = part(plan(farm, readings=dated_pumps(TODAY - timedelta(days=300))), "A/pump")
    assert forgotten["life_q95"] < 1 and "probably failed" in caplog.text


def test_readings_after_today_are_not_seen(farm, caplog):
    assert part(plan(farm, readings=dated_pumps(TODAY + timedelta(days=20))), "A/pump")["age"] == 40
    assert "passed over 2 readings" in caplog.text


def test_a_part_at_its_threshold_is_down_though_not_listed(farm, caplog):
    with Path("readings.csv").open("a") as file:
        file.write("A,pump,45,10.5\n")
    assert part(plan(farm), "A/pump")["work"] == "corrective"
    assert "down since today: A/pump" in caplog.text


def test_a_repair_waits_for_an_expedited_spare_that_takes_time(farm):
    made = plan(farm, overrides={"supplier.expedited_lead_time": 4})
    order = made.purchase_orders.query("spare == 'fan kit'").iloc[0]
    assert (order["date"], order["arrives"]) == (date(2025, 6, 2), date(2025, 6, 6))
    assert part(made, "C/fan")["date"] == date(2025, 6, 6)
    assert "C/fan" in made.relaxations[0]
    never = plan(farm, overrides={"supplier.expedited_lead_time": 40, "supplier.lead_time": 40})
    assert part(never, "C/fan")["date"] == date(2025, 6, 2) + timedelta(days=40)


def test_a_working_week_keeps_its_place_in_the_calendar(farm):
    week = {"start": date(2025, 1, 6), "crew.capacity": [0, 0, 3, 0, 0, 0, 0]}
    made = plan(farm, overrides=week)
    assert {day.strftime("%a") for day in made.work_orders["date"]} == {"Wed"}
    assert made.relaxations


def test_empty_lists_and_a_healthy_fleet_give_an_empty_plan(farm, tmp_path):
    Path("down.csv").write_text("turbine,component,since\n")
    Path("orders.csv").write_text("spare,quantity,arrives\n")
    Path("readings.csv").write_text("turbine,component,time,value\nA,pump,0,1\nA,pump,1,1.1\n")
    Path("stock.csv").write_text("spare,on_hand\npump,9\nfan kit,9\n")
    free = {f"spares.{name}.holding_cost": 0 for name in ("pump", '"fan kit"')}
    made = plan(farm, overrides={"planning.horizon": 3, "plan.futures": 0, "crew.cost": 100} | free)
    assert made.work_orders.empty and made.purchase_orders.empty and made.expected_cost == 0
    made.save(tmp_path / "out")
    assert (tmp_path / "out" / "work_orders.csv").read_text().startswith("date,turbine,")


def test_a_stores_list_is_added_up_and_its_other_items_passed_over(farm, caplog):
    Path("stock.csv").write_text("Item,Qty\n,kg\nPump,1\ngrease,2.5\nPUMP,2\n")
    Path("orders.csv").write_text("spare,qty,due\nFan Kit,2,2025-05-20\n")
    pump, kit = plan(farm).problem.spares
    assert (pump.on_hand, kit.on_hand, kit.arrivals[0].day) == (3, 0, 1)
    for said in ("added up", "grease", "doesn't list fan kit", "due already"):
        assert said in caplog.text


def test_a_type_with_no_sensor_is_planned_by_its_age(farm):
    text = farm.read_text().replace('history_file = "history.csv"\n', "").replace("threshold = 10.0\n", "")
    farm.write_text(text)
    weibull = {"components.pump.degradation": {"model": "weibull", "scale": 100, "shape": 8}}
    life = part(plan(farm, overrides=weibull), "A/pump")["life_q50"]
    assert life == pytest.approx(100 * (0.8**8 + math.log(2)) ** (1 / 8) - 80, abs=2)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("stock.csv", "spare,on_hand\npump,1.5\n", "stock.csv: row 2.*whole number"),
        ("stock.csv", "spare,on_hand\npump,\n", "stock.csv: row 2.*whole number"),
        ("stock.csv", "spare,on_hand\npumps,1\n", "row 2.*Did you mean 'pump'"),
        ("stock.csv", "spare,price\npump,1\n", "no column is called 'on hand'"),
        ("orders.csv", "spare,quantity,arrives\npump,1,\n", "orders.csv: row 2.*empty"),
        ("down.csv", "turbine,component,since\nC,fam,2025-05-30\n", "row 2.*Did you mean 'fan'"),
        ("down.csv", "turbine,component,since\nC,fan,2025-07-01\n", "row 2.*no later than today"),
        ("down.csv", "turbine,component,since\nC,fan,03/05/2025\n", "row 2.*dayfirst"),
        ("readings.csv", "turbine,time,value\nA,0,1\n", "readings.csv.*`component` column"),
        (
            "readings.csv",
            "unit,time,value\nA/pump,0,1\nA/pump,50,10\nA/pump,55,1\n",
            "readings.csv.*fitted now",
        ),
        ("history.csv", "unit,component,time,value\nX,fan,0,1\n", "no history for 'pump'"),
    ],
)
def test_a_mistake_in_a_table_is_placed(name, content, message, farm):
    Path(name).write_text(content)
    with pytest.raises(InputError, match=message):
        plan(farm)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("plan.stok_file=x", "plan.stok_file.*stock_file"),
        ("plan.policy=plan", "plan.policy.*'plain'"),
        ("plan.policy=foresight", "needs the true lives"),
        ("plan.components.pomp.threshold=1", "pomp.*'pump'"),
        ("plan.stock_file=gone.csv", "gone.csv: no such file"),
    ],
)
def test_a_mistake_in_a_setting_is_placed(setting, message, farm):
    with pytest.raises(InputError, match=message):
        plan(farm, overrides=[setting])
