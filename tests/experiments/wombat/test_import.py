"""`windtwin import wombat`, on a project small enough to work out on paper."""

from datetime import date

import pandas as pd
import pytest

from experiments import load_study
from experiments.wombat.project import import_wombat
from policies import RunToFailure
from tests.experiments.wombat.conftest import BOAT, LAYOUT, MAIN, TURBINE, failure, vessel
from twin import InputError, OwnerFigures, simulate

PLANT = "project/plant/layout.csv"


def test_the_imported_farm_costs_what_the_project_says(project):
    farm, said = project.imported()
    events = simulate(farm, RunToFailure()).events
    total, repairs = OwnerFigures(events, farm).total(), (events["event"] == "fault_repair").sum()
    boat, services, fixed = 731 * 3.5, 2 * 2 * 3.0, (10 + 5) * 6 * 731 / 365
    assert repairs and total["om_cost"] == pytest.approx(boat + services + fixed + 2 * repairs)
    assert total["energy_potential"] == pytest.approx(2 * 2.0 * 24 * 731)
    assert farm.failures["trip"].rate == 2 and farm.start == date(2003, 1, 1)
    assert {name: one.to for name, one in farm.grid.turbines.items()} == {"A": "S", "B": "A"}
    assert "`brokers_fee`, as the total" in said and "Not carried over" not in said


def test_inline_definitions_and_the_old_mapping_of_failures_give_the_same_farm(project):
    from_files, _ = project.imported()
    project.out.unlink()
    files = project.files
    files[TURBINE]["rotor"]["failures"] = {2: failure()}
    files[MAIN] |= {"turbines": {"turbine": files.pop(TURBINE)}, "vessels": {"boat": files.pop(BOAT)}}
    files[MAIN]["service_equipment"] = [[1, "boat"]]
    files[PLANT] = LAYOUT.replace("turbine.yaml", "turbine")
    assert project.imported()[0] == from_files


@pytest.mark.parametrize(
    ("changes", "hired"),
    [
        ({"onsite": False, "start_month": 6, "end_month": 6, "end_day": 10}, {2003: 10, 2004: 10}),
        (
            {"onsite": False, "start_month": 12, "start_day": 30, "end_month": 1, "end_day": 3},
            {2003: 5, 2004: 5},
        ),
        ({"onsite": False, "end_month": 1, "start_year": 2004, "end_year": 2004}, {2004: 31}),
        ({"start_year": 1990, "end_year": 2004, "end_month": 2, "end_day": 29}, {2003: 365, 2004: 60}),
        ({"non_operational_start": "11/1", "non_operational_end": "3/31"}, {2003: 214, 2004: 214}),
    ],
)
def test_a_scheduled_vessel_is_paid_on_its_dates(project, changes, hired):
    project.files[BOAT] = vessel(**changes)
    project.files[TURBINE]["rotor"] = {"failures": [failure(scale=1e5)]}
    events = simulate(project.imported()[0], RunToFailure()).events
    assert events.loc[events["event"] == "hire", "date"].dt.year.value_counts().to_dict() == hired


def test_vessels_on_call_and_tugs_keep_their_terms(project):
    on_call = {"onsite": False, "charter_days": 9, "capability": "LCN"}
    project.files |= {
        "vessels/crane.yaml": vessel(**on_call, strategy="requests", strategy_threshold=3),
        "vessels/barge.yaml": vessel(**on_call, strategy="downtime", strategy_threshold=0.9),
        "vessels/tug.yaml": vessel(strategy="requests", capability="TOW", tow_speed=8, onsite=False),
        "project/port/quay.yaml": "tugboats: [[tug.yaml, 2]]\nsite_distance: 80\nannual_fee: 24e6\n",
    }
    project.files[MAIN] |= {
        "port": "quay.yaml",
        "service_equipment": ["boat.yaml", "crane.yaml", "barge.yaml"],
    }
    project.files[TURBINE]["rotor"]["failures"] = [
        failure(description="lift", service_equipment="lcn", scale=4, shape=2, replacement=True),
        failure(description="tow", service_equipment=["TOW"]),
    ]
    farm, said = project.imported()
    assert "will differ: turbine.yaml (lift): after a replacement" in said
    lift, tow = farm.failures.values()
    assert (lift.vessel, lift.scale, lift.renews) == (("crane", "barge"), 1460, True)
    assert (farm.vessels["crane"].call_at_jobs, farm.vessels["barge"].call_at_lost_output) == (3, 0.1)
    assert tow.tow and (farm.vessels["tug"].count, farm.port.tow_hours) == (2, 10)
    assert farm.fixed_costs["port_fee"] == 24_000


