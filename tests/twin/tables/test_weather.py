import numpy as np
import pandas as pd
import pytest
from pytest import approx

from twin.errors import InputError
from twin.tables.layout import WeatherLayout
from twin.tables.options import options_under
from twin.tables.weather import read_weather


def read(path, zone=None, waves=False, **options):
    with options_under("weather.layout", WeatherLayout):
        return read_weather(path, WeatherLayout(**options), waves, zone)


def hourly(header, cells, units=None):
    """Three hours with the same cells."""
    rows = [f"time,{header}", *([f",{units}"] if units else [])]
    return "\n".join(rows + [f"2021-03-13 0{hour}:00,{cells}" for hour in range(3)])


def hours(frame):
    return list(frame.index.strftime("%d %H:%M"))


def test_offsets_are_turned_to_the_farms_clock(saved):
    path = saved("time,windspeed\n2024-07-01T02:00+02:00,6\n2024-06-30T23:00Z,5\n")
    assert hours(read(path)) == ["30 23:00", "01 00:00"]
    local = read(path, zone="Europe/Lisbon")
    assert hours(local) == ["01 00:00", "01 01:00"]
    assert local.to_dict("list") == {"wind": [5, 6]}


def test_bare_times_stay_as_written_unless_their_zone_is_given(saved):
    path = saved("Date;Time;Wind speed (m/s)\n01.07.2024;12:00;5,5\n01.07.2024;24:00;6\n")
    assert hours(read(path, zone="Asia/Tokyo")) == ["01 12:00", "02 00:00"]
    assert hours(read(path, timezone="Europe/Berlin")) == ["01 10:00", "01 22:00"]


def test_the_hour_that_autumn_repeats(saved):
    path = saved("time,windspeed\n" + "".join(f"2024-10-27 0{h}:00,{i}\n" for i, h in enumerate("1223")))
    with pytest.raises(InputError, match=r"row 4.*row 3.*timezone"):
        read(path)
    berlin = {"timezone": "Europe/Berlin"}
    assert hours(read(path, **berlin)) == ["26 23:00", "27 00:00", "27 01:00", "27 02:00"]
    assert read(path, "Europe/Berlin", **berlin)["wind"].tolist() == [0, 1.5, 3]


def test_the_hour_that_spring_skips_is_refused(saved):
    with pytest.raises(InputError, match=r"row 2.*never came"):
        read(saved("time,windspeed\n2024-03-31 02:30,5\n"), timezone="Europe/Berlin")


def test_a_buoys_file(saved):
    path = saved(
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT\n#yr  mo dy hr mn degT m/s  m/s     m\n"
        "2023 01 02 00 50 140  5.1  6.0 99.00\n2023 01 02 01 50 150  6.2  7.0  1.25\n"
    )
    frame = read(path, waves=True)
    assert hours(frame) == ["02 00:50", "02 01:50"]
    assert frame.fillna(-1).to_dict("list") == {"wind": [5.1, 6.2], "wave": [-1, 1.25]}


def test_a_missing_column_lists_those_that_are_there(saved):
    with pytest.raises(InputError, match=r"time, breeze.*weather.wind_column"):
        read(saved("time,breeze\n2024-01-01,5\n"))


def test_a_met_masts_average_is_taken_and_said(reference, notes):
    path = reference / "data" / "exports" / "edp_wind-farm-1-metmast-testing.csv"
    expected = pd.read_csv(path, sep=";").sort_values("Timestamp")["Avg_Windspeed1"]
    assert read(path)["wind"].tolist() == expected.tolist()
    assert "'Avg_Windspeed1'" in notes.text


KNOT, MPH = 1852 / 3600, 1609.344 / 3600
SPEEDS = {
    **dict.fromkeys(
        ["m/s", "m s-1", "m s**-1", "ms-1", "m·s⁻¹", "M/S", "mps", "metres per second", "m/sec"], 1
    ),
    **dict.fromkeys(["km/h", "km/hr", "kmh", "kph", "km h-1", "KMPH"], 1 / 3.6),
    **dict.fromkeys(["mph", "mp/h", "mi/h", "miles per hour"], MPH),
    **dict.fromkeys(["kn", "kt", "kts", "knots", "Knoten"], KNOT),
    **{"ft/s": 0.3048, "fps": 0.3048, "cm/s": 0.01, "0.1 m/s": 0.1, "1/10 m/s": 0.1},
}


