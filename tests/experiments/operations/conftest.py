import logging
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments.cli.app import app
from experiments.operations import plan

FARM = Path(__file__).parents[2] / "fixtures" / "release-1" / "farm"


@pytest.fixture
def farm(tmp_path, monkeypatch, caplog):
    """A copy of the first release's farm, as the working folder. Its pumps last 90 to 120 days."""
    caplog.set_level(logging.INFO, "windtwin")
    monkeypatch.chdir(shutil.copytree(FARM, tmp_path / "farm"))
    return Path("farm.toml")


@pytest.fixture(scope="session")
def planned():
    return plan(FARM / "farm.toml", overrides={"plan.futures": 3})


@pytest.fixture
def windtwin():
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
