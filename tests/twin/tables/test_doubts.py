"""What is in doubt is refused with its row and its option, and what is skipped is counted."""

import gzip
import io
from datetime import date

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.twin.tables.resaved import workbook, zipped
from twin.errors import InputError
from twin.tables import Layout, read_signals, read_table, text
from twin.tables.writing import csv_text

HEAD = "unit,time,value\n"
SHEET = [["unit", "time", "value"], ["A", 0, 1]]

SETTLED = {
    "day first": (
        HEAD + "A,01/01/2024,1\nA,01/02/2024,2\n",
        "row 3.*--dayfirst",
        {"dayfirst": True},
        ("time", [0, 31]),
    ),
    "month first": (
        HEAD + "A,01/01/2024,1\nA,01/02/2024,2\n",
        "--monthfirst",
        {"dayfirst": False},
        ("time", [0, 1]),
    ),
    "year first": (
        HEAD + "A,24-01-15,1\nA,24-01-31,2\n",
        "row 2.*--time-format",
        {"time_format": "%y-%m-%d"},
        ("time", [0, 16]),
    ),
    "serial": (
        HEAD + "A,45300,1\nA,45310,2\n",
        "row 2.*--time-format",
        {"time_format": "serial"},
        ("time", [0, 10]),
    ),
    "old": (HEAD + "A,45300,1\n", "row 2.*--time-format", {"time_format": "number"}, ("time", [45300])),
    "thousands": (HEAD + 'A,0,7\nA,1,"1,234"\n', "row 3.*--decimal", {"decimal": "."}, ("value", [7, 1234])),
    "decimals": (
        "unit;time;value\nA;0;7\nA;1;1.234\n",
        "row 3.*--decimal",
        {"decimal": ","},
        ("value", [7, 1234]),
    ),
    "first": (
        HEAD + "A,0,1\n\nA,0,3\n",
        "row 4.*row 2.*--duplicates",
        {"duplicates": "first"},
        ("value", [1]),
    ),
    "last": (HEAD + "A,0,1\nA,0,3\n", "--duplicates", {"duplicates": "last"}, ("value", [3])),
    "mean": (HEAD + "A,0,1\nA,0,3\n", "--duplicates", {"duplicates": "mean"}, ("value", [2])),
    "two parts": (
        "unit,side,time,value\nA,l,0,1\nA,r,0,3\n",
        r"a\+b.*--unit",
        {"unit": "unit+side"},
        ("unit", ["A/l", "A/r"]),
    ),
    "clocks back": (
        HEAD + "A,2024-10-27 02:00,1\nA,2024-10-27 02:00,2\n",
        "row 3.*--timezone",
        {"timezone": "Europe/Berlin"},
        ("time", [0, 1 / 24]),
    ),
    "some offsets": (
        HEAD + "A,2024-07-01 00:00Z,1\nA,2024-07-01 14:00,2\n",
        "row 3.*--timezone",
        {"timezone": "Europe/Berlin"},
        ("time", [0, 0.5]),
    ),
    "two sensors": ("unit,time,oil,rms\nA,0,1,2\n", "oil, rms.*--value", {"value": "RMS"}, ("value", [2])),
    "one name twice": (
        "unit,time,value,value\nA,0,1,2\n",
        "column 3.*column 4.*--value",
        {"value": 4},
        ("value", [2]),
    ),
    "statistics": ("time,Min_T,Max_T\n0,1.5,2.5\n", "sensors.*--value", {"value": "max t"}, ("value", [2.5])),
    "no time": ("unit,x,y\nA,5,1\n", "--time", {"time": "x"}, ("time", [5])),
    "long or wide": (
        "time,rig,size\n0,7,1.5\n1,7,2.5\n2,8,1.5\n3,8,3.5\n",
        "--wide.*--unit",
        {"unit": "rig"},
        ("unit", ["7", "7", "8", "8"]),
    ),
    "two sheets": (
        workbook(Old=SHEET, New=[*SHEET, ["A", 1, 5]]),
        "'Old', 'New'.*--sheet",
        {"sheet": "new"},
        ("value", [1, 5]),
    ),
    "half converted": (
        workbook(Data=[SHEET[0], ["A", date(2024, 12, 1), 1], ["A", "13/01/2024", 2]]),
        "row 3.*swapped",
        {"dayfirst": True},
        ("value", [2, 1]),
    ),
}


@pytest.mark.parametrize("case", SETTLED)
def test_a_doubt_names_the_option_that_settles_it(case, saved):
    content, message, options, (column, expected) = SETTLED[case]
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_signals(saved(content))
    assert read_signals(saved(content), Layout(**options))[column].tolist() == expected


