"""The twin from a farm's own tables, and the dates that it gives a plan."""

import math
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import fit, load_results, plan, predict, study_from_today
from policies import RunToFailure
from tests.experiments.operations.test_plan import TODAY, part
from twin import Decisions, Order, Repair, Simulation
from twin.errors import InputError

IDLE = {"policies": {"late": {"kind": "run-to-failure"}}}
CRANE = {"vessels.crane": {"mobilisation_days": 12, "mobilisation_cost": 4}}


def mend_what_is_down(seen):
    down = [one for one in seen.components if one.failed and not one.pending]
    return Decisions([Repair(one.name, 1) for one in down], [Order(one.spare, 1, 1, True) for one in down])


def test_a_run_begins_with_the_real_ages_signals_stock_orders_and_stoppages(farm):
    with study_from_today(farm, IDLE) as study:
        seen = Simulation(study.cases[0].scenario).observe()
    parts = {one.name: one for one in seen.components}
    read = pd.read_csv("readings.csv").query("turbine == 'A' and value > 0")
    assert parts["A/pump"].age == 80
    assert parts["A/pump"].readings.values.tolist() == read["value"].tolist()
    assert {name: one.down_for for name, one in parts.items() if one.failed} == {"C/fan": 2}
    assert [(one.day, one.quantity) for one in seen.spares["pump"].arrivals] == [(3, 1)]


@pytest.mark.slow
def test_a_parts_future_is_drawn_from_its_forecast_and_its_readings_go_on(farm):
    forecast = next(one for one in plan(farm).problem.components if one.name == "A/pump").remaining_life
    days = []
    with study_from_today(
        farm, IDLE | {"days": 60, "planning.freeze": 5, "planning.replan_on_failure": False}
    ) as study:
        for replication in range(40):
            run = Simulation(study.cases[0].scenario, 1, replication)
            before = run.observe().components[0].readings
            run.step(Decisions())
            after = run.observe().components[0].readings
            assert after.values[: len(before.values)].tolist() == before.values.tolist()
            while not run.done:
                run.step(Decisions())
            days.append(run.events().query("event == 'failure' and component == 'A/pump'")["day"].item())
            last = run.final_observation().components[0].readings.values[len(before.values) - 1 :]
            assert (np.diff(last) > 0).all()
    assert len(set(days)) > 2
    assert stats.ks_2samp(days, np.ceil(forecast)).pvalue > 0.01


@pytest.mark.slow
def test_run_from_today_is_stored_and_goes_on(farm, windtwin, caplog):
    command = ["run", farm, "--from-today", "--jobs", 1, "--out", "out", "--set", "days=20"]
    command += ["--set", 'policies={late={kind="run-to-failure"}}', "--replications"]
    assert windtwin(*command, 1).exit_code == 0
    more = windtwin(*command, 2)
    assert "1 of 2 runs are already" in more.stderr + caplog.text
    assert windtwin("run", "out", "--replications", 3, "--jobs", 1).exit_code == 0
    events = load_results("out").events(policy="late", replication=2)
    assert events.query("event == 'repair'")["component"].iloc[0] == "C/fan"
    assert events.query("event == 'delivery' and spare == 'pump'")["day"].min() == 3


@pytest.mark.parametrize("policy", ["plain", "run-to-failure", mend_what_is_down])
def test_no_repair_comes_before_its_crane(farm, policy):
    made = plan(farm, policy=policy, overrides=CRANE)
    assert made.work_orders["date"].min() == TODAY + timedelta(days=13)
    assert "The crane needs 12 days' notice" in made.work_orders["reason"][0]
    assert all(set(range(1, 13)) <= set(one.closed_days) for one in made.problem.components)


def test_a_policy_in_a_file_is_asked(farm, windtwin):
    Path("own.py").write_text(
        "from twin import Decisions, Repair\n"
        "class Own:\n"
        "    def decide(self, seen):\n"
        "        return Decisions([Repair('B/pump', 6)] * (seen.day == 0))\n"
    )
    said = windtwin("plan", farm, "--policy", "own.py:Own", "--futures", 0).stdout
    assert "2025-06-07  B/pump" in said
    assert said.startswith("CHECK THIS: Down, with no repair in this plan: C/fan")


def test_a_part_from_the_workshop_is_waited_for(farm):
    def waiting(seen):
        return Decisions(
            [Repair(one.name, 1) for one in seen.components if one.name == "C/fan" and one.failed]
        )

    back = pd.DataFrame({"spare": ["fan kit"], "returns": ["2025-06-20"]})
    made = plan(farm, policy=waiting, workshop=back)
    assert part(made, "C/fan")["date"] == date(2025, 6, 20) and made.purchase_orders.empty
    assert "arrives on 2025-06-20" in made.work_orders["reason"][0]


