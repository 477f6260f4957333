import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments.forecasts.backtesting import backtest
from tests.twin.prognostics.fleets import curved, stopped_at, table

SPY = """
import numpy as np

class Spy:
    '''Knows the exact life of any unit that it was fitted on, and nothing of others.'''
    def fit(self, history, threshold):
        self.lives = {signal.values[0]: signal.times[-1] for signal in history}
        return self

    def remaining_life(self, signal, samples, rng):
        assert signal.values[0] not in self.lives and not signal.failed
        return np.full(samples, 1000.0)
"""


def test_no_fit_sees_the_unit_that_it_forecasts(windtwin):
    Path("spy.py").write_text(SPY)
    result = backtest("history.csv", model="spy.py:Spy")
    assert result.bias == pytest.approx(1000 - result.forecasts["truth"].mean())
    assert (result.coverage_90, result.alpha_lambda, result.beats_age) == (0, 0, False)


def test_a_units_future_reaches_neither_the_choice_nor_the_calibration():
    history = table(curved(4, seed=0))
    changed = history.copy()
    own = changed[changed["unit"] == "u0"]
    changed.loc[own.index[own["time"] > 0.9 * own["time"].max()], "value"] *= 3
    before, after = (backtest(frame).forecasts.set_index("unit")["q95"] for frame in (history, changed))
    assert before["u0"].tolist() == after["u0"].tolist()
    assert before["u1"].tolist() != after["u1"].tolist()


def test_the_scores_follow_from_the_forecasts_written(windtwin):
    scores = json.loads(windtwin("backtest history.csv --model similarity --json --out here").stdout)
    rows = pd.read_csv("here/backtest.csv")
    lives = pd.read_csv("history.csv").groupby("unit")["time"].max()
    assert (rows["age"] + rows["truth"]).tolist() == pytest.approx(lives[rows["unit"]].tolist())
    assert (rows["age"] <= rows["share_of_life"] * (rows["age"] + rows["truth"])).all()
    assert scores["crps_ratio"] == pytest.approx(rows["crps"].sum() / rows["crps_age_alone"].sum(), rel=1e-5)
    assert scores["coverage_90"] == np.mean((rows["q05"] <= rows["truth"]) & (rows["truth"] <= rows["q95"]))
    assert Path("here/backtest.png").read_bytes().startswith(b"\x89PNG")
    assert scores["verdict"][:25] in Path("here/backtest.svg").read_text()


@pytest.mark.parametrize(
    ("noise", "words"), [(0.02, "forecasts better than"), (100, "forecasts no better than")]
)
def test_it_says_whether_the_signal_beats_age(windtwin, noise, words):
    table(curved(22, seed=2, noise=noise)).to_csv("history.csv", index=False)
    assert windtwin("backtest history.csv --model similarity").stdout.startswith(
        f"The signal {words} age alone"
    )


def test_units_that_still_work_are_learned_from_but_not_scored():
    history = stopped_at(curved(12, seed=3), 80)
    frame = table(history)
    failed = {f"u{n}" for n, signal in enumerate(history) if signal.failed}
    result = backtest(frame.assign(failed=frame["unit"].isin(failed)), model="particle")
    assert set(result.forecasts["unit"]) == failed
    assert f"Only the {len(failed)} of 12" in result.verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "threshold", "most"),
    [
        ("virkler", 49.8, 0.45),
        ("cmapss_fd001_train", None, 0.55),
        ("gaas_laser", 10, 0.65),
        ("femto", None, 0.9),
    ],
)
def test_public_signals(reference, name, threshold, most):
    result = backtest(reference / "data" / "signals" / f"{name}.csv", threshold)
    assert result.crps_ratio <= most
    assert result.units_tested < 50 or 0.8 <= result.coverage_90 <= 0.97
