from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from experiments import fit, predict
from twin.errors import InputError

NEW = pd.DataFrame({"unit": ["new"], "age": [0]})
LOG = """turbine,component,fitted,removed,failed
T1,gearbox,2015-01-01,2020-01-01,yes
T1,gearbox,2020-01-01,,
T2,gearbox,2015-01-01,2022-01-13,no
T1,generator,2015-01-01,2019-01-01,yes
T1,generator,2024-01-01,,
T2,blade,2015-01-01,,
"""


def test_survivors_and_late_entry_give_back_the_true_lives():
    truth = stats.weibull_min(3, scale=1000)
    lives = truth.rvs(800, random_state=0)
    lives = lives[lives > 600]
    seen = {"age": np.minimum(lives, 1000), "failed": lives < 1000, "entry": 600}
    found = predict(fit(pd.DataFrame({"unit": range(len(lives)), **seen})), NEW).iloc[0]
    assert found[["q05", "q50", "q95"]].tolist() == approx(truth.ppf([0.05, 0.5, 0.95]), rel=0.15)
    assert found["trust"] == "medium" and "age alone" in found["reason"]


def test_a_log_of_dates_gives_a_model_for_each_type_that_has_failed(tmp_path, caplog):
    (file := tmp_path / "log.csv").write_text(LOG)
    models = fit(file, today=date(2025, 1, 1))
    assert list(models) == ["gearbox", "generator"] and "'blade' gets no model" in caplog.text
    assert (models["gearbox"].units, models["gearbox"].failures) == (3, 1)
    found = predict(models, file, today=date(2025, 1, 1)).set_index("unit")
    assert found["age"].to_dict() == {"T1/gearbox (life 2)": 1827, "T1/generator (life 2)": 366}


def test_a_stated_mean_life_is_enough_for_a_type_that_never_failed():
    young = pd.DataFrame({"unit": ["a", "b"], "age": [50, 70], "failed": 0})
    with pytest.raises(InputError, match=r"State a `mean_life`"):
        fit(young)
    found = predict(fit(young, mean_life=5000), NEW).iloc[0]
    assert found["q05"] < 2000 < found["q50"] < 6000 < found["q95"] and found["trust"] == "low"
    assert predict(fit(young.assign(age=9000), mean_life=5000), NEW)["q50"][0] > 1.5 * found["q50"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("T3,gearbox,2020-01-01,2019-01-01,yes", "ends before it began"),
        ("T3,gearbox,2020-01-01,,yes", "failed, but"),
    ],
)
def test_an_impossible_life_is_refused_by_its_row(tmp_path, row, cause):
    (file := tmp_path / "log.csv").write_text(LOG + row)
    with pytest.raises(InputError, match=f"row 8: .*{cause}"):
        fit(file)


def test_a_spreadsheets_day_numbers_and_loose_spelling_are_read():
    log = {"turbine": ["T1", "T2"], "component": ["Gearbox", "gearbox."], "fitted": 42005}
    model = fit(pd.DataFrame(log | {"removed": [43005, 43505]}))
    assert sorted(life.times[-1] for life in model.history) == [1000, 1500]
