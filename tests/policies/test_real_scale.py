"""Every policy on a farm whose parts last decades, read as its owner would."""

import pytest

from experiments import load_study
from policies import DRCC, SAA, Foresight, Lookahead, RunToFailure, Sequential, Threshold
from twin import Simulation, simulate

CRANE_WORK = ["gearbox", "generator", "main_bearing", "blades"]


def onshore(**changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    aged = {"farm.turbines": 20, "farm.start_new": False, "farm.lifetime": 7300, "days": 720}
    return load_study("onshore", aged | changes, check=False).cases[0].scenario


@pytest.mark.parametrize("policy", [SAA(defer=True), DRCC(defer=True), Sequential(defer=True), Foresight()])
def test_with_defer_healthy_parts_are_left_alone(policy):
    farm = onshore(days=240)
    failures = simulate(farm.updated(days=900), RunToFailure()).kpis["failures"]
    assert 0 < simulate(farm, policy).kpis["repairs"] < failures


def test_without_defer_a_short_horizon_is_noted():
    seen = Simulation(onshore(farm__turbines=1, planning__horizon=40)).observe()
    assert "Set defer = true" in SAA().decide(seen).notes[0]
    assert not SAA(defer=True).decide(seen).notes


def test_a_baseline_stocks_a_slow_mover_unless_told_otherwise():
    seen = Simulation(onshore(farm__turbines=10)).observe()
    stock = seen.spares["main_bearing"]
    assert RunToFailure().base_stock(seen, stock) >= 1 > RunToFailure(cover=1).base_stock(seen, stock)


@pytest.mark.slow
def test_a_lower_level_saves_crane_visits():
    farm = onshore(farm__turbines=40, days=2500)
    alone, grouped = (simulate(farm, Threshold(share=0.4, opportunity=one)).kpis for one in (1, 0.01))
    assert grouped["cost_vessels"] < 0.9 * alone["cost_vessels"]


def test_threshold_replaces_a_part_with_no_sensor_by_its_age():
    farm = onshore(farm__turbines=3, farm__start_new=True, days=200)
    done = simulate(farm, Threshold(age={"pitch": 100})).events.query(
        "event == 'repair' and detail == 'preventive'"
    )
    assert set(done["spare"]) == {"pitch"} and done["day"].between(100, 135).all()


@pytest.mark.slow
def test_lookahead_beats_the_rules_and_foresight_beats_it():
    farm = onshore(farm__turbines=30, days=2200, farm__lifetime=2200)
    policies = (Foresight(), Lookahead(), Threshold(opportunity=0.01), RunToFailure())
    costs = [simulate(farm, policy, 6).kpis["cost_per_day"] for policy in policies]
    assert costs[0] < costs[1] < min(costs[2:])


@pytest.mark.slow
def test_lookahead_buys_nothing_that_the_farm_will_not_live_to_use():
    events = simulate(onshore(days=90, farm__lifetime=90), Lookahead()).events
    assert not set(events.query("event == 'order'")["spare"]) & set(CRANE_WORK)
    events = simulate(onshore(days=90, farm__turbines=60), Lookahead()).events
    assert set(events.query("event == 'order'")["spare"]) & set(CRANE_WORK)


@pytest.mark.slow
def test_lookahead_says_when_a_limit_is_out_of_reach():
    limits = {"max_downtime": 3, "downtime_risk": 0.1}
    said = Lookahead().decide(Simulation(onshore(limits=limits)).observe()).relaxations
    assert len(said) == 1 and "The limit on downtime can't be kept" in said[0]


def test_a_component_can_be_replayed_in_place_of_its_stated_wear(reference):
    file = str(reference / "data" / "signals" / "virkler.csv")
    wear = {"model": "replay", "file": file, "threshold": 49.8, "days_per_time_unit": 0.001}
    farm = onshore(farm__turbines=3, days=300, components__main_bearing__degradation=wear)
    assert (
        simulate(farm, Threshold()).events.query("event == 'repair'")["spare"] == "main_bearing"
    ).sum() >= 3
