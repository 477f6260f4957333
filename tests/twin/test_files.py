"""Windows refuses to replace a file while a scanner holds it."""

import os

import pandas as pd
import pytest

from twin import files
from twin.files import write_atomically
from twin.tables.writing import write_csv


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that can't be replaced for so many tries."""

    def hold(tries):
        refusals, replace = iter(range(tries)), os.replace

        def refusing(*paths):
            if next(refusals, None) is not None:
                raise PermissionError(13, "Access is denied")
            replace(*paths)

        monkeypatch.setattr(os, "replace", refusing)
        monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
        (tmp_path / "runs.csv").write_text("old")
        return tmp_path / "runs.csv"

    return hold


def test_a_file_that_is_held_briefly_is_replaced(held):
    write_atomically(path := held(3), "new")
    assert path.read_text() == "new"
    write_csv(pd.DataFrame({"a": [1]}), held(3))
    assert path.read_text() == "a\n1\n"


def test_one_that_stays_held_is_named_and_kept(held, tmp_path):
    with pytest.raises(PermissionError, match=r"runs\.csv"):
        write_atomically(path := held(99), "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
