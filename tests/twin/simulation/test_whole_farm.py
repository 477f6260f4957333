"""Technicians, charters, tows and the grid, worked out on paper; failure classes against theory."""

import math

import pytest
from pytest import approx

from tests.twin.farms import Script, bill, only, weather_file
from twin import OwnerFigures, Scenario, simulate
from twin.overrides import merged
from twin.settings import validated

DUE = {"every_days": 1000, "hours": 4, "technicians": 2}
"""A service that falls due on every turbine as the run begins."""


def on_day(day, **terms):
    """A failure class that strikes every asset once, within minutes of the end of so many days."""
    return {"scale": day, "shape": 100} | terms


@pytest.fixture
def run(tmp_path):
    """Three turbines make 2 MW each in a steady wind. The boat is an hour from port, from 07:00 to 19:00."""

    def result(storms=(), **overrides):
        first = overrides.get("start", "2001-01-01")
        farm = {
            "days": 10,
            "farm": {"turbines": 3, "start_new": True, "age_while_down": False},
            "weather": {"file": weather_file(tmp_path, wind=15.0, storms=storms, start=first)},
            "energy": {"rated_power": 2},
            "port": {"distance": 40},
            "vessels": {"boat": {"shift": [7, 19], "speed": 40, "transfer_hours": 0.5, "max_wave": 1.5}},
        }
        result.farm = validated(Scenario, merged(farm, overrides), "")
        return simulate(result.farm, Script())

    return result


def done(result, event="service"):
    return sorted(only(result, event)["hour"])


def test_a_boat_sets_down_its_teams_one_after_another_in_one_trip(run):
    result = run(services={"oil": DUE}, vessels={"boat.seats": 12}, technicians={"count": 6})
    assert done(result) == [12, 12.5, 13]
    assert only(result, "trip")[["hour", "quantity", "technicians"]].values.tolist() == [[14, 7, 6]]


@pytest.mark.parametrize(("seats", "pool"), [(4, 6), (12, 4)])
def test_the_third_team_waits_for_a_seat_or_a_technician(run, seats, pool):
    result = run(services={"oil": DUE}, vessels={"boat.seats": seats}, technicians={"count": pool})
    assert done(result) == [12, 12.5, 16.5]


@pytest.mark.parametrize(("seats", "pool", "cause"), [(2, 6, "seats"), (12, 2, "technicians")])
def test_a_stopped_turbine_is_said_to_wait_for_what_it_lacks(run, seats, pool, cause):
    trip = {"scale": 1.1, "shape": 100, "hours": 4, "technicians": 2, "vessel": "boat"}
    changes = {"farm.turbines": 2, "vessels.boat.seats": seats, "technicians.count": pool}
    result = run(days=2, failures={"trip": trip}, **changes)
    # Both fail in the night. The second has no team from 07:00 until the first is done at 12:00.
    assert done(result, "fault_repair") == [36, 40.5]
    hours = only(result, "outage").groupby("detail")["quantity"].sum()
    assert set(hours.index) == {"crew", "work", cause} and hours[cause] == 5


def test_each_shift_has_its_own_people_and_brings_them_home(run):
    pool = {"count": 2, "salary": 73, "shifts": [[6, 14], [14, 22]]}
    changes = {"farm.turbines": 1, "vessels.boat.shift": [0, 24]}
    result = run(services={"oil": DUE | {"hours": 9}}, technicians=pool, **changes)
    # From 07:00 to 13:00, and from 15:00 to 18:00.
    assert (done(result), done(result, "trip")) == ([18], [14, 19])
    assert bill(result) == approx({"technicians": 4 * 73 * 10 / 365})
    assert OwnerFigures(result.events, run.farm).technicians()["use"] == approx(2 * 9 / (2 * 16 * 10))


def test_urgent_work_goes_before_what_was_left_unfinished(run):
    services = {"oil": DUE | {"hours": 14}, "bolts": DUE | {"first_day": 2, "priority": 1}}
    result = run(services=services, technicians={"count": 2}, farm={"turbines": 1})
    assert only(result, "service")[["task", "hour"]].values.tolist() == [["bolts", 36], ["oil", 40.5]]


def test_a_looser_limit_for_transit_lets_it_arrive_as_the_sea_falls(run):
    changes = {"storms": [(0, 10)], "services": {"oil": DUE}, "farm.turbines": 1}
    assert done(run(**changes)) == [15]
    assert done(run(**changes, vessels={"boat.transit_max_wave": 4})) == [14]