def test_a_storm_in_the_forecast_moves_a_repair(farm):
    at_sea = {"vessels.boat": {"max_wind": 12}, "weather": {}, "components.fan.corrective_hours": 3}
    hours = pd.date_range("2025-06-02", periods=24 * 8, freq="h")
    for calm_from in (2, 6):
        forecast = pd.DataFrame({"time": hours, "wind speed": np.where(hours.day < calm_from, 25.0, 5.0)})
        made = plan(farm, policy=mend_what_is_down, overrides=at_sea, forecast=forecast)
        assert part(made, "C/fan")["date"] == date(2025, 6, calm_from)
    assert "forecast closes 4 days" in made.work_orders["reason"][0]
    with pytest.raises(InputError, match="doesn't cover"):
        plan(farm, overrides=at_sea, forecast=forecast.assign(time=hours - pd.Timedelta(days=30)))


VALVE = {"preventive_cost": 1, "corrective_cost": 30, "late_cost": 1, "spare": "pump"}


def valves(*rows):
    return pd.DataFrame(
        [(name, "valve", *rest) for name, *rest in rows],
        columns=["turbine", "component", "installed", "removed"],
    )


def test_a_type_with_no_sensor_is_planned_from_its_age_and_stated_life(farm):
    stated = {"components.valve": VALVE | {"degradation": {"model": "weibull", "scale": 100, "shape": 8}}}
    made = plan(farm, overrides=stated, parts=valves(("A", TODAY - timedelta(80), None), ("B", TODAY, None)))
    old = part(made, "A/valve")
    assert old["life_q50"] == pytest.approx(100 * (0.8**8 + math.log(2)) ** (1 / 8) - 80, abs=2)
    assert (old["work"], part(made, "B/valve")["work"]) == ("preventive", "none")


@pytest.mark.slow
def test_running_parts_count_as_survivors(farm):
    failed = [
        (name, TODAY - timedelta(1000), TODAY - timedelta(days)) for name, days in (("A", 300), ("B", 600))
    ]
    renewed = [(name, removed, None) for name, _, removed in failed]
    survivors = [(f"S{number}", TODAY - timedelta(1000), None) for number in range(30)]
    few, many = (
        part(
            plan(farm, policy=RunToFailure(), overrides={"components.valve": VALVE}, parts=valves(*rows)),
            "A/valve",
        )
        for rows in (failed + renewed, failed + renewed + survivors)
    )
    assert many["life_q50"] > 3 * few["life_q50"]


def test_a_part_that_is_fitted_twice_is_placed(farm):
    with pytest.raises(InputError, match=r"row 2.*fitted twice"):
        plan(farm, overrides={"components.valve": VALVE}, parts=valves(*[("A", TODAY, None)] * 2))


def test_a_type_of_which_nothing_is_known_is_named_and_left(farm):
    made = plan(farm, overrides={"components.valve": VALVE})
    assert "valve" not in set(made.parts["component"])
    assert any("valve: nothing is on record" in note for note in made.notes)


def test_a_model_file_of_many_sensors_gives_the_forecasts_of_predict(farm):
    rng = np.random.default_rng(1)

    def units(lives, share):
        rows = [
            (name, age, age / life) for name, life in lives.items() for age in range(0, int(share * life), 4)
        ]
        frame = pd.DataFrame(rows, columns=["unit", "time", "worn"])
        worn = frame.pop("worn") ** 3
        return frame.assign(
            heat=50 + 20 * worn + rng.normal(0, 0.5, len(worn)), oil=3 - worn + rng.normal(0, 0.05, len(worn))
        )

    fit(units({f"u{n}": 100 + 7 * n for n in range(12)}, 1), sensors="all", model="similarity").save(
        "fan.json"
    )
    pd.concat([units({"A": 140}, 0.9), units({"B": 140}, 0.2)]).to_csv("sensors.csv", index=False)
    made = plan(
        farm, overrides={"plan.components.fan": {"model_file": "fan.json", "readings_file": "sensors.csv"}}
    )
    expected = predict("fan.json", "sensors.csv").set_index("unit")["q50"]
    assert [part(made, f"{name}/fan")["life_q50"] for name in "AB"] == pytest.approx(list(expected), rel=0.1)
    assert [part(made, f"{name}/fan")["work"] for name in "AB"] == ["preventive", "none"]
