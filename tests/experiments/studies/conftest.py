import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments import run_study
from experiments.cli.app import app

SAMPLE = Path(__file__).parent / "sample"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path.resolve()


@pytest.fixture
def small(here):
    """A study of 2 policies and 3 replications, beside its policy file and its data file."""
    shutil.copytree(SAMPLE, here / "mine")
    return here / "mine" / "small.toml"


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The small study's results, from one process that nothing interrupted."""
    return run_study(SAMPLE / "small.toml", tmp_path_factory.mktemp("undisturbed"), jobs=1, report=False)


@pytest.fixture(scope="session")
def expected(undisturbed):
    return (undisturbed.folder / "runs.csv").read_bytes()


@pytest.fixture
def windtwin(monkeypatch):
    """The command, in this process, without the figures, which take most of its time."""
    monkeypatch.setattr("experiments.report.write_report", lambda results: None)
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
