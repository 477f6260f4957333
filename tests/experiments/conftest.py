import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments import run_study
from experiments.cli.app import app

SAMPLE = Path(__file__).parent / "sample"
MARKUP = "</script><b id=x>$a$ & _b"

_CARELESS = """
from twin import Decisions

class Idle:
    def decide(self, seen):
        return Decisions(relaxations=["<i>too few</i> crews"])

class Broken:
    def decide(self, seen):
        raise ValueError("<u>no</u> plan")
"""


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
    monkeypatch.setattr("experiments.report.write_report", lambda *_: None)
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    """Two cases of the default farm, cut small, with the report written."""
    overrides = {
        "days": 120,
        "farm.turbines": 3,
        "prognostics.samples": 50,
        "policies": {
            "saa": {"kind": "saa"},
            "sequential": {"kind": "sequential"},
            MARKUP: {"kind": "run-to-failure"},
        },
    }
    return run_study("paper", tmp_path_factory.mktemp("plain"), replications=2, overrides=overrides, jobs=1)


@pytest.fixture(scope="session")
def dated(tmp_path_factory):
    """Work that takes time, from a start date, with a policy that repairs nothing and one that fails."""
    folder = tmp_path_factory.mktemp("dated")
    (folder / "careless.py").write_text(_CARELESS)
    (folder / "dated.toml").write_text("""
        extends = "paper"
        days = 240
        start = 2031-03-01
        replications = 2
        farm.turbines = 2
        components.gearbox.corrective_hours = 30
        vessels.boat = { shift = [7, 19], travel_hours = 1 }
        energy = { rated_power = 5, price = 0.06 }
        weather = {}
        policies.late.kind = "run-to-failure"
        policies.idle.kind = "careless.py:Idle"
        policies.broken.kind = "careless.py:Broken"
        [sweep]
    """)
    return run_study(folder / "dated.toml", folder / "results", jobs=1)


@pytest.fixture(scope="module")
def browser():
    """The Chromium that is on the PATH."""
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
