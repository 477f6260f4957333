"""The paper's farm, in cases worked out on paper."""

import math

import pytest
from pytest import approx

from tests.twin.farms import Script, Threshold, bill, lasting, only, small_farm
from twin import Decisions, Order, Repair, paper_scenario, simulate

GEARBOX = "T01/gearbox"


def test_a_preventive_repair_pays_for_the_life_it_throws_away():
    result = simulate(small_farm(), Script(Repair(GEARBOX, 7)))
    # The spare is in the closing stock of days 1 to 6.
    assert bill(result) == approx({"preventive": 1, "early": 0.3, "shutdown": 3, "crew": 40, "holding": 3})
    assert result.kpis["cost_per_day"] == approx(47.3 / 15)
    assert (result.kpis["preventive_percent"], result.kpis["availability"]) == (100, 1)


@pytest.mark.parametrize(("day", "late", "violation"), [(10, 0, 0), (12, 2, 0), (13, 3, 0.5)])
def test_a_repair_on_or_after_the_day_of_failure_is_corrective(day, late, violation):
    result = simulate(small_farm(), Script(Repair(GEARBOX, day)))
    costs = bill(result)
    assert (costs["corrective"], costs.get("late", 0), "early" in costs) == (8, 2 * late, False)
    assert result.kpis["availability"] == approx(1 - late / 15)
    assert result.kpis["violation"] == violation
    assert result.kpis["late_repair_share"] == 2 * violation


def test_a_part_left_broken_is_charged_as_if_repaired_on_the_last_day():
    result = simulate(small_farm(), Script())
    assert bill(result) == {"corrective": 8, "late": 2 * 5, "holding": 7.5}
    assert result.kpis["availability"] == approx(9 / 15)
    assert math.isnan(result.kpis["preventive_percent"])


def test_a_new_part_starts_its_life_on_the_day_of_its_fitting():
    result = simulate(small_farm(), Script(Repair(GEARBOX, 3)))
    assert list(only(result, "failure")["day"]) == [13]


def test_the_crew_is_paid_once_a_day_and_a_turbine_is_stopped_once():
    farm = small_farm(farm={"turbines": 2}, components={"pump": lasting(12)}, spares={"part.on_hand": 4})
    repairs = [Repair(name, 6) for name in (GEARBOX, "T01/pump", "T02/gearbox")]
    costs = bill(simulate(farm, Script(*repairs, Repair("T02/pump", 8))))
    assert (costs["crew"], costs["shutdown"], costs["early"]) == approx((80, 9, 0.1 * (4 + 6 + 4 + 4)))


@pytest.mark.parametrize(("lead_time", "repaired"), [(0, [3]), (1, [3]), (4, [6]), (400, [])])
def test_a_repair_waits_for_its_spare(lead_time, repaired):
    farm = small_farm(spares={"part.on_hand": 0}, supplier={"lead_time": lead_time})
    result = simulate(farm, Script(Order("part", 2, 1), Repair(GEARBOX, 3)))
    assert list(only(result, "repair")["day"]) == repaired
    assert list(only(result, "wait")["detail"]) == ["spare"] * (repaired != [3])
    assert (bill(result)["spares"], bill(result)["ordering"]) == (5, 7)
    assert ("1 for a spare" in " ".join(result.notes)) == (not repaired)


def test_an_expedited_unit_comes_at_once_and_pays_no_fee():
    farm = small_farm(spares={"part.on_hand": 0})
    result = simulate(farm, Script(Order("part", 9, 1, expedited=True), Repair(GEARBOX, 9)))
    assert bill(result) == approx({"expedited": 20, "preventive": 1, "early": 0.1, "shutdown": 3, "crew": 40})


def test_a_full_crew_takes_the_failed_component_first():
    farm = small_farm(components={"pump": lasting(30)}, crew={"capacity": 1}, spares={"part.on_hand": 2})
    result = simulate(farm, Script(Repair("T01/pump", 11), Repair(GEARBOX, 11)))
    assert only(result, "repair")[["component", "day"]].values.tolist() == [[GEARBOX, 11], ["T01/pump", 12]]
    assert list(only(result, "wait")["detail"]) == ["crew"]


def test_the_supplier_takes_a_large_order_over_several_days():
    result = simulate(small_farm(), Script(Order("part", 1, 25)))
    assert only(result, "delivery")[["day", "quantity"]].values.tolist() == [[5, 10], [6, 10], [7, 5]]
    assert bill(result)["ordering"] == 21


def test_terms_by_day_repeat_and_are_shown_from_tomorrow():
    farm = small_farm(crew={"capacity": [1, 0, 0], "cost": [10, 20]}, planning={"freeze": 5})
    policy = Script(Repair(GEARBOX, 2))
    result = simulate(farm, policy)
    assert (list(only(result, "repair")["day"]), bill(result)["crew"]) == ([4], 20)
    assert (policy.seen[1].crew.capacity, policy.seen[1].crew.cost) == ((0, 1, 0), (20, 10))