def test_nothing_is_dropped_in_silence(project):
    project.files[PLANT] += "E,E,E,electrolyzer,,,stack.yaml,cable.yaml\n"
    project.files[BOAT] = vessel(speed_reduction_factor=0.5, reduced_speed=10, method="turbine", colour="red")
    project.files[TURBINE]["rotor"]["failures"] += [failure(description="dive", service_equipment="DSV")]
    project.files["project/config/fixed.yaml"] = "labor: 1\nlabor: 2\n"
    _, said = project.imported()
    lost = [line for line in said.splitlines() if line.startswith("Not carried over")]
    for word in ("electrolyser", "speed_reduction_factor", "reduced_speed", "method: turbine", "(dive)"):
        assert any(word in line for line in lost), word
    assert "`colour` is no key" in said and "`labor` on line 1" in said
    assert "electrolyser" in project.out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (BOAT, "name: [boat\nspeed: 3", r"boat.yaml: line 2: not valid YAML"),
        (BOAT, "!!python/name:os.getcwd", r"boat.yaml: line 1: not valid YAML"),
        (BOAT, vessel(capability="CVT"), r"boat.yaml: capability.*'CVT' is no code"),
        (BOAT, vessel(strategy="requests"), r"boat.yaml: charter_days: missing"),
        (BOAT, vessel(speed="fast"), r"boat.yaml: speed"),
        (TURBINE, "", r"turbine.yaml"),
        (PLANT, LAYOUT.replace("B,S,", "B,Z,"), r"layout.csv.*no substation 'Z'"),
        (PLANT, LAYOUT.replace("0,1,", "0,0,"), r"layout.csv.*another turbine has order 0"),
        (PLANT, LAYOUT.replace("hub.yaml", "hubs.yaml"), r"no file .*hubs.yaml. Did you mean 'hub.yaml'"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(project, name, content, message):
    project.files[name] = content
    with pytest.raises(InputError, match=message):
        project.imported()
    assert not project.out.exists()


def test_the_command_takes_other_weather_and_overwrites_nothing(project, windtwin, tmp_path):
    del project.files["weather/calm.csv"]
    project.write()
    words = ("import", "wombat", project.library, "main.yaml", "--out", project.out)
    assert "--weather" in windtwin(*words).stderr
    times = pd.date_range("2010-01-01", "2011-01-01", freq="3h")
    pd.DataFrame({"Time": times, "Wind speed (knots)": 12}).to_csv(
        other := tmp_path / "mast.csv", index=False
    )
    assert windtwin(*words, "--weather", other).exit_code == 0
    written, farm = project.out.read_bytes(), load_study(project.out).cases[0].scenario
    assert (farm.start, farm.days) == (date(2010, 1, 1), 365)
    assert windtwin(*words, "--weather", other).exit_code == 2 and project.out.read_bytes() == written


@pytest.mark.slow
def test_every_project_that_comes_with_wombat_imports(reference, tmp_path):
    weather = reference / "data/wombat/iea26/weather/hornsrev3_weather_1996_2015.pqt"
    mains = [one for one in reference.glob("data/wombat/*/project/config/*") if "fixed_costs" not in one.name]
    assert len(mains) == 11
    for main in mains:
        said = import_wombat(main.parents[2], main.name, tmp_path / f"{main.stem}.toml", weather=weather)
        assert "Not carried over" not in said


@pytest.mark.slow
def test_the_floating_project_agrees_with_a_run_of_wombat(reference, tmp_path):
    """WOMBAT 0.13.5 gave 95.49% and 921 million on these years, in `windtwin bench wombat`."""
    weather = reference / "data/wombat/iea26/weather/hornsrev3_weather_1996_2015.pqt"
    import_wombat(
        reference / "data/wombat/default", "base_osw_floating", tmp_path / "a.toml", weather=weather
    )
    farm = load_study(tmp_path / "a.toml", {"start": date(2004, 1, 1), "days": 4383}).cases[0].scenario
    total = OwnerFigures(simulate(farm, RunToFailure(), seed=5).events, farm).total()
    assert total["availability"] == pytest.approx(0.9549, abs=0.01)
    assert total["om_cost"] == pytest.approx(921_000, rel=0.1)
