from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.twin.farms import Script, small_farm
from twin import InputError, simulate
from twin.streams import Streams
from twin.weather.climate import climate_of
from twin.weather.energy import power_curve
from twin.weather.settings import Energy, Weather


def saved(folder, times, **columns):
    path = folder / "sea.csv"
    pd.DataFrame({"time": times, **columns}).to_csv(path, index=False)
    return str(path)


def drawn(file, start, days, replication=0, **settings):
    return climate_of(Weather(file=file, **settings), True).draw(start, days, Streams(1, replication))


def test_a_file_in_order_is_relived_hour_for_hour(reference):
    file = reference / "data/weather/alpha_ventus_weather_2002_2004.csv"
    wind, wave = drawn(str(file), date(2002, 1, 1), 1096, resample=False)
    np.testing.assert_allclose(np.column_stack([wind, wave]), pd.read_csv(file).iloc[:, 1:])


def test_replications_draw_whole_years_and_keep_the_season(tmp_path):
    times = pd.date_range("2001-01-01", "2004-01-01", freq="h")
    file = saved(tmp_path, times, wind=times.year - 2000, wave=times.month)
    dates = pd.date_range("2027-07-01", periods=24 * 500, freq="h")
    years = set()
    for replication in range(20):
        wind, wave = drawn(file, date(2027, 7, 1), 500, replication)
        np.testing.assert_array_equal(wave, dates.month)
        assert len(set(wind[dates.year == 2028])) == 1
        years.add((wind[0], wind[-1]))
    assert {first for first, _ in years} == {1, 2, 3} and len(years) > 3


def test_short_gaps_are_interpolated_and_long_ones_borrowed(tmp_path):
    times = pd.date_range("2001-01-01", "2002-12-31 23:00", freq="h")
    wind = np.where(times.year == 2001, 5.0, 20.0)
    wind[10:14], wind[100:150] = [np.nan, np.nan, np.nan, 9], np.nan
    file = saved(tmp_path, times, wind=wind, wave=1, comment="ok")
    found, _ = drawn(file, date(2001, 1, 1), 10, resample=False)
    assert (list(found[9:14]), list(found[[99, 100, 149, 150]])) == ([5, 6, 7, 8, 9], [5, 20, 20, 5])
    notes = simulate(small_farm(weather={"file": file}), Script()).notes
    assert "3 hours of wind were interpolated" in notes[0] and "50 missing hours" in notes[1]


@pytest.mark.parametrize(
    ("step", "expected"), [("10min", [0.25, 0.85, 1.45]), ("12h", [0, 0.1 / 12, 0.2 / 12])]
)
def test_other_time_steps_become_hours(tmp_path, step, expected):
    file = saved(
        tmp_path, pd.date_range("2001-01-01", periods=200, freq=step), wind=np.arange(200) / 10, hs=1
    )
    assert drawn(file, date(2001, 1, 1), 1)[0][:3] == approx(expected)


def test_a_year_stamped_by_the_ends_of_its_hours_is_one_whole_year(tmp_path):
    times = pd.date_range("2001-01-01 01:00", "2002-01-01", freq="h")
    file = saved(tmp_path, times, wind=times.month, wave=1)
    small_farm(days=365, weather={"file": file}).check()
    assert climate_of(Weather(file=file), True).years == [2001]


def test_offsets_are_turned_to_the_farms_clock_and_units_to_si(tmp_path):
    times = pd.date_range("2001-06-01", periods=72, freq="h", tz="UTC")
    file = saved(tmp_path, times, **{"Wind speed (km/h)": 3.6 * times.hour, "Wave height [cm]": 150})
    wind, wave = drawn(file, date(2001, 6, 2), 1, time_zone="Europe/Berlin")
    assert (wind[12], wave[12]) == approx((10, 1.5))


