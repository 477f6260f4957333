"""Survivors must not count as failures, nor failures as survivors."""

import io
import re
import zipfile

import openpyxl
import pytest

from twin.errors import InputError
from twin.tables import Layout, read_signals


def lives(header, broken, sound):
    return f"unit,time,value,{header}\nA,0,1,{sound}\nA,1,2,{broken}\nB,0,1,{sound}\nB,1,3,{sound}\n"


def failed(path, **options):
    return read_signals(path, Layout(**options)).groupby("unit")["failed"].first().tolist()


@pytest.mark.parametrize(
    "column",
    [
        ("event", 1, 0),
        ("Event observed", "TRUE", "FALSE"),
        ("event", 1, ""),
        ("status", 1, 0),
        ("fail", 1, 0),
        ("State", "F", "S"),
        ("Unit status", "Failure", "Suspension"),
        ("censored", 0, 1),
        ("censoring", "failed", "right_censored"),
    ],
)
def test_an_outcome_by_any_name(column, saved):
    assert failed(saved(lives(*column))) == [True, False]


@pytest.mark.parametrize("column", [("status", "running", "running"), ("event", 0, 0)])
def test_a_fleet_of_survivors_has_no_failure(column, saved):
    assert failed(saved(lives(*column))) == [False, False]


def test_the_layout_names_the_outcome_either_way_round(saved):
    assert failed(saved(lives("gone", 1, 0)), failed="gone") == [True, False]
    assert failed(saved(lives("alive", 0, 1)), censored="alive") == [True, False]


@pytest.mark.parametrize(
    "column", [("status", 2, 1), ("status", 0, 1), ("censor", 1, 0), ("state", "Good", "Bad")]
)
def test_a_status_that_is_not_read_is_named(column, saved, notes):
    assert "failed" not in read_signals(saved(lives(*column)))
    assert re.search(f"'{column[0]}'.*not read.*--failed", notes.text)


def test_a_status_that_is_half_understood_is_refused(saved):
    with pytest.raises(InputError, match=r"row 2: 'removed' in 'status'"):
        read_signals(saved(lives("status", "failed", "removed")))


def book(last, edit=lambda xml: xml, **formats):
    """A workbook whose last cell is `last`, with a number format for some cells."""
    made = openpyxl.Workbook()
    for row in (["unit", "time", "value", "failed"], ["A", 0, 1, 0], ["A", 1, 2, last]):
        made.active.append(row)
    for cell, pattern in formats.items():
        made.active[cell].number_format = pattern
    made.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "sheet1" in name else old.read(name))
    return edited.getvalue()


def stored(value):
    return lambda xml: re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, xml)


@pytest.mark.parametrize(
    ("content", "cell"),
    [
        (book("#REF!"), "#REF!"),
        (book("=C3>1"), "#UNCALCULATED!"),
        (book("=C3>1", stored(0)), "#UNCALCULATED!"),
    ],
    ids=["an error", "no result", "a stand-in result"],
)
def test_a_broken_formula_is_no_survivor(content, cell, saved):
    with pytest.raises(InputError, match=f"row 3: '{cell}' in 'failed'"):
        read_signals(saved(content))


def test_a_calculated_formula_counts(saved):
    assert failed(saved(book("=C3-1", stored(1)))) == [True]


def test_a_distant_cell_is_harmless_if_only_formatted_and_refused_if_filled(saved):
    assert failed(saved(book(1, XFD1000000="0.0"))) == [True]

    def filled(xml):
        return re.sub(
            rb"<dimension[^>]*>", b"", re.sub(rb'(<c r="XFD1000000"[^>]*)/>', rb"\1><v>1</v></c>", xml)
        )

    with pytest.raises(InputError, match="more than the limit"):
        read_signals(saved(book(1, filled, XFD1000000="0.0")))


def test_a_date_beyond_the_calendar_is_refused_in_words(saved):
    with pytest.raises(InputError, match="date far outside"):
        read_signals(saved(book(-1e20, D3="yyyy-mm-dd")))
