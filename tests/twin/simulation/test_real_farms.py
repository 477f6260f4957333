"""The terms of a real farm: stated lives, grades, workshops, charters, monitoring and an aged start."""

import numpy as np
import pytest
from pytest import approx

from tests.twin.farms import Script, Threshold, bill, lasting, only, small_farm
from twin import InputError, Order, Repair, Scenario, Signal, simulate
from twin.degradation.delay_time import DelayTime
from twin.degradation.grades import GradedWear
from twin.prognostics.grades import Grades

STATED = {"model": "delay-time", "mean_life": 300, "warning": [20, 60], "sudden_share": 0.3}


def run_to_failure(wear, turbines, days, **farm):
    return small_farm(
        days=days,
        farm={"turbines": turbines, **farm},
        components={"gearbox": {"degradation": wear}},
        spares={"part": {"on_hand": 10**6}},
        crew={"capacity": 10**6},
        planning={"horizon": days, "freeze": days, "repair_on_failure": True},
    )


@pytest.mark.slow
def test_stated_wear_has_its_mean_life_and_its_share_of_sudden_failures():
    failures = only(simulate(run_to_failure(STATED, 300, 3000, start_new=False), Script()), "failure")
    assert 300 * 3000 / len(failures) == approx(300, rel=0.04)
    assert (failures["detail"] == "sudden").mean() == approx(0.3, abs=0.03)


def test_stated_wear_warns_for_its_range_and_crosses_the_threshold_only_at_failure():
    wear, rng = DelayTime(**STATED), np.random.default_rng(0)
    lives = [wear.life(rng, 1.0) for _ in range(300)]
    warnings = [np.count_nonzero(life.values != life.values[0]) for life in lives]
    assert (min(warnings), max(warnings)) == (20, 60)
    assert all(life.values[:-1].max() < wear.failure_level == approx(life.values[-1]) for life in lives)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wear", "mean_life"),
    [({"model": "weibull", "scale": 2000}, 2000), (STATED | {"mean_life": 1000}, 1000)],
)
def test_an_aged_fleet_fails_at_its_long_run_rate_from_the_start(wear, mean_life):
    def failures(**farm):
        return simulate(run_to_failure(wear, 4000, 200, start_new=False, **farm), Script()).kpis["failures"]

    assert failures() == approx(4000 * 200 / mean_life, rel=0.12)
    if wear["model"] == "weibull":
        assert failures(first_ages="uniform") > 2 * 4000 * 200 / mean_life


def test_grades_are_forecast_by_the_phase_type_law():
    rows = [[0.9, 0.08, 0.01, 0.01], [0, 0.8, 0.15, 0.05], [0, 0, 0.7, 0.3]]
    wear, rng = GradedWear(transitions=rows), np.random.default_rng(0)
    history = [wear.life(rng, 1.0) for _ in range(3000)]
    forecaster = Grades().fit([life.until(life.length, True) for life in history], 3)
    stay = np.array(rows)[:, :-1]
    for grade in range(3):
        lives = forecaster.remaining_life(Signal(np.zeros(1), np.array([grade])), 20_000, rng)
        assert lives.mean() == approx(np.linalg.solve(np.eye(3) - stay, np.ones(3))[grade], rel=0.05)
        assert (lives > 5).mean() == approx(np.linalg.matrix_power(stay, 5)[grade].sum(), abs=0.025)


@pytest.mark.parametrize(
    ("wear", "message"),
    [
        ({"model": "grades", "transitions": [[0.5, 0.4]]}, r"transitions\[0\]: adds up to 0.9"),
        ({"model": "grades", "transitions": [[1, 0]]}, "keeps a part at this grade"),
        (STATED | {"mean_life": 15}, "mean_life: 15 days .* 15 years is 5475"),
    ],
)
def test_impossible_wear_is_refused(wear, message):
    with pytest.raises(InputError, match=message):
        run_to_failure(wear, 1, 10)


