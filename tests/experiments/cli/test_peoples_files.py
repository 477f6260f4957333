"""Small files in the shapes that people have, through the commands that they would type."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from experiments import fit, plan, predict

PLAIN_AT_8 = 20 * (8**3 - 3**3) / (12**3 - 3**3)
"""The MWh a day that ten hours at 8 m/s lose over two days, on the plain curve of 4 MW."""


@pytest.fixture
def case(reference, here):
    def enter(name):
        shutil.copytree(reference / "cases" / name, here, dirs_exist_ok=True, copy_function=shutil.copyfile)

    return enter


def test_every_case_is_tried(reference):
    here = Path(__file__).read_text()
    assert not [case.name for case in (reference / "cases").glob("*/") if f'"{case.name}"' not in here]


def energy_lost(windtwin, *settings):
    result = windtwin("run", "study.toml", "--only", "base/p/0", *(f"--set={each}" for each in settings))
    assert result.exit_code == 0, result.output
    return float(re.search(r"energy_lost = (\S+)", result.stdout)[1])


@pytest.mark.parametrize(
    "name",
    [
        *("curve-refused-a", "curve-scale-c", "date-forms-a", "missing-codes-a"),
        *("weather-units-a", "weather-units-c", "wind-components-a", "wrong-column-c"),
    ],
)
def test_weather_and_curves_lose_the_energy_of_their_plain_forms(name, case, windtwin):
    case(name)
    lost = energy_lost(windtwin)
    shutil.copytree("right", ".", dirs_exist_ok=True)
    assert lost == approx(energy_lost(windtwin)) and 5 < lost < 12


def test_hours_with_no_dates(case, windtwin):
    case("other-shapes-b")
    assert energy_lost(windtwin) == approx(PLAIN_AT_8, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "setting", "lost"),
    [
        ("curve-scale-a", "energy.rated_power=4", 7),
        ("other-shapes-a", "energy.layout.turbine=X-120/4000", 7),
        ("wind-heights-a", "weather.wind_column=wind_speed_100m", PLAIN_AT_8),
        ("wrong-column-a", "weather.wind_column=", None),
    ],
)
def test_a_refusal_names_the_setting_that_settles_it(name, setting, lost, case, windtwin):
    case(name)
    refusal = windtwin("run", "study.toml", "--only", "base/p/0")
    assert refusal.exit_code == 2 and setting.partition("=")[0] in refusal.stderr
    assert lost is None or energy_lost(windtwin, setting) == approx(lost, rel=1e-3)


@pytest.mark.parametrize(
    "name", ["closed-orders-a", "list-headers-a", "list-units-row-a", "list-wrong-column-a", "time-units-a"]
)
def test_lists_give_the_plan_of_their_plain_forms(name, case):
    case(name)
    made = plan("farm.toml")
    shutil.copytree("right", ".", dirs_exist_ok=True)
    right = plan("farm.toml")
    for table in ("work_orders", "purchase_orders", "parts"):
        pd.testing.assert_frame_equal(getattr(made, table), getattr(right, table))


@pytest.mark.parametrize("name", ["censoring-a", "censoring-c"])
def test_survivors_are_not_counted_as_failures(name, case, windtwin):
    case(name)
    assert "4 failed" in windtwin("fit", "history.csv", "--model", "weibull", "--out", "m.json").output


@pytest.mark.parametrize("name", ["no-repair-note-a", "no-repair-note-b"])
def test_a_planner_with_no_crew_says_why_nothing_was_repaired(name, case, windtwin):
    case(name)
    assert (
        "Nothing was repaired, as crew.capacity is 0"
        in windtwin("run", "study.toml", "--only", "base/p/0").stderr
    )


@pytest.mark.parametrize(("name", "units", "failures"), [("life-table-a", 8, 4), ("life-table-c", 3, 2)])
def test_a_row_for_each_life_is_enough(name, units, failures, case):
    case(name)
    model = fit("history.csv", model="weibull")
    assert (model.units, model.failures) == (units, failures)


def test_one_failure_gives_a_wide_interval(case):
    case("one-failure-a")
    forecast = predict(fit("history.csv", model="weibull"), "now.csv").iloc[0]
    assert forecast["q95"] > 3 * forecast["q05"]