@pytest.mark.parametrize("unit", SPEEDS)
def test_a_unit_counts_wherever_it_stands(unit, saved):
    forms = [hourly(f"Wind speed{form.format(unit)}", 18) for form in (" ({})", "[{}]", " in {}", "_{}")]
    forms += [hourly(f"Wind speed at 100 m (mean; {unit})", 18), hourly("wind", 18, unit)]
    forms += [] if unit[0].isdigit() else [hourly("wind", f"18 {unit}"), hourly("wind,unit", f"18,{unit}")]
    for form in forms:
        assert read(saved(form))["wind"].tolist() == approx([18 * SPEEDS[unit]] * 3), form


def test_cells_may_differ_in_their_units(saved):
    path = saved("time,wind\n2021-03-13 00:00,36 km/h\n2021-03-13 01:00,10kn\n2021-03-13 02:00,0\n")
    assert read(path)["wind"].tolist() == approx([10, 10 * KNOT, 0])


TAKEN = {
    "wind speed (max),wind speed (avg)": ("9,7", 7),
    "Max wind speed,Wind speed 10 min mean,Wind direction": ("9,7,200", 7),
    "wind_gusts_10m (km/h),wind_speed_10m (km/h)": ("50,36", 10),
    "wind_wave_height (m),Rotor speed,Amb_WindSpeed_Avg": ("1,12,7", 7),
    "Wind speed (m/s),Wind speed (km/h)": ("10,36", 10),
    "WindSpeedMPH": ("10", 10 * MPH),
    "wind_speed_unit,wind_speed": ("mph,10", 10 * MPH),
    "Wind speed (nacelle)": ("7", 7),
    "WS50M": ("7", 7),
    "Wind speed (100 m)": ("7", 7),
    "u100,v100": ("-6,8", 10),
    "U10M,V10M,T2M": ("-6,8,280", 10),
    "eastward_wind (kn),northward_wind (kn)": ("3,-4", 5 * KNOT),
    "100m_u_component_of_wind,100m_v_component_of_wind": ("3,4", 5),
    "wind_speed_u,wind_speed_v": ("3,4", 5),
    "u_current,v_current,wind": ("3,4,7", 7),
    "u100,v100,ws100": ("3,4,5.5", 5.5),
}


@pytest.mark.parametrize("header", TAKEN)
def test_the_mean_wind_is_found_among_its_likes(header, saved):
    cells, wind = TAKEN[header]
    assert read(saved(hourly(header, cells)))["wind"].tolist() == approx([wind] * 3)


