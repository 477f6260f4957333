"""Work that takes time, in cases worked out on paper. The gearbox fails at hour 216, as day 10 begins."""

import numpy as np
import pytest
from pytest import approx

from tests.twin.farms import Script, Threshold, bill, lasting, only, small_farm, weather_file
from twin import Order, Repair, paper_scenario, simulate
from twin.indicators import DOWNTIME_CAUSES

GEARBOX = "T01/gearbox"
BOAT = {"shift": [7, 19], "travel_hours": 1, "max_wave": 1.5, "day_rate": 4}


@pytest.fixture
def at_sea(tmp_path):
    """The boat has 10 hours on site a day. A turbine makes 2 MW in a steady wind."""

    def farm(storms=(), wind=15.0, **overrides):
        return small_farm(
            components={"gearbox": {"preventive_hours": 6, "corrective_hours": 14}},
            vessels={"boat": BOAT},
            weather={"file": weather_file(tmp_path, storms=storms, wind=wind)},
            energy={"rated_power": 2},
            spares={"part": {"holding_cost": 0}},
        ).updated(**overrides)

    return farm


def downtime(result):
    hours = only(result, "outage").groupby("detail")["quantity"].sum().to_dict()
    assert sum(result.kpis[cause] for cause in DOWNTIME_CAUSES) == approx(
        8760 * (1 - result.kpis["availability"])
    )
    return hours


def finished(result):
    return list(only(result, "repair")["hour"])


def test_a_planned_repair_stops_the_turbine_only_while_the_crew_is_on_it(at_sea):
    result = simulate(at_sea(energy={"price": 0.1}), Script(Repair(GEARBOX, 7)))
    # On site from 08:00 to 14:00 of day 7, which begins at hour 144; 64 hours of life are thrown away.
    assert (finished(result), downtime(result)) == ([158], {"work": 6})
    assert bill(result) == approx(
        {"preventive": 1, "early": 0.1 * 64 / 24, "shutdown": 3, "crew": 40, "vessels": 4, "revenue": 1.2}
    )


def test_a_long_repair_spans_shifts(at_sea):
    result = simulate(at_sea(), Script(Repair(GEARBOX, 11)))
    # Day 11: 08:00 to 18:00. Day 12: 08:00 to 12:00.
    assert (finished(result), downtime(result)) == ([276], {"plan": 24, "crew": 8 + 14, "work": 14})
    assert bill(result) == approx({"corrective": 8, "late": 2 * 2.5, "shutdown": 3, "crew": 40, "vessels": 8})
    assert result.kpis["availability"] == approx(1 - 60 / 360)
    assert result.kpis["energy_lost"] == approx(120 / 15)


def test_lost_revenue_takes_the_place_of_the_late_cost_and_follows_the_wind(at_sea):
    wind = np.full(960, 15.0)
    wind[216:264] = 1.0
    result = simulate(at_sea(wind=wind, energy={"price": 0.1}), Script(Repair(GEARBOX, 11)))
    # Of the 60 hours down, the last 12 had wind; so had 312 of the run's 360.
    assert "late" not in bill(result) and bill(result)["revenue"] == approx(12 * 2 * 0.1)
    assert result.kpis["energy_availability"] == approx(1 - 12 / 312)


def test_every_cause_of_downtime_gets_its_hours(at_sea):
    farm = at_sea(storms=[(264, 288)], spares={"part.on_hand": 0})
    result = simulate(farm, Script(Repair(GEARBOX, 11), Order("part", 8, 1)))
    # No plan on day 10, no spare on day 11, and a storm on day 12 until its shift ends at 19:00.
    # The boat is on site at 08:00 of day 13, and done at 12:00 of day 14.
    assert downtime(result) == {"plan": 24, "spare": 24, "weather": 19, "crew": 13 + 14, "work": 14}
    assert (finished(result), bill(result)["vessels"]) == ([324], 3 * 4)


def test_a_crew_is_home_before_the_storm(at_sea):
    result = simulate(at_sea(storms=[(144 + 12, 144 + 20)]), Script(Repair(GEARBOX, 7)))
    # 08:00 to 11:00 on day 7, and the same on day 8. The turbine lies open in between.
    assert (finished(result), downtime(result)) == ([179], {"work": 6, "weather": 7, "crew": 1 + 13})


def test_a_window_too_short_for_the_trip_is_not_used(at_sea):
    result = simulate(at_sea(storms=[(144, 144 + 17)]), Script(Repair(GEARBOX, 7)))
    assert (finished(result), list(only(result, "wait")["detail"])) == ([182], ["weather"])


def test_a_night_shift_runs_past_midnight(at_sea):
    # From 01:00 to 05:00, in the shift that began the evening before, and from 21:00 to 23:00.
    assert finished(simulate(at_sea(vessels={"boat.shift": [20, 6]}), Script(Repair(GEARBOX, 7)))) == [167]


