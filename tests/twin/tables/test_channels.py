import numpy as np
import pandas as pd
import pytest

from tests.twin.prognostics.fleets import engines
from twin.errors import InputError
from twin.tables import Layout, blocks, read_signals
from twin.tables.channels import read_channels


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.parquet", "european.csv"])
def test_a_file_read_in_blocks_holds_the_same_rows(name, tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 4000)
    frame, file = engines(3, seed=0), tmp_path / name
    mixed = frame.sample(frac=1, random_state=0)
    if name.endswith("parquet"):
        mixed.to_parquet(file, index=False)
    else:
        mixed.to_csv(file, index=False, **({"sep": ";", "decimal": ","} if "european" in name else {}))
    found = read_channels(file, "all", "load")
    assert found.sensors == ("hot", "slow", "idle", "loaded")
    for unit, rows in frame.groupby("unit"):
        np.testing.assert_allclose(found.units[unit].sensors, rows[list(found.sensors)])


def test_a_mistake_in_a_later_block_has_the_files_own_row(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 4000)
    frame = engines(3, seed=0).astype({"hot": object})
    frame.loc[200, "hot"] = "about 60"
    frame.to_csv(file := tmp_path / "a.csv", index=False)
    with pytest.raises(InputError, match="row 202: 'about 60' in 'hot'"):
        read_channels(file, "all")


def test_the_answer_is_no_sensor():
    assert "RUL" not in read_channels(engines(2, seed=0).assign(RUL=lambda rows: rows["hot"]), "all").sensors


@pytest.mark.parametrize(
    ("usual", "last", "layout", "value"),
    [
        ("1.25", "1.234", Layout(), 1.234),
        ("12", "1.234", Layout(decimal=","), 1234),
        ("1.25", "1,234.5", Layout(), 1234.5),
        ("1.25", "inf", Layout(), 1.25),
        ("12", "", Layout(), 12),
    ],
)
def test_a_long_column_is_read_by_the_rules_of_a_short_one(usual, last, layout, value, tmp_path):
    frame = pd.DataFrame({"unit": "a", "time": range(1501), "value": [usual] * 1500 + [last]})
    frame.to_csv(file := tmp_path / "a.csv", index=False, sep=";")
    assert read_signals(file, layout)["value"].iloc[-1] == value