def test_an_operators_export_is_read(reference):
    file = reference / "data/exports/edp_wind-farm-1-metmast-testing.csv"
    raw = pd.read_csv(file, sep=";", parse_dates=["Timestamp"], index_col="Timestamp").sort_index()
    hourly = raw["Avg_Windspeed1"].resample("h").mean().dropna()
    first = hourly.index[0]
    wind, _ = climate_of(Weather(file=str(file)), False).draw(first.date(), 1, Streams(1, 0))
    assert wind[first.hour] == approx(hourly.iloc[0])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"wind": 5}, "no column is called 'significant wave height'.*weather.wave_column"),
        ({"wind": -5, "wave": 1}, "row 2: 'wind' is -5.*weather.layout.missing"),
        ({"wind": 5, "wave": np.nan}, "wave column has readings for 0 hours"),
        ({"wind": 5, "wave": 1}, "no year has weather for all of 3 January"),
    ],
)
def test_a_file_that_will_not_do_is_refused_before_the_run(tmp_path, columns, message):
    file = saved(tmp_path, pd.date_range("2001-01-01", periods=48, freq="h"), **columns)
    with pytest.raises(InputError, match=f"weather.file: .*sea.csv.*{message}"):
        small_farm(weather={"file": file}, vessels={"boat": {"max_wave": 1}}).check()


def test_the_generator_has_the_stated_means_seasons_and_spells():
    wind, wave = drawn(None, date(2001, 1, 1), 365 * 30, mean_wind=8, mean_wave=2, roughest_day=15)
    assert (wind.mean(), wave.mean()) == approx((8, 2), rel=0.02)
    months = pd.date_range("2001-01-01", periods=len(wind), freq="h").month
    assert (wave[months == 1].mean(), wave[months == 7].mean()) == approx((2.6, 1.4), rel=0.07)
    wind, wave = drawn(None, date(2001, 1, 1), 365 * 30, wave_season=0, spell_hours=10)
    assert np.corrcoef(np.log(wave[10:]), np.log(wave[:-10]))[0, 1] == approx(1 / np.e, abs=0.02)
    assert np.corrcoef(wind, wave)[0, 1] > 0.6
    np.testing.assert_allclose(drawn(None, date(2001, 1, 1), 5, wave_season=0, spell_hours=10)[0], wind[:120])


def test_the_public_power_curve(reference):
    file = reference / "data/weather/vestas_v90_power_curve.csv"
    points = pd.read_csv(file)
    curve = power_curve(Energy(power_curve_file=str(file)))
    np.testing.assert_allclose(1000 * curve(points["windspeed_ms"]), points["power_kw"])


def test_a_power_curve_in_megawatts_is_straight_between_its_points(tmp_path):
    file = tmp_path / "curve.csv"
    file.write_text("Wind speed (m/s);Power (MW)\n25;8,5\n4;0,5\n12;8,5\n")
    curve = power_curve(Energy(power_curve_file=str(file)))
    assert list(curve(np.array([3, 8, 25, 26]))) == [0, 4.5, 8.5, 0]
    file.write_text("wind;power\n4;0\n12;3.000\n")
    assert power_curve(Energy(power_curve_file=str(file), layout={"decimal": ","}))(np.array([8])) == 1.5
    file.write_text("wind,power\n4,0\n12,1\n")
    with pytest.raises(InputError, match=r"energy.layout.power_unit.*energy.rated_power"):
        power_curve(Energy(power_curve_file=str(file)))
    assert power_curve(Energy(power_curve_file=str(file), rated_power=5))(np.array([8])) == 2.5


def test_hours_with_no_dates_begin_with_the_run_and_must_cover_it(tmp_path):
    file = tmp_path / "site.csv"
    pd.DataFrame({"wind": np.arange(48) / 4, "wave": 1}).to_csv(file, index=False)
    assert list(drawn(str(file), date(2030, 7, 9), 2)[0]) == list(np.arange(48) / 4)
    with pytest.raises(InputError, match="48 hours, but the run has 72"):
        small_farm(days=3, weather={"file": str(file)}).check()