REFUSED = [
    (hourly("wind speed (Bft)", 4), "'Bft'.*weather.layout.wind_unit"),
    (hourly("wind_speed_beaufort", 4), "'beaufort'"),
    (hourly("wind speed (furlongs)", 4), "'furlongs'"),
    (hourly("wind speed", 4, "Bft"), "'Bft'"),
    (hourly("wind speed", "4 Bft"), "row 2: '4 Bft'"),
    (hourly("wind speed (m/s)", 4, "knots"), "several units"),
    (hourly("wind_speed_10m,wind_speed_100m", "5,8"), "could each be.*weather.wind_column"),
    (hourly("wind speed,wind speed 100m", "5,8"), "could each be"),
    (hourly("Spd80mN,Spd80mS,Spd60mN", "8,8,7"), "could each be"),
    (hourly("ws 90m,ws 100m", "7.9,8"), "could each be"),
    (hourly("Windspeed1,Windspeed2", "5,8"), "could each be"),
    (hourly("u10,v10,u100,v100", "1,2,3,4"), "could each be"),
    (hourly("wind_speed_10m,u100,v100", "1,3,4"), "could each be"),
    (hourly("wind_u", 3), "no column is called 'wind speed'"),
    (hourly("Max wind speed", 3), "no column is called"),
    (hourly("wind (deg),wind chill,current speed", "200,3,1"), "no column is called"),
    (hourly("wave_height (m),wind_wave_height (m)", "1,2"), "no column is called"),
    (hourly("wind", 120), "row 2.*outside 0 to 90"),
    ("wind\n" + "8\n" * 30, "no column holds dates.*weather.layout.time.*weather.layout.first_time"),
    ("when,wind\n" + "Q3 week 2,8\n" * 24, "no column holds dates"),
    ("time,wind\n01 03 2021 00:00,8\n", "weather.layout.dayfirst"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED)
def test_a_doubt_is_refused_with_a_key_and_no_flag(content, message, saved):
    with pytest.raises(InputError, match=message) as refusal:
        read(saved(content))
    assert " --" not in str(refusal.value) and "(--" not in str(refusal.value)


def test_the_layout_names_columns_and_units(saved):
    path = saved(hourly("u10,v10,u100,v100,FH,sea", "1,2,3,4,70,10"))
    assert read(path, wind="u100+v100")["wind"].iloc[0] == read(path, wind="u100")["wind"].iloc[0] == 5
    frame = read(path, waves=True, wind="FH", wind_unit="0.1 m/s", wave=7, wave_unit="ft")
    assert frame.iloc[0].tolist() == approx([7, 3.048])
    with pytest.raises(ValueError, match="no unit of speed"):
        WeatherLayout(wind_unit="m")


def test_the_whole_sea_is_taken_and_not_a_part_or_its_highest_wave(saved):
    path = saved(
        hourly("wind,wind_wave_height,swell_wave_height,max wave height,wave_height_ft", "5,1,2,9,10")
    )
    assert read(path, waves=True)["wave"].iloc[0] == approx(3.048)


def test_nines_stand_for_nothing_only_where_they_are_impossible(saved, notes):
    rows = "2021-03-13 00:00,99\n2021-03-13 01:00,18\n2021-03-13 02:00,999.9\n2021-03-13 03:00,-999\n"
    assert read(saved("time,wind\n" + rows))["wind"].fillna(-1).tolist() == [-1, 18, -1, -1]
    assert "skipped 3 readings" in notes.text
    assert read(saved("time,wind (km/h)\n" + rows))["wind"].fillna(-1).tolist() == approx([27.5, 5, -1, -1])


@pytest.mark.parametrize(
    ("header", "cells", "time"),
    [
        ("Date/Time", "13 03 2021 05:00", "2021-03-13 05:00"),
        ("YEAR,MO,DY,HR", "2021,3,13,5", "2021-03-13 05:00"),
        ("YY,MM,DD,hh", "98,3,13,5", "1998-03-13 05:00"),
        ("Day,Month,Year,Hour,Minute", "13,3,2021,5,30", "2021-03-13 05:30"),
        ("YEAR,DOY", "2021,72", "2021-03-13"),
        ("Month,Day,Hour", "3,13,24", "2001-03-14"),
        ("Date,Hour", "2021-03-13,5", "2021-03-13 05:00"),
        ("STN,YYYYMMDD,HH", "260,20210313,5", "2021-03-13 05:00"),
    ],
)
def test_dates_in_pieces(header, cells, time, saved):
    assert list(read(saved(f"{header},wind\n{cells},8\n")).index) == [pd.Timestamp(time)]


def test_a_year_of_hours_with_no_dates_begins_in_january(saved, notes):
    top = "id,city,2012\nModelled\nTemperature,Speed,Speed\nC,m/s,m/s\n80,80,100\n"
    path = saved(top + "".join(f"9.5,5.5,{hour % 24}\n" for hour in range(8760)))
    with pytest.raises(InputError, match=r"'Speed 80m'.*'Speed 100m'"):
        read(path)
    frame = read(path, wind="Speed 100m")
    assert np.array_equal(frame["wind"], frame.index.hour) and frame.index[-1].day_of_year == 365
    assert "from 1 January" in notes.text
    stated = read(saved("wind\n1\n2\n"), first_time="2021-03-13T06:00", step_minutes=10)
    assert hours(stated) == ["13 06:00", "13 06:10"]
