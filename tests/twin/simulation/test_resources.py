"""On any whole farm, nobody is in two places and no energy goes missing. All is checked from the log."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.twin.farms import Threshold, lasting, only, small_farm
from tests.twin.simulation.test_invariants import table
from twin import OwnerFigures, simulate
from twin.indicators import COST_PARTS, DOWNTIME_CAUSES
from twin.simulation.site import Site
from twin.streams import Streams

DAYS, MONTH = 45, 31 * 1440
one_of = st.sampled_from
HIRING = [
    {"retained": True},
    {"least_charter_days": 3, "mobilisation_days": 1},
    {"charter_days": 2, "mobilisation_days": 1.3},
    {"charter_days": 4, "call_at_jobs": 3, "call_at_lost_output": 0.3},
    {"booked": [["01-05", "01-12"], ["01-13", "01-14"], ["01-25", "02-05"]]},
]


@st.composite
def whole_farms(draw, tows=True):
    """Without `tows`, nothing is towed, wears or stays stopped, so that the log gives each output."""

    def vessel():
        terms = table(
            count=st.integers(1, 3),
            seats=one_of([6, 4, None]),
            own_crew=one_of([False, False, True]),
            shift=one_of([[0, 24], [7, 19]]),
            speed=one_of([40, None]),
            transfer_hours=one_of([0.25, 0]),
            max_wave=one_of([1.6, None]),
            transit_max_wave=one_of([None, 2.5, 1.4]),
        )
        return draw(terms) | draw(one_of(HIRING)) | {"day_rate": 2, "mobilisation_cost": 5}

    def task(**more):
        terms = table(
            on=one_of([None, "small", "substation", ["array_cable", "export_cable"]]),
            hours=one_of([3, 14.5, 0, 0.5]),
            technicians=st.integers(1, 4),
            vessel=one_of([None, "boat", ["ship", "boat"]]),
            priority=st.integers(0, 1),
            output_lost_at_work=one_of([1, 0.5, 0]),
            stopped_between_visits=st.booleans() if tows else st.just(False),
            **more,
        )
        return draw(terms) | {"cost": 1, "component": "drive"}

    def failure():
        life = draw(one_of([{"rate": 40}, {"scale": 15, "shape": 2}]))
        return life | task(
            output_lost=one_of([1, 0.3, 0]), renews=st.booleans(), spare=one_of([None, "part"])
        )

    failures = {"one": failure(), "two": failure(), "reset": {"rate": 20, "hours": 2, "remote": True}}
    if tows:
        failures["float"] = {"rate": 12, "hours": 9, "tow": True, "vessel": "tug", "output_lost": 0.2}
    shifts = draw(one_of([[[7, 19]], [[6, 14], [14, 22]], [[0, 24]], [[7, 19], [19, 7]]]))
    return small_farm(
        days=DAYS,
        farm={"turbines": 5, "age_while_down": draw(st.booleans()), "start_new": True},
        components={"gearbox": lasting(20 if tows else 999, preventive_hours=5, technicians=3)},
        planning={"freeze": 3, "repair_on_failure": draw(st.booleans())},
        turbine_types={"small": {"rated_power": 2, "count": 2}, "large": {"rated_power": 6}},
        energy={"price": 0.1},
        grid={"string_length": 3},
        port={
            "distance": 30,
            "berths": draw(st.integers(1, 2)),
            "shift": [6, 18],
            "unmoor_hours": 2,
            "day_rate": 1,
        },
        technicians=draw(
            one_of([{"count": 5, "shifts": shifts, "salary": 70}, {"count": 9, "shifts": shifts}, None])
        ),
        vessels={"boat": vessel(), "ship": vessel(), "tug": {"serves": [], "own_crew": True, "speed": 20}},
        failures=failures,
        services={"oil": task() | {"every_days": 12, "spread_days": 5}},
        fixed_costs={"insurance": 100},
    )


def spells(rows):
    """Each row's first and last minute."""
    return [(round(60 * (row.hour - row.quantity)), round(60 * row.hour), row) for row in rows.itertuples()]


def by_minute(rows, weight=lambda row: 1):
    total = np.zeros(1440 * DAYS)
    for first, last, row in spells(rows):
        total[first:last] += weight(row)
    return total


def check_vessel(farm, result, name, sort):
    vessel, site = farm.vessels[sort].from_port(farm.port), Site(farm, Streams(1, 0))
    own = result.events[result.events["vessel"] == name]
    work, trips, hire = (own[own["event"] == event] for event in ("work", "trip", "hire"))
    assert all(sort in farm.vessels_for(task) for task in work["task"])
    assert by_minute(trips).max() <= 1
    if vessel.seats:
        assert by_minute(work, lambda row: farm.tasks[row.task].technicians).max() <= vessel.seats
        assert (trips["technicians"] <= vessel.seats).all()
    else:
        assert by_minute(work).max() <= 1
    at_work, travel = by_minute(work) > 0, round(60 * vessel.travel_hours)
    if len(trips):
        # The last trip may not be over, and is then not in the log.
        on_site, until = np.zeros(1440 * DAYS), round(60 * trips["hour"].max())
        for first, last, row in spells(trips):
            on_site[first + travel : last - travel] = row.technicians + 0.5
        assert (on_site > by_minute(work, lambda row: row.technicians))[:until][at_work[:until]].all()
    paid = np.zeros(1440 * DAYS)
    for row in hire.itertuples():
        first = round(60 * row.hour) if vessel.chartered else 1440 * (row.day - 1)
        paid[first : first + 1440] += 1
    assert paid.max() <= 1 and paid[at_work].all()
    waves = site.wave[: 24 * DAYS].repeat(60)[at_work]
    assert (waves <= min(vessel.max_wave or 99, vessel.transit_max_wave or 99)).all()


