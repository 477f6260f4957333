import pytest
from typer.testing import CliRunner

from experiments.cli.app import app
from tests.twin.prognostics.fleets import curved, stopped_at, table

OWN = """
import numpy as np

class MeanLife:
    def __init__(self, spread=10.0):
        self.spread = spread

    def fit(self, history, threshold):
        self.life = np.mean([signal.times[-1] for signal in history])
        return self

    def remaining_life(self, signal, samples, rng):
        return rng.normal(self.life - signal.times[-1], self.spread, samples)

class Short(MeanLife):
    def remaining_life(self, signal, samples, rng):
        return [1.0]
"""


@pytest.fixture
def windtwin(tmp_path, monkeypatch):
    """Runs a command line in a folder with history.csv, now.csv and own.py."""
    monkeypatch.chdir(tmp_path)
    table(curved(5, seed=0)).to_csv("history.csv", index=False)
    table(stopped_at(curved(3, seed=1), 50)).to_csv("now.csv", index=False)
    (tmp_path / "own.py").write_text(OWN)
    return lambda line: CliRunner().invoke(app, line.split())
