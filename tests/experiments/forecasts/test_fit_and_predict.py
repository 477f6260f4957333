import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.benchmarks import forecasts, readings
from experiments.forecasts.fitting import fit, predict
from tests.twin.prognostics.fleets import curved, stopped_at, table

RELEASE_1 = Path(__file__).parents[2] / "fixtures" / "release-1"


def lines(slopes, until):
    """Units that rise from 0 to 10 along exact lines."""
    times = np.arange(0.0, until + 1, 2)
    return pd.concat(
        pd.DataFrame({"unit": name, "time": times, "value": slope * times}) for name, slope in slopes.items()
    )


def test_straight_lines_give_the_arithmetical_answer():
    model = fit(lines({"a": 0.08, "b": 0.1, "c": 0.12, "d": 0.15}, 140), threshold=10)
    found = predict(model, lines({"slow": 0.09, "fast": 0.125, "gone": 0.2}, 60)).set_index("unit")
    assert list(found.columns) == ["age", "mean", "q05", "q50", "q95", "trust", "reason"]
    assert found["q50"].to_dict() == pytest.approx({"slow": 10 / 0.09 - 60, "fast": 20, "gone": 0}, rel=0.05)


@pytest.mark.parametrize("model", ["auto", "brownian", "particle", "similarity", "weibull", "paper"])
def test_the_commands_give_what_the_functions_do(windtwin, model):
    said = windtwin(f"fit history.csv --model {model} --out m.json")
    printed = pd.read_csv(io.StringIO(windtwin("predict m.json now.csv").stdout))
    fitted = fit(pd.read_csv("history.csv"), model=model)
    assert said.stdout.strip() == fitted.describe()
    pd.testing.assert_frame_equal(
        printed, predict(fitted, pd.read_csv("now.csv")), rtol=1e-5, check_dtype=False
    )


def test_a_forecast_does_not_depend_on_the_other_units_in_the_file():
    model, now = fit(table(curved(4, seed=0)), model="particle"), table(stopped_at(curved(3, seed=1), 50))
    assert predict(model, now[now["unit"] == "u2"]).iloc[0].tolist() == predict(model, now).iloc[2].tolist()


def test_a_model_file_of_release_1_still_forecasts_the_same():
    """It blends all four models, fitted to lines that reach 10 at ages from 67 to 125."""
    found = predict(RELEASE_1 / "model.json", lines({"new": 0.1}, 60)).iloc[0]
    assert [found["q05"], found["q50"], found["q95"]] == pytest.approx([31.1, 38.9, 46.3], rel=0.04)


def test_dates_are_days_and_a_mixture_is_pointed_out(caplog):
    history = table(curved(4, seed=0))
    dated = history.assign(time=pd.Timestamp("2024-03-01") + pd.to_timedelta(history["time"], unit="D"))
    now = table(stopped_at(curved(2, seed=1), 50))
    by_age = predict(fit(history, model="weibull"), now)
    assert not caplog.text
    pd.testing.assert_frame_equal(predict(fit(dated, model="weibull"), now), by_age, rtol=1e-6)
    assert "must be days too" in caplog.text


@pytest.mark.parametrize(
    ("times", "values", "note"),
    [
        ([0, 900], [1, 1.5], "extrapolation"),
        ([0, 5], [1.6, 1.7], "installed"),
        ([0, 9], [1, 3], "already failed"),
    ],
)
def test_doubtful_forecasts_get_a_note(caplog, times, values, note):
    predict(
        fit(table(curved(4, seed=0)), 1.9, model="weibull"),
        pd.DataFrame({"unit": "odd", "time": times, "value": values}),
    )
    assert "(odd)" in caplog.text
    assert note in caplog.text


def test_an_own_class_runs_only_when_allowed_and_moves_with_its_model(windtwin):
    assert windtwin("fit history.csv --model own.py:MeanLife --option spread=5 --out m.json").exit_code == 0
    Path("moved").mkdir()
    for name in ("m.json", "own.py"):
        shutil.move(name, "moved")
    refused = windtwin("predict moved/m.json now.csv")
    assert (refused.exit_code, "--allow-code" in refused.stderr) == (2, True)
    found = pd.read_csv(io.StringIO(windtwin("predict moved/m.json now.csv --allow-code").stdout))
    life = pd.read_csv("history.csv").groupby("unit")["time"].max().mean()
    assert (found["age"] + found["q50"]).tolist() == pytest.approx([life] * 3, abs=1)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("fit nowhere.csv --out m.json", "nowhere.csv"),
        ("fit history.csv --out history.csv", "isn't a model file"),
        ("fit history.csv --out m.json --model partcle", "Did you mean 'particle'"),
        ("fit history.csv --out m.json --model particle --option particles=1", "options.particles"),
        ("fit history.csv --out m.json --option particles=100", "Name the model"),
        ("fit history.csv --out m.json --threshold nan", "finite"),
        ("fit history.csv --out m.json --model own.py:Short", "must return 100 finite numbers"),
        (
            "fit history.csv --out m.json --threshold 9 --model weibull",
            "history.csv: the Weibull model needs",
        ),
        ("predict history.csv now.csv", "history.csv: line 1: not JSON"),
        ("backtest history.csv --threshold 9", "0 of 5 did"),
        ("backtest history.csv --out now.csv", "need a folder"),
    ],
)
def test_mistakes_exit_2_and_touch_nothing(windtwin, line, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = windtwin(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": "windtwin-model/3"}, "Upgrade windtwin"),
        ({"weights": {"weibull": 0.5}}, "add up to 1"),
        ({"weights": {"weibull": 1}, "parameters": {"weibull": {"shape": -1, "scale": 1}}}, "weibull.shape"),
    ],
)
def test_a_model_file_that_cannot_be_used_says_why(windtwin, change, words):
    Path("m.json").write_text(json.dumps(json.loads((RELEASE_1 / "model.json").read_text()) | change))
    result = windtwin("predict m.json now.csv")
    assert result.exit_code == 2
    assert "m.json" in result.stderr
    assert words in result.stderr


def test_the_benchmark_grows_its_table_tenfold():
    small, large = readings.run(quick=True)[0].rows["rows"]
    assert large == 10 * small


def test_the_accuracy_benchmark_finds_a_clear_signal_useful():
    first = forecasts.run(quick=True, cap=0)[0].rows.iloc[0]
    assert first["CRPS ratio, 3 units"] < 0.5