def test_spares_at_hand_cost_their_unit_price_only():
    result = simulate(small_farm(spares={"part.on_hand": 0}), Script(Repair(GEARBOX, 9), spares_at_hand=True))
    assert bill(result) == approx({"spares": 5, "preventive": 1, "early": 0.1, "shutdown": 3, "crew": 40})


def test_only_the_frozen_days_are_carried_out():
    policy = Script(Order("part", 4, 2), Order("part", 5, 3), Repair(GEARBOX, 5))
    result = simulate(small_farm(planning={"freeze": 4}), policy)
    assert (list(only(result, "order")["quantity"]), result.kpis["repairs"]) == ([2], 0)
    assert [seen.day for seen in policy.seen] == [0, 4, 8, 12]
    assert [(one.day, one.quantity) for one in policy.seen[1].spares["part"].arrivals] == [(4, 2)]
    assert [(seen.components[0].age, seen.components[0].down_for) for seen in policy.seen] == [
        (0, None),
        (4, None),
        (8, None),
        (10, 2),
    ]


@pytest.mark.parametrize(("ages", "day"), [(True, 12), (False, 15)])
def test_a_setting_stops_the_wear_of_a_turbine_that_is_down(ages, day):
    farm = small_farm(components={"pump": lasting(12)}, farm={"age_while_down": ages})
    assert list(only(simulate(farm, Script(Repair(GEARBOX, 13))), "failure")["day"]) == [10, day]


def test_violations_are_counted_over_whole_horizons():
    farm = small_farm(days=22, farm={"turbines": 2}, planning={"horizon": 5, "freeze": 1})
    kpis = simulate(farm, Threshold()).kpis
    # Both fail on day 10, in the second of four windows, and on day 21, in none.
    assert (kpis["failure_violation"], kpis["downtime_violation"], kpis["violation"]) == (0.25, 0, 0.125)


def test_a_failure_can_call_for_a_new_plan():
    result = simulate(small_farm(planning={"replan_on_failure": True}), Threshold())
    assert only(result, "plan")[["day", "detail"]].values.tolist() == [[0, "schedule"], [10, "failure"]]
    assert list(only(result, "repair")["day"]) == [11]


def test_an_alarm_can_call_for_a_new_plan():
    # The log signal rises by 0.1 a day from day 4, so it passes log 1.5 on day 9 and fails on day 14.
    wear = {"onset": [4, 4], "drift": 0.1, "log_threshold": 0.95}
    farm = small_farm(
        components={"gearbox": {"alarm": 1.5, "degradation": wear}}, planning={"replan_on_alarm": True}
    )
    result = simulate(farm, Threshold(1.5))
    assert list(only(result, "alarm")["day"]) == [9]
    assert only(result, "repair")[["day", "detail"]].values.tolist() == [[10, "preventive"]]


def test_a_failure_can_go_straight_to_the_crew():
    farm = small_farm(planning={"repair_on_failure": True}, spares={"part.on_hand": 2})
    assert list(only(simulate(farm, Script(Repair(GEARBOX, 12))), "repair")["day"]) == [10]


def test_a_waiting_repair_stands_until_a_plan_moves_it():
    class Postpone(Script):
        def decide(self, seen):
            first = super().decide(seen)
            return Decisions([Repair(GEARBOX, 4)]) if seen.day == 5 else first

    farm = small_farm(spares={"part.on_hand": 0}, planning={"freeze": 5})
    decisions = (Order("part", 3, 1), Repair(GEARBOX, 2))
    stands, moved = Script(*decisions), Postpone(*decisions)
    assert list(only(simulate(farm, stands), "repair")["day"]) == [7]
    assert list(only(simulate(farm, moved), "repair")["day"]) == [9]
    assert stands.seen[1].components[0].pending


def test_events_carry_dates_when_the_start_is_given():
    assert "date" not in simulate(small_farm(), Script()).events
    result = simulate(small_farm(start="2024-02-25"), Script())
    assert str(only(result, "failure")["date"].iloc[0]) == "2024-03-05 00:00:00"
    assert str(only(result, "holding")["date"].iloc[-1].date()) == "2024-03-10"


@pytest.mark.parametrize(
    "changes",
    [
        {"days": 1},
        {"days": 47},
        {"farm.turbines": 1},
        {"supplier.lead_time": 0},
        {"supplier.lead_time": 90},
        {"planning": {"horizon": 1, "freeze": 1}},
        {"spares": {name: {"on_hand": 0} for name in ("gearbox", "converter", "bearing")}},
    ],
)
def test_edge_cases_run_under_the_planner(changes):
    from policies import SAA

    farm = paper_scenario(days=70, farm={"turbines": 3}).updated(**changes)
    result = simulate(farm, SAA())
    assert result.kpis["plans"] == math.ceil(farm.days / farm.planning.freeze) == len(result.solves)
    assert result.kpis["delayed_repairs"] == 0
    assert result.kpis["cost_per_day"] == approx(result.events["cost"].sum() / farm.days)