def check_pool(farm, result):
    trips = only(result, "trip").query("technicians > 0")
    assert by_minute(trips, lambda row: row.technicians).max() <= farm.technicians.count
    for first, last, _ in spells(trips):
        assert any(
            end - start == 24 or (first - 60 * start) % 1440 + last - first <= 60 * ((end - start) % 24)
            for start, end in farm.technicians.shifts
        )


def check_tows(farm, result):
    """From one leg's start to the next one's end, a turbine is away, and no boat has a team on it."""
    work, away = only(result, "work"), np.zeros(1440 * DAYS)
    for turbine, legs in work.query("vessel == 'tug'").groupby("turbine"):
        on_site = by_minute(work[(work["turbine"] == turbine) & ~work["vessel"].isin(["tug", ""])])
        stopped = by_minute(only(result, "outage").query(f"turbine == '{turbine}'"))
        for (first, _, _), (_, last, _) in list(pairwise(spells(legs)))[::2]:
            away[first:last] += 1
            assert not on_site[first:last].any() and stopped.sum() >= last - first
    assert away.max() <= farm.port.berths


@pytest.mark.slow
@settings(max_examples=15)
@given(whole_farms())
def test_no_technician_seat_or_vessel_is_in_two_places(farm):
    result = simulate(farm, Threshold(1.5))
    assert result.events["hour"].is_monotonic_increasing
    for sort, vessel in farm.vessels.items():
        for name in vessel.names(sort):
            check_vessel(farm, result, name, sort)
    if farm.technicians:
        check_pool(farm, result)
    check_tows(farm, result)
    kpis, figures = result.kpis, OwnerFigures(result.events, farm)
    assert only(result, "holding")["quantity"].min() >= 0
    assert kpis["cost_per_day"] == approx(result.events["cost"].sum() / DAYS)
    assert kpis["cost_per_day"] == approx(sum(kpis[part] for part in COST_PARTS))
    assert sum(kpis[cause] for cause in DOWNTIME_CAUSES) == approx(8760 * (1 - kpis["availability"]))
    assert figures.by_task()["downtime_days"].sum() == approx(365 * (1 - kpis["availability"]))
    assert figures.by_task()["om_cost"].min() >= -1e-6


def output_of(farm, result, asset):
    """By the minute, from its open faults and the teams on it."""
    events, output = result.events[result.events["turbine"] == asset], np.ones(1440 * DAYS)
    for name, task in (farm.failures | farm.services).items():
        own, opened = events[events["task"] == name], np.zeros(1440 * DAYS + 1)
        for row in own[own["event"].str.startswith("fault")].itertuples():
            opened[round(60 * row.hour) :] += 1 if row.event == "fault" else -1
        teams, before = by_minute(own[own["event"] == "work"]), 1 - getattr(task, "output_lost", 0)
        waiting = np.maximum(opened[:-1] - teams, 0)
        output *= before**waiting * min(before, 1 - task.output_lost_at_work) ** teams
    return output


@pytest.mark.slow
@settings(max_examples=8)
@given(whole_farms(tows=False))
def test_energy_made_and_lost_add_up_to_the_potential(farm):
    result = simulate(farm, Threshold())
    wind = Site(farm, Streams(1, 0)).wind.repeat(60)[:MONTH]
    share = np.where(wind > 25, 0, np.clip((wind**3 - 27) / (12**3 - 27), 0, 1))
    links = {"T01": ["T01/OSS"], "T04": ["T04/OSS"], "T05": ["T05/T04", "T04/OSS"]}
    links |= {"T02": ["T02/T01", "T01/OSS"], "T03": ["T03/T02", "T02/T01", "T01/OSS"]}
    outputs = {asset.name: output_of(farm, result, asset.name)[:MONTH] for asset in farm.assets()}
    made = potential = up = 0
    for turbine, megawatts in zip(sorted(links), (2, 2, 6, 6, 6), strict=True):
        output = np.prod([outputs[one] for one in (turbine, *links[turbine], "OSS", "OSS/shore")], axis=0)
        made, potential = made + megawatts * share @ output / 60, potential + megawatts * share.sum() / 60
        up += (output > 0).mean() / 5
    january = OwnerFigures(result.events, farm).by_month().iloc[0]
    # The twin's curve is straight between points a tenth of a metre a second apart.
    assert made + january["energy_lost"] == approx(potential, rel=2e-4)
    assert january["energy_potential"] == approx(potential, rel=2e-4)
    assert january["availability"] == approx(up, abs=1e-9)
