"""A farm that could never work is refused before any run, by name."""

import re

import pytest

from experiments import load_study
from twin import InputError

FARM = load_study("iea26", check=False).cases[0].scenario
RING = {"A": {"to": "OSS"}, "B": {"to": "C"}, "C": {"to": "D"}, "D": {"to": "B"}}


def listed(turbines):
    return {"farm.turbines": len(turbines), "grid": {"string_length": None, "turbines": turbines}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"technicians.count": 3},
            "failures.major_repair.technicians: it takes 4, but 'ctv' draws on a pool of 3",
        ),
        ({"vessels.ctv.seats": 2}, "failures.minor_repair.technicians: it takes 3, but 'ctv' has 2 seats"),
        (listed(RING), "grid.turbines.B.to: the cables run in a loop, B → C → D → B."),
        (listed({"A": {"to": "A"}}), "grid.turbines.A.to: the cables run in a loop, A → A."),
        (listed({"A": {"to": "OS"}}), "grid.turbines.A.to: there is no turbine or substation 'OS'. Did you"),
        (
            listed({"A": {"to": "OSS", "type": "v90"}}),
            "grid.turbines.A.type: there is no [turbine_types.v90]",
        ),
        (
            listed({"A": {"to": "OSS"}}) | {"farm.turbines": 2},
            "farm.turbines: 2, but [grid.turbines] lists 1",
        ),
        ({"failures.major_repair.vessel": "cvt"}, "failures.major_repair.vessel: there is no vessel 'cvt'"),
        (
            {"failures.rust.rate": 1, "vessels": {name: {"serves": []} for name in FARM.vessels}},
            "failures.rust: no vessel serves it",
        ),
        ({"failures.rust": {"rate": 1, "on": "cable"}}, "failures.rust.on: no asset is of the type 'cable'"),
        ({"failures.rust": {"rate": 1, "scale": 9}}, "failures.rust.rate: give either this or a Weibull"),
        ({"failures.rust": {"rate": 1, "spare": "paint"}}, "failures.rust.spare: there is no spare 'paint'"),
        ({"failures.annual_service.rate": 1}, "services.annual_service: a failure class has the same name"),
        ({"failures.remote_reset.technicians": 1}, "failures.remote_reset.technicians: a remote reset sends"),
        (
            {"failures.cable_replacement.tow": True},
            "failures.cable_replacement.tow: 'array_cable' is no turbine",
        ),
        ({"failures.major_repair.tow": True}, "vessels.ctv: it tows for failures.major_repair"),
        ({"failures.scour_repair.tow": True, "port.tow_speed": 2}, "vessels.dsv.shift: 11 hours, but a tow"),
        ({"port.distance": 220}, "vessels.ctv.shift: 11 hours with the technicians, but the round trip"),
        ({"vessels.ctv.shift": [19, 6]}, "vessels.ctv.shift: 0 hours with the technicians"),
        ({"port.distance": None}, "vessels.ctv.speed: needs a distance"),
        ({"technicians.shifts": [[7, 19], [18, 6]]}, "technicians.shifts: two of them overlap"),
        ({"vessels.ctv.charter_days": 5}, "vessels.ctv.charter_days: it is hired by `retained` already"),
        ({"vessels.new.call_at_jobs": 2}, "vessels.new.call_at_jobs: a vessel on call comes for a fixed"),
        (
            {"vessels.new.booked": [["05-01", "05-32"]]},
            "vessels.new.booked[0][1]: should be a month and a day",
        ),
        (
            {"turbine_types.v90.count": 30},
            "farm.turbines: 100, but the counts of [turbine_types] add up to 30",
        ),
        ({"energy.hub_height": 90}, "weather.height: missing, and a hub_height needs it"),
    ],
)
def test_an_impossible_farm_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        FARM.updated(**changes)
