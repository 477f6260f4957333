import pandas as pd
import pytest

from twin.errors import InputError
from twin.tables import Layout
from twin.tables.names import Column
from twin.tables.series import read_series

WEATHER = {
    "wind": Column(("wind speed", "wspd"), option="weather.wind_column"),
    "wave": Column(("wave height", "wvht"), required=False),
}


def hours(frame):
    return list(frame.index.strftime("%d %H:%M"))


def test_offsets_are_turned_to_the_farms_clock(saved):
    path = saved("time,windspeed\n2024-07-01T02:00+02:00,6\n2024-06-30T23:00Z,5\n")
    assert hours(read_series(path, WEATHER)) == ["30 23:00", "01 00:00"]
    local = read_series(path, WEATHER, zone="Europe/Lisbon")
    assert hours(local) == ["01 00:00", "01 01:00"]
    assert local.to_dict("list") == {"wind": [5, 6]}


def test_bare_times_stay_as_written_unless_their_zone_is_given(saved):
    path = saved("Date;Time;Wind speed (m/s)\n01.07.2024;12:00;5,5\n01.07.2024;24:00;6\n")
    assert hours(read_series(path, WEATHER, zone="Asia/Tokyo")) == ["01 12:00", "02 00:00"]
    assert hours(read_series(path, WEATHER, Layout(timezone="Europe/Berlin"))) == ["01 10:00", "01 22:00"]


def test_the_hour_that_autumn_repeats(saved):
    path = saved("time,windspeed\n" + "".join(f"2024-10-27 0{h}:00,{i}\n" for i, h in enumerate("1223")))
    with pytest.raises(InputError, match=r"row 4.*row 3.*timezone"):
        read_series(path, WEATHER)
    berlin = Layout(timezone="Europe/Berlin")
    assert hours(read_series(path, WEATHER, berlin)) == ["26 23:00", "27 00:00", "27 01:00", "27 02:00"]
    assert read_series(path, WEATHER, berlin, "Europe/Berlin")["wind"].tolist() == [0, 1.5, 3]


def test_the_hour_that_spring_skips_is_refused(saved):
    with pytest.raises(InputError, match=r"row 2.*never came"):
        read_series(saved("time,windspeed\n2024-03-31 02:30,5\n"), WEATHER, Layout(timezone="Europe/Berlin"))


def test_a_buoys_file(saved):
    path = saved(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT\n#yr  mo dy hr mn degT m/s  m/s     m\n"
        "2023 01 02 00 50 140  5.1  6.0 99.00\n2023 01 02 01 50 150  6.2  7.0  1.25\n"
    )
    frame = read_series(path, WEATHER, Layout(missing=[99]))
    assert hours(frame) == ["02 00:50", "02 01:50"]
    assert frame.fillna(-1).to_dict("list") == {"wind": [5.1, 6.2], "wave": [-1, 1.25]}


def test_a_missing_column_lists_those_that_are_there(saved):
    with pytest.raises(InputError, match=r"time, breeze.*weather.wind_column"):
        read_series(saved("time,breeze\n2024-01-01,5\n"), WEATHER)


def test_a_met_masts_average_is_taken_and_said(reference, notes):
    path = reference / "data" / "exports" / "edp_wind-farm-1-metmast-testing.csv"
    expected = pd.read_csv(path, sep=";").sort_values("Timestamp")["Avg_Windspeed1"]
    assert read_series(path, WEATHER)["wind"].tolist() == expected.tolist()
    assert "'Avg_Windspeed1'" in notes.text