@pytest.mark.parametrize(("boats", "hours"), [(1, [158, 178.5]), (2, [158, 158])])
def test_each_job_has_one_crew(at_sea, boats, hours):
    changes = {
        "farm.turbines": 2,
        "spares.part.on_hand": 2,
        "vessels.boat": {"count": boats, "transfer_hours": 0.5},
    }
    result = simulate(at_sea(**changes), Script(Repair(GEARBOX, 7), Repair("T02/gearbox", 7)))
    # One boat moves on at 14:00, works from 14:30 to 18:00, and has 2.5 hours left for day 8.
    assert finished(result) == hours
    assert only(result, "repair")["vessel"].nunique() == boats


def test_a_vessel_serves_only_its_own_components(at_sea):
    farm = at_sea(
        components={"pump": lasting(30, preventive_hours=2)},
        vessels={"boat.serves": ["pump"], "ship": {"serves": ["gearbox"]}},
        spares={"part.on_hand": 2},
    )
    result = simulate(farm, Script(Repair(GEARBOX, 7), Repair("T01/pump", 7)))
    assert only(result, "repair")[["vessel", "hour"]].values.tolist() == [["ship", 150], ["boat", 154]]


def test_mobilising_delays_a_surprise_but_not_a_plan(at_sea):
    changes = {"vessels.boat": {"mobilisation_days": 3, "mobilisation_cost": 50}}
    planned = simulate(at_sea(**changes), Script(Repair(GEARBOX, 7)))
    surprised = simulate(at_sea(**changes, planning={"repair_on_failure": True}), Script())
    assert (finished(planned), bill(planned)["vessels"]) == ([158], 54)
    assert (finished(surprised), bill(surprised)["vessels"]) == ([324], 58)


def test_a_vessel_that_was_sent_for_still_comes_when_the_part_fails_first(at_sea):
    farm = at_sea(vessels={"boat.mobilisation_days": 12}, planning={"repair_on_failure": True})
    result = simulate(farm, Script(Repair(GEARBOX, 13)))
    assert only(result, "spare_used")["day"].tolist() == [13]


def test_a_retained_vessel_is_paid_every_day(at_sea):
    assert bill(simulate(at_sea(vessels={"boat.retained": True}), Script()))["vessels"] == 15 * 4


def test_service_gives_way_to_repairs_and_stops_the_turbine_only_while_it_lasts(at_sea):
    farm = at_sea(services={"oil": {"every_days": 30, "first_day": 7, "hours": 5, "cost": 2}})
    result = simulate(farm, Script(Repair(GEARBOX, 7)))
    # The repair until 14:00, then four hours of service, and the fifth on day 8.
    assert (finished(result), list(only(result, "service")["hour"])) == ([158], [177])
    assert (downtime(result), bill(result)["service"]) == ({"work": 11}, 2)


def test_a_farm_whose_weather_never_opens_says_why(at_sea):
    result = simulate(at_sea(storms=[(0, 960)], planning={"freeze": 5}), Threshold())
    assert (result.kpis["repairs"], downtime(result)["weather"], bill(result)["corrective"]) == (0, 120, 8)
    assert "never sailed" in result.notes[0] and "max_wave = 1.5" in result.notes[0]
    assert "Nothing was repaired" in result.notes[1] and "1 for the weather" in result.notes[1]


def test_an_expedited_order_can_take_time():
    farm = small_farm(spares={"part.on_hand": 0}, supplier={"expedited_lead_time": 2})
    result = simulate(farm, Script(Order("part", 10, 1, expedited=True), Repair(GEARBOX, 10)))
    assert (list(only(result, "repair")["day"]), downtime(result)) == ([12], {"spare": 48})


def test_lead_times_have_the_stated_mean_and_spread():
    supplier = {"lead_time": 20, "lead_time_sd": 6, "capacity": 1000}
    farm = small_farm(days=700, supplier=supplier, planning={"horizon": 700, "freeze": 700})
    # Each order's quantity is its day, which tells the deliveries apart.
    result = simulate(farm, Script(*(Order("part", day, day) for day in range(1, 601))))
    taken = only(result, "delivery").eval("day - quantity")
    assert (len(taken), taken.mean(), taken.std()) == (600, approx(20, abs=0.75), approx(6, abs=0.6))


def test_sudden_failures_come_at_their_rate_and_take_spares():
    farm = small_farm(
        days=400,
        farm={"turbines": 40},
        components={"gearbox": lasting(1000, sudden_failure={"scale": 20})},
        vessels={"van": {}},
        crew={"capacity": 1000},
        spares={"part.on_hand": 2000},
        planning={"repair_on_failure": True},
    )
    result = simulate(farm, Script())
    assert result.kpis["failures"] == approx(800, abs=3 * 800**0.5)
    assert set(only(result, "failure")["detail"]) == {"sudden"}
    assert only(result, "holding")["quantity"].iloc[-1] == 2000 - result.kpis["failures"]


def test_features_that_change_nothing_leave_the_results_exactly_alone():
    farm = paper_scenario(days=150, farm={"turbines": 8})
    watched = farm.updated(start="2030-05-01", weather={}, energy={"rated_power": 5}, outlook={})
    plain, dressed = (simulate(each, Threshold()).kpis for each in (farm, watched))
    assert plain["failures"] > 0 and plain.items() < dressed.items()