def test_a_vessel_on_call_comes_at_its_number_of_jobs_for_its_charter(run):
    boat = {
        "call_at_jobs": 2,
        "charter_days": 3,
        "mobilisation_days": 2,
        "mobilisation_cost": 50,
        "day_rate": 7,
    }
    result = run(days=30, services={"oil": DUE | {"spread_days": 24}}, vessels={"boat": boat})
    # The jobs fall due on days 1, 9 and 17. It is here on days 11 to 13, and the third never has company.
    assert (done(result), list(only(result, "hire")["day"])) == ([252, 256.5], [11, 12, 13])
    assert bill(result) == {"vessels": 50 + 3 * 7}


@pytest.mark.parametrize("seats", [None, 4])
def test_a_charter_runs_on_only_to_finish_its_job(run, seats):
    boat = {"charter_days": 1, "mobilisation_days": 3, "seats": seats}
    result = run(days=12, services={"oil": DUE | {"hours": 15, "technicians": 4}}, vessels={"boat": boat})
    assert list(only(result, "hire")["day"]) == [4, 5, 9, 10]
    assert done(result) == [96 + 13, 216 + 13]


@pytest.mark.parametrize(("level", "charters"), [(0.6, 1), (0.7, 0)])
def test_a_vessel_comes_at_a_level_of_lost_output(run, level, charters):
    types = {"large": {"rated_power": 8, "count": 1}, "small": {}}
    result = run(
        days=4,
        turbine_types=types,
        failures={"trip": on_day(2.5, on="large")},
        vessels={"boat": {"charter_days": 5, "call_at_lost_output": level}},
    )
    assert (result.kpis["faults"], len(only(result, "mobilisation"))) == (1, charters)


def test_a_booked_vessel_comes_on_its_dates_alone(run):
    boat = {"booked": [["12-30", "01-01"], ["01-06", "01-07"]], "mobilisation_cost": 9}
    result = run(services={"oil": DUE | {"first_day": 2}}, vessels={"boat": boat})
    assert list(only(result, "hire")["day"]) == [1, 6, 7]
    assert (list(only(result, "service")["day"]), bill(result)) == ([6, 6, 7], {"vessels": 18})


@pytest.mark.parametrize(("berths", "second"), [(1, 73), (2, 39)])
def test_a_tow_takes_a_berth_and_two_passages(run, berths, second):
    port = {"berths": berths, "shift": [6, 18], "tow_speed": 8, "unmoor_hours": 2, "reconnect_hours": 3}
    result = run(
        farm={"turbines": 2},
        services={"refit": DUE | {"hours": 11, "tow": True}},
        port=port | {"day_rate": 10},
        vessels={"boat": {"shift": [0, 24], "count": 2}},
    )
    # Stopped at 01:00, in port at 08:00, done at 07:00 the next day, and running again at 15:00.
    legs = only(result, "work").query("vessel != ''").groupby("turbine")["hour"].apply(list)
    assert legs["T01"] == [8, 39] and legs["T02"][1] == second
    assert only(result, "outage").query("turbine == 'T01'")["quantity"].sum() == 38
    assert bill(result) == {"port": 20}


def test_a_cable_cuts_off_what_lies_behind_it_and_a_turbine_does_not(run):
    turbines = {"A": {"to": "OSS"}, "B": {"to": "A", "cable": "old"}, "C": {"to": "B"}}
    result = run(grid={"turbines": turbines}, services={"splice": DUE | {"on": "old"}})
    assert only(result, "outage")[["turbine", "quantity"]].values.tolist() == [["B", 4], ["C", 4]]
    types = {"new": {}, "first": {}}
    turbines["A"]["type"] = "first"
    result = run(grid={"turbines": turbines}, turbine_types=types, services={"oil": DUE | {"on": "first"}})
    assert list(only(result, "outage")["turbine"]) == ["A"]


def test_a_substation_at_half_power_loses_energy_and_no_time(run):
    work = DUE | {"on": "substation", "hours": 14, "output_lost_at_work": 0.5}
    result = run(grid={"string_length": 2}, services={"oil": work})
    assert (result.kpis["availability"], result.kpis["energy_lost"]) == (1, approx(14 * 3 / 10))
    result = run(grid={"string_length": 2}, services={"oil": work | {"stopped_between_visits": True}})
    assert result.kpis["energy_lost"] == approx(28 * 3 / 10)


def test_the_wind_is_scaled_to_the_hub_but_not_for_the_vessels(run, tmp_path):
    (tmp_path / "curve.csv").write_text("wind,power\n0,0\n40,4000\n")
    energy = {"power_curve_file": str(tmp_path / "curve.csv"), "rated_power": None, "hub_height": 160}
    changes = {"weather": {"height": 10, "shear": 0.25}, "vessels.boat.max_wind": 16}
    result = run(services={"oil": DUE}, energy=energy, **changes)
    assert only(result, "potential")["energy"].item() == approx(3 * 240 * 3.0) and len(done(result)) == 3


