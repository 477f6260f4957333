"""Every way of saving a table gives the clean file's result."""

import numpy as np
import pandas as pd
import pytest

from tests.twin.tables.resaved import FORMS, csv, rows, workbook
from twin.tables import Layout, read_signals, read_table


def fleet(names):
    rng = np.random.default_rng(0)
    units = [
        pd.DataFrame({"unit": name, "time": np.append(0, rng.integers(1, 900, count).cumsum())})
        for name, count in zip(names, (14, 9, 11, 12), strict=True)
    ]
    frame = pd.concat(units, ignore_index=True).astype({"time": float})
    return frame.assign(value=(rng.normal(0.5, 1, len(frame)) + frame["time"] / 400).round(3))


def assert_same(found, expected):
    assert list(found.columns) == list(expected.columns)
    assert found.to_numpy(dtype=object).tolist() == expected.to_numpy(dtype=object).tolist()


@pytest.mark.parametrize(
    "names", [("T1", "T2", "T10", "Süd"), ("1", "2", "10", "11")], ids=["named", "numbered"]
)
@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_copy_reads_as_the_original(form, names, saved):
    original = fleet(names).sort_values("unit", key=lambda units: units != "Süd", kind="stable")
    assert_same(read_signals(saved(FORMS[form](original))), original)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["virkler", "gaas_laser", "femto", "cmapss_fd001_train"])
def test_resaved_public_signals_read_as_pandas_reads_the_original(name, reference, saved):
    path = reference / "data" / "signals" / f"{name}.csv"
    whole = pd.read_csv(path, dtype={"unit": str, "time": float})
    assert_same(read_signals(path), whole)
    part = whole[whole["unit"].isin(whole["unit"].unique()[:3])].groupby("unit").head(40)
    for form in FORMS:
        assert_same(read_signals(saved(FORMS[form](part))), part)


DATES = {
    "ISO": "%Y-%m-%dT%H:%M:%S",
    "Zulu": "%Y-%m-%dT%H:%M:%S.000Z",
    "day first": "%d/%m/%Y %H:%M",
    "month first": "%m/%d/%Y %I:%M:%S %p",
    "points": "%d.%m.%Y %H:%M",
    "short year": "%d.%m.%y %H:%M",
    "slashes": "%Y/%m/%d %H:%M",
    "named month": "%d %b %Y %H:%M",
    "American": "%a, %B %d, %Y %H:%M",
    "Oracle": "%d-%b-%y %H:%M",
    "digits": "%Y%m%d%H%M",
    "UTC named": "%Y-%m-%d %H:%M UTC",
}


@pytest.fixture
def dated():
    frame = fleet(("A", "B", "C", "D"))
    hours = frame["time"] + 500 * frame["unit"].map(ord)
    stamps = pd.Timestamp("2020-01-01") + pd.to_timedelta(hours, unit="h")
    return frame.assign(time=stamps), frame.assign(time=frame["time"] / 24)


@pytest.mark.parametrize("spelling", DATES)
def test_dates_become_days_since_the_first_reading(spelling, dated, saved):
    frame, expected = dated
    assert_same(read_signals(saved(csv(frame, date_format=DATES[spelling]))), expected)


def test_dates_as_programs_store_them(dated, saved):
    frame, expected = dated
    stamps, bare = frame["time"], frame.drop(columns="time")
    day = pd.Timedelta(days=1)
    for source in (
        frame,
        frame.set_index("time"),
        frame.assign(time=stamps.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin")),
        frame.assign(time=stamps - stamps.groupby(frame["unit"]).transform("min")),
        saved(csv(frame.assign(time=stamps.dt.tz_localize("UTC").dt.tz_convert("Europe/Berlin"))), "a"),
        saved(frame.to_parquet(), "b"),
        saved(workbook(Data=rows(frame)), "c"),
        saved(csv(bare.assign(date=(stamps - pd.Timestamp("1899-12-30")) / day)), "d"),
        saved(csv(bare.assign(timestamp=(stamps - pd.Timestamp(0)) // pd.Timedelta("1ms"))), "e"),
        saved(csv(bare.assign(Date=stamps.dt.strftime("%d/%m/%Y"), Time=stamps.dt.time)), "f"),
        saved(workbook(Data=rows(bare.assign(Date=stamps.dt.date, Time=stamps.dt.time))), "g"),
        bare.assign(year=stamps.dt.year, month=stamps.dt.month, day=stamps.dt.day, hour=stamps.dt.hour),
    ):
        assert_same(read_signals(source), expected)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Süd-é", "cp1252"), ("Турбина", "cp1251"), ("风力发电机组", "gbk"), ("風車タービン", "cp932")],
)
def test_a_code_page_is_guessed_aloud_and_can_be_set(name, encoding, saved, notes):
    path = saved(f"unit,time,value\n{name},0,1\n{name},1,2\n".encode(encoding))
    assert set(read_signals(path, Layout(encoding=encoding))["unit"]) == {name}
    assert not notes.text
    assert read_signals(path)["value"].tolist() == [1, 2]
    assert "line 2" in notes.text and "--encoding" in notes.text


def test_an_operators_exports_read_as_pandas_reads_them_when_told_how(reference):
    files = sorted((reference / "data" / "exports").glob("*.csv"))
    assert len(files) == 2
    for path in files:
        expected = pd.read_csv(path, sep=";", parse_dates=["Timestamp"], engine="pyarrow")
        assert_same(read_table(path), expected)
    mast = read_signals(files[1], Layout(value="avg_windspeed1"))
    assert mast["value"].tolist() == expected["Avg_Windspeed1"].tolist()
    assert mast["time"][1] == pytest.approx(10 / 1440)