REFUSED = {
    "empty": ("", "is empty"),
    "only a header": (HEAD, "no readings"),
    "no numbers": (HEAD + "A,0,\nA,1,n/a\n", "no row has both"),
    "a word and a number": (HEAD + "A,0,1\nA,1,about 2\nA,2,3\n", "row 3: 'about 2' in 'value'"),
    "in the first row": (HEAD + "A,0,<0.5\nA,1,2\nA,2,3\n", "row 2: '<0.5'"),
    "two measures": (HEAD + "A,0,9 mm\nA,1,1 cm\n", "row 2"),
    "a bare decimal comma": (HEAD + "A,0,1\nA,1,2,5\n", "row 3: has 4 cells"),
    "decimal commas throughout": (HEAD + "1,0,1,5\n1,1,2,5\n1,2,3,5\n", "row 2: has 4 cells"),
    "an open quote": ('unit,time,value,note\nA,0,1,"5 inch\nA,1,2,\nA,2,3,\n', "row 2: a quote"),
    "ditto marks": ('unit,time,value,note\nA,0,1,"\nA,1,2,\nA,2,3,"\n', "row 2: a quote"),
    "another order": (HEAD + "A,0,1\nunit,value,time\nB,5,0\nB,6,1\n", "row 3.*second header"),
    "no such day": (HEAD + "A,2023-02-28,1\nA,2023-02-29,2\n", "row 3.*calendar"),
    "both orders": (HEAD + "A,13/01/2024,1\nA,01/14/2024,2\n", "row 3.*day first"),
    "no unit": (HEAD + "A,0,1\nA,1,2\n,2,3\n", "row 4.*'unit' is empty"),
    "unclear failure": ("unit,time,value,failed\nA,0,1,maybe\n", "row 2.*neither yes nor no"),
    "read before it was fitted": (
        "unit,date,value,installed\nA,2024-01-01,1,2024-02-01\n",
        "row 2.*installed",
    ),
    "a picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4, "not a text file"),
    "a web page": ("<html><table><tr><td>1</td></tr></table></html>", "not a table"),
    "half a workbook": (workbook(Data=SHEET)[:900], "damaged"),
    "half a Parquet file": (pd.DataFrame({"a": [1]}).to_parquet()[:99], "Parquet"),
    "half a gzip file": (gzip.compress(HEAD.encode())[:20], "can't be read"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_mistake_is_placed(case, saved):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_signals(saved(content))


def test_skipped_readings_are_counted_with_their_rows(saved, notes):
    cells = ["1", "", "NaN", "#DIV/0!", "inf", "Bad Input", "-9999", "99", "2"]
    path = saved(HEAD + "".join(f"A,{time},{cell}\n" for time, cell in enumerate(cells)) + "A,,3\nB,0,\n")
    assert read_signals(path, Layout(missing=[99]))["value"].tolist() == [1, 2]
    assert "skipped 8 of 11 readings with no number (rows 3, 4, 5, 6, 7, ...)" in notes.text
    assert "skipped 1 of 11 readings with no time (row 11)" in notes.text
    assert "no reading left: B" in notes.text


def test_a_clean_file_draws_no_note(saved, notes):
    assert len(read_signals(saved(HEAD + "A,0,1.234\nA,1,-999\nA,2,-998\n"))) == 3
    assert not notes.text


@pytest.mark.parametrize(
    ("cell", "number"),
    [("−1.5", -1.5), ("(1.5)", -1.5), ("1.5-", -1.5), ("１２.５", 12.5), ("1'234.5", 1234.5), ("+.5", 0.5)],
)
def test_numbers_as_people_type_them(cell, number, saved):
    assert read_signals(saved(f"{HEAD}A,0,7\nA,1,{cell}\n"))["value"].tolist() == [7, number]


@pytest.mark.parametrize(
    "names", [["007", "7"], ["#1", "#2"], ["NA", "None"], ["A", "Total"], ["1.1", "1.10"]]
)
def test_names_stay_as_written(names, saved):
    path = saved(HEAD + "".join(f"{name},{time},1\n" for name in names for time in (0, 1)))
    assert read_signals(path)["unit"].unique().tolist() == names


def test_a_reading_that_is_commented_out_stays_out(saved, notes):
    assert read_signals(saved(HEAD + "A,0,1\n#A,1,50\nA,2,3\n"))["value"].tolist() == [1, 3]
    assert "row 3: commented out" in notes.text


def test_a_historians_unit_of_measure_is_not_the_unit(saved):
    path = saved("Turbine_ID;Component;Timestamp;Value;Unit\nT1;GEARBOX;2024-01-01;2,5;mm/s\n")
    assert read_signals(path).to_numpy().tolist() == [["T1/GEARBOX", 0, 2.5]]


@pytest.mark.parametrize(
    ("header", "broken", "sound"),
    [("failed", "1", ""), ("censored", "FALSE", "TRUE"), ("status", "Failed", "running")],
)
def test_a_column_says_which_units_failed(header, broken, sound, saved):
    path = saved(f"unit,time,value,{header}\nA,0,1,\nA,1,2,{broken}\nB,0,1,{sound}\n")
    assert read_signals(path)["failed"].tolist() == [True, True, False]


def test_a_column_of_doubtful_dates_follows_a_clear_one(saved):
    path = saved("unit,installed,date,value\nA,01/02/2024,13/02/2024,1\n")
    assert read_signals(path)["time"].tolist() == [12]


def test_lettered_columns_are_units(saved):
    path = saved("time,Signal A,Signal B,Signal C\n0,1.5,2.5,3.5\n")
    assert read_signals(path)["unit"].tolist() == ["Signal A", "Signal B", "Signal C"]


def test_rows_keep_their_numbers_among_short_ones(saved):
    path = saved("Title\n" + HEAD + "A,0,1\n# note\nA,1\n\nA,2,2,\nA,3,x4\nA,4,5\n")
    with pytest.raises(InputError, match="row 8: 'x4'"):
        read_signals(path)


def test_a_missed_first_reading_still_dates_the_unit_but_padding_does_not(saved, notes):
    cells = {"A": ["", "1", "2"], "B": ["", "", "1"]}
    text = "".join(
        f"{unit},2024-01-0{day + 1},{own[day]}\n" for unit, own in cells.items() for day in range(3)
    )
    assert read_signals(saved(HEAD + text))["time"].tolist() == [1, 2, 0]
    assert "(B) begin with several rows" in notes.text


def test_codes_are_not_turned_into_numbers(saved):
    frame = read_table(saved("bin;code;weight\n007;12;1,5\n012;13;2\n013;new;3\n"))
    assert frame.to_dict("list") == {
        "bin": ["007", "012", "013"],
        "code": ["12", "13", "new"],
        "weight": [1.5, 2, 3],
    }


def test_three_decimals_between_semicolons_are_read_so_aloud(saved, notes):
    assert read_signals(saved("unit;time;value\nA;0;1,234\nA;1;2,345\n"))["value"].tolist() == [1.234, 2.345]
    assert "--decimal" in notes.text


def test_age_counts_from_installation(saved):
    path = saved("unit,installed,date,value\nA,2024-01-01,2024-03-01,1\nB,,2024-03-01,1\n")
    assert read_signals(path)["time"].tolist() == [60, 0]


def test_the_size_limit_holds_for_packed_files_too(saved, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "unit", 1
    book.save(far := io.BytesIO())
    for path in (tmp_path / "huge.csv", saved(far.getvalue())):
        with pytest.raises(InputError, match="more than the limit"):
            read_signals(path)
    monkeypatch.setattr(text, "MAX_BYTES", 5000)
    for packed in (gzip.compress(b"1,2,3\n" * 1000), zipped("1,2,3\n" * 1000)):
        with pytest.raises(InputError, match="more than the limit"):
            read_signals(saved(packed))


def test_names_like_formulas_stay_text_and_come_back(saved):
    names = ["=1+1", "+T1", "-T2", "@T3", "'=T4", "T5"]
    written = csv_text(pd.DataFrame({"unit": names, "time": 0, "value": -1.5}))
    assert [line[0] for line in written.splitlines()[1:]] == ["'"] * 5 + ["T"]
    assert "'-1.5" not in written
    assert set(read_signals(saved(written))["unit"]) == set(names)


PIECES = [
    "unit",
    "time",
    "value",
    "A",
    "1",
    "2.5",
    "1,234",
    "01/02/2024",
    "12:30",
    "#",
    '"',
    " ",
    *",,,;\t\n\n",
]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=40), min_size=8, max_size=8))
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    for pieces in texts:
        path.write_text("".join(pieces))
        for read in (read_signals, read_table):
            try:
                frame = read(path)
            except InputError as error:
                assert str(error).startswith(str(path))
            else:
                assert read is read_table or frame[["time", "value"]].notna().all(axis=None)