def test_a_class_waits_for_its_spare_which_is_ordered_at_the_failure(run):
    spares = {"fuse": {"unit_cost": 3, "expedited_cost": 9, "holding_cost": 0, "lead_time": 2}}
    fuse = on_day(5.5, spare="fuse", hours=1, cost=1)
    result = run(farm={"turbines": 1}, spares=spares, failures={"fuse": fuse})
    assert (done(result, "fault_repair"), bill(result)) == ([7 * 24 + 9], {"spares": 3, "materials": 1})


def test_a_renewal_restarts_the_component_and_drops_its_waiting_repairs(run):
    minor = on_day(3, component="pump", output_lost=0, vessel="ship")
    slow = on_day(8, component="pump", remote=True)
    major = on_day(5, component="pump", remote=True, renews=True)
    failures = {"minor": minor, "slow": slow, "major": major}
    result = run(
        days=9, farm={"turbines": 1}, failures=failures, vessels={"ship.booked": [["06-01", "06-02"]]}
    )
    assert list(only(result, "fault")["task"]) == ["minor", "major", "minor"]
    assert list(only(result, "fault_lapse")["task"]) == ["minor"]


def resets(days, turbines, **terms):
    farm = {"turbines": turbines, "age_while_down": False, "start_new": terms.pop("start_new", False)}
    return Scenario.model_validate(
        {"days": days, "farm": farm, "failures": {"trip": {"remote": True} | terms}}
    )


def test_availability_is_the_life_over_the_life_and_the_repair():
    kpis = simulate(resets(730, 40, rate=36.5, hours=24), Script()).kpis
    assert kpis["availability"] == approx(10 / 11, abs=0.005)
    assert kpis["faults"] == approx(40 * 730 / 11, rel=0.05)


def test_an_aged_fleet_fails_at_its_long_run_rate_from_the_first_day():
    aged, new = (
        simulate(resets(30, 2000, scale=100, shape=3, start_new=flag), Script()) for flag in (False, True)
    )
    assert aged.kpis["faults"] == approx(2000 * 30 / (100 * math.gamma(4 / 3)), rel=0.1)
    assert new.kpis["faults"] == approx(2000 * (1 - math.exp(-(0.3**3))), rel=0.4)


def test_other_classes_and_turbines_leave_the_faults_of_one_alone():
    farm = resets(100, 3, rate=20)
    more = farm.updated(farm={"turbines": 5}, failures={"other": {"rate": 9, "remote": True}})
    base, wider = (
        only(simulate(one, Script()), "fault")[["turbine", "task", "hour"]] for one in (farm, more)
    )
    assert len(base) > 5 and set(map(tuple, base.values)) < set(map(tuple, wider.values))


def test_the_owners_figures_of_a_run_over_new_year(run):
    result = run(
        start="2001-12-31",
        days=4,
        farm={"turbines": 1},
        energy={"price": 0.1},
        services={
            "oil": DUE | {"hours": 14, "cost": 5, "component": "gearbox", "stopped_between_visits": True}
        },
        vessels={"boat": {"retained": True, "day_rate": 2}},
        fixed_costs={"insurance": 365},
        finance={"discount_rate": 0.1, "inflation": 0.02},
    )
    figures, a_year = OwnerFigures(result.events, run.farm), 365 / 4
    # Stopped from 08:00 on 31 December until noon on 1 January.
    years = figures.by_year()
    assert list(years.index) == ["2001", "2002"] and list(figures.by_month().index) == ["2001-12", "2002-01"]
    assert list(years["availability"]) == approx([8 / 24, 60 / 72]) == list(years["capacity_factor"])
    assert (list(years["energy_made"]), list(years["om_cost"])) == (approx([16, 120]), approx([3, 14]))
    worth = sum(cost * (1.02 / 1.1) ** (day / 365) for day, cost in enumerate([3, 7, 2, 5], 1))
    assert result.kpis["net_present_cost"] == approx(worth)
    assert result.kpis["om_cost_per_mwh"] == approx(17_000 / 136)
    assert result.kpis["om_cost_per_kw_year"] == approx(17_000 * a_year / 2000)
    gearbox = figures.by_component().loc["gearbox"] / a_year
    assert list(gearbox) == approx([1, 5, 8, 13, 28 / 24, 56])
    boat = figures.by_vessel().loc["boat"]
    assert (boat["use"], boat["om_cost"], boat["energy_lost"]) == approx((0.5, 8 * a_year, 56 * a_year))
    assert figures.fixed_costs() == approx({"insurance": 365})
