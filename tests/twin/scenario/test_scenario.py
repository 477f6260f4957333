import pytest

from twin import InputError, paper_scenario


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"farm.turbins": 3}, "farm.turbins: unknown key. Did you mean 'turbines'"),
        ({"crew.cost": -1}, "crew.cost: should be greater than or equal to 0"),
        ({"crew.capacity": [3, -1]}, r"crew.capacity\[1\]"),
        ({"planning.freeze": 51}, "planning.freeze: 51 days is longer than the horizon"),
        ({"planning.replan_on_alarm": True}, "no component has an alarm"),
        ({"components.gearbox.spare": "gerbox"}, "components.gearbox.spare: .*Did you mean 'gearbox'"),
        ({"components.gearbox.degradation.model": "replai"}, "degradation.model: .*Did you mean 'replay'"),
        ({"components.gearbox.degradation.onset": [9, 3]}, "degradation.onset: the earliest"),
        ({"components.gearbox.prognostics.sample": 3}, "components.gearbox.prognostics.sample: unknown key"),
        ({"components.gearbox.preventive_hours": 3}, r"preventive_hours: .*\[vessels.NAME\]"),
        ({"vessels.boat.serves": ["gearbox"]}, "components.converter: no vessel serves it"),
        ({"vessels.boat.serves": ["gearbx"]}, "vessels.boat.serves: .*Did you mean 'gearbox'"),
        ({"vessels.boat": {"shift": [8, 12], "travel_hours": 2}}, "vessels.boat.shift: 4 hours"),
        ({"energy.price": 0.1}, "energy.power_curve_file: give either"),
        ({"weather.time_zone": "Berlin"}, "weather.time_zone: unknown time zone"),
        ({"weather.file": "nowhere.csv"}, "weather.file: can't read nowhere.csv"),
    ],
)
def test_a_mistake_names_its_place_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        paper_scenario(**changes).check()


def test_an_update_changes_only_what_it_names():
    farm = paper_scenario()
    assert farm.updated() == farm
    assert farm.updated(farm={"turbines": 7}) == paper_scenario(**{"farm.turbines": 7}) != farm
    replaced = farm.updated(components={"gearbox.degradation": {"model": "weibull", "scale": 9}})
    assert replaced.components["gearbox"].degradation.scale == 9