def test_a_refurbished_part_returns_to_stock_and_a_failed_one_may_be_scrapped():
    workshop = {"days": 3, "cost": 2, "scrap_share": 0, "scrap_share_after_failure": 1}
    farm = small_farm(spares={"part": {"refurbishment": workshop}}, planning={"freeze": 5})
    early = simulate(farm, script := Script(Repair("T01/gearbox", 4)))
    assert only(early, "delivery")[["day", "detail"]].values.tolist() == [[7, "refurbished"]]
    assert bill(early)["refurbishment"] == 2
    assert [(one.day, one.quantity) for one in script.seen[1].spares["part"].arrivals] == [(2, 1)]
    late = simulate(farm.updated(planning={"repair_on_failure": True}), Script())
    assert len(only(late, "scrap")) == 1 and only(late, "delivery").empty


def test_a_spare_has_its_own_expedited_lead_time():
    farm = small_farm(spares={"part": {"expedited_lead_time": 3}}, supplier={"expedited_lead_time": 1})
    assert only(simulate(farm, Script(Order("part", 2, 1, True))), "delivery")["day"].tolist() == [5]


def test_a_crane_is_paid_for_its_least_charter_and_takes_more_work_meanwhile():
    crane = {"mobilisation_cost": 100, "day_rate": 10, "least_charter_days": 6}
    farm = small_farm(
        days=9, farm={"turbines": 2}, spares={"part": {"on_hand": 2}}, equipment={"crane": crane}
    )
    repairs = Repair("T01/gearbox", 2), Repair("T02/gearbox", 6)
    assert bill(simulate(farm, Script(*repairs)))["vessels"] == 100 + 6 * 10
    shorter = farm.updated(equipment={"crane": {"least_charter_days": 0}})
    assert bill(simulate(shorter, Script(*repairs)))["vessels"] == 2 * (100 + 10)
    simulate(farm.updated(planning={"freeze": 3}), script := Script(repairs[0]))
    assert [seen.vessels["crane"].hired_for for seen in script.seen] == [0, 5, 2]


def test_monitoring_is_paid_by_the_year_and_without_it_the_same_lives_give_no_readings():
    farm = run_to_failure(STATED, 4, 500).updated(components={"gearbox": {"monitoring_cost": 7.3}})
    watched = simulate(farm, Script())
    blind = simulate(farm.updated(components={"gearbox": {"monitored": False}}), script := Script())
    assert bill(watched)["monitoring"] == approx(4 * 7.3 * 500 / 365) and "monitoring" not in bill(blind)
    assert only(watched, "failure")["day"].tolist() == only(blind, "failure")["day"].tolist() != []
    assert not any(signal.values.any() for signal in script.seen[0].history["gearbox"])


def test_a_farm_needs_no_limits_and_no_price_on_lost_life():
    table = small_farm().model_dump(exclude={"limits"})
    table["components"]["gearbox"] = {
        k: v for k, v in lasting(10).items() if k not in ("early_cost", "max_life")
    }
    result = simulate(Scenario.model_validate(table), Script(Repair("T01/gearbox", 2)))
    assert "early" not in bill(result) and result.kpis["violation"] == 0


def test_a_policy_sees_the_life_table_and_the_end_of_the_farm():
    class Watching(Threshold):
        def decide(self, seen):
            self.last = seen
            return super().decide(seen)

    simulate(small_farm(planning={"freeze": 4}, farm={"lifetime": 100}), policy := Watching())
    assert policy.last.days_left == 88
    simulate(small_farm(days=17, planning={"freeze": 4}), policy)
    *past, own = policy.last.kinds["gearbox"].removals
    assert [(one.age, one.failed, one.day) for one in past] == [(10, True, None)] * 5
    assert (own.age, own.failed, own.sudden, own.day, own.downtime) == (10, True, False, 13, 3)
