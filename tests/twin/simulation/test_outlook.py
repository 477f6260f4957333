"""What policies see of the weather, and what the planner makes of it."""

import numpy as np
import pytest
from pytest import approx

from policies import SAA
from policies.costing.problem import pose, with_outlook
from tests.twin.farms import Script, only, small_farm, weather_file
from twin import Clairvoyant, simulate


class Seer(SAA, Clairvoyant):
    pass


@pytest.fixture
def at_sea(tmp_path):
    def farm(storms=(), wind=15.0, **overrides):
        return small_farm(
            components={"gearbox": {"preventive_hours": 6, "corrective_hours": 14}},
            vessels={"boat": {"shift": [7, 19], "travel_hours": 1, "max_wave": 1.5, "day_rate": 4}},
            weather={"file": weather_file(tmp_path, days=365, storms=storms, wind=wind)},
            energy={"rated_power": 2, "price": 0.1},
            spares={"part": {"holding_cost": 0}},
            outlook={"days": 12, "error": 0},
        ).updated(**overrides)

    return farm


def first_seen(farm):
    policy = Script()
    simulate(farm, policy)
    return policy.seen[0]


def test_an_exact_outlook_shows_each_days_access_and_prices(at_sea):
    seen = first_seen(at_sea(storms=[(24, 48), (48 + 12, 72)]))
    assert seen.outlook.access["gearbox"][:4] == (10, 0, 3, 10)
    assert seen.outlook.production == approx([48] * 15)
    assert seen.outlook.shutdown_cost == approx([3 + 6 * 2 * 0.1] * 15)
    assert (seen.outlook.crew.capacity[:4], seen.outlook.crew.cost[0]) == ((1, 0, 1, 1), 44)
    assert seen.components[0].costs.late_cost == approx(4.8)
    assert with_outlook(pose(seen), seen).components[0].closed_days == (2,)


def test_beyond_its_reach_it_shows_only_the_season(at_sea):
    outlook = first_seen(at_sea(storms=[(24 * 12, 24 * 13)])).outlook
    assert outlook.access["gearbox"][11:] == approx([10] + [10 * 30 / 31] * 3)


def test_its_error_grows_with_the_days_ahead(at_sea, tmp_path):
    (tmp_path / "curve.csv").write_text("wind,power\n0,0\n100,100\n")
    energy = {"rated_power": None, "power_curve_file": str(tmp_path / "curve.csv")}
    policy = Script()
    simulate(at_sea(days=300, energy=energy, planning={"freeze": 1}, outlook={"error": 0.1}), policy)
    errors = np.log([np.array(seen.outlook.production) / (24 * 0.015) for seen in policy.seen])
    assert errors.std(axis=0)[[0, 3, 8, 13]] == approx([0.1, 0.2, 0.3, 0], rel=0.12, abs=1e-9)


def test_the_aware_plan_repairs_before_the_storm_and_the_blind_one_fails_in_it(at_sea):
    farm = at_sea(storms=[(24 * 7, 24 * 11)])
    aware, blind = (simulate(farm, Seer(weather_aware=flag)) for flag in (True, False))
    assert only(aware, "repair")[["day", "detail"]].values.tolist() == [[7, "preventive"]]
    assert only(blind, "repair")[["day", "detail"]].values.tolist() == [[13, "corrective"]]


def test_the_aware_plan_stops_the_turbine_on_a_calm_day(at_sea):
    wind = np.full(24 * 365, 15.0)
    wind[24 * 5 : 24 * 6] = 1
    result = simulate(at_sea(wind=wind), Seer())
    assert (list(only(result, "repair")["day"]), result.kpis["energy_lost"]) == ([6], 0)


def test_the_planner_goes_on_when_the_weather_never_opens(at_sea):
    result = simulate(at_sea(storms=[(0, 24 * 365)], planning={"freeze": 5}), SAA())
    assert result.kpis["repairs"] == 0 and "1 for the weather" in result.notes[-1]


def test_with_no_outlook_the_problem_is_untouched():
    seen = first_seen(small_farm())
    problem = pose(seen)
    assert with_outlook(problem, seen) is problem
