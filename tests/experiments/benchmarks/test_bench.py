"""`windtwin bench` at toy sizes. What the benchmarks measure is not judged here."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments.benchmarks.problems import drawn_problem
from experiments.benchmarks.timing import Timed, timed
from experiments.cli.app import app
from policies import SAA


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("methods", "binary"),
        ("scaling", "gap (%)"),
        ("sampled", "violation"),
        ("quality", "worst (%)"),
        ("budget", "Within P10 to P90 (%)"),
        ("plan", "Ratio"),
        ("environment", "ratio"),
        pytest.param("optimum", "over it (%)", marks=pytest.mark.slow),
        pytest.param("policies", "under one level (%)", marks=pytest.mark.slow),
        ("wombat", "cost (M a year)"),
    ],
)
def test_a_benchmark_prints_its_table(name, column):
    result = CliRunner().invoke(app, ["bench", name, "--quick", "--cap", "1"])
    assert result.exit_code == 0 and f"{column} |" in result.stdout


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["release"], "needs it"),
        (["fleet", "--against", "."], "no other takes it"),
        (["release", "--against", "no-such-revision"], "is no folder, and no git revision"),
        (["release", "--against", str(Path(__file__).parent)], "should hold the packages"),
    ],
)
def test_the_earlier_release_must_be_one(options, said):
    result = CliRunner().invoke(app, ["bench", *options])
    assert result.exit_code == 2 and said in result.stderr


def test_a_capped_method_is_reported_as_over():
    problem = drawn_problem(3)
    capped = timed(SAA(method="published", time_limit=1e-4), problem)
    assert capped.time == "over 0.0001"
    assert capped.times(Timed(1e-7, SAA().plan(problem))) == "over 1,000"
    assert capped.times(capped) == "unknown"


def test_an_unknown_benchmark_gets_the_nearest_name():
    result = CliRunner().invoke(app, ["bench", "scalng"])
    assert result.exit_code == 2 and "Did you mean 'scaling'?" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "column"), [("untidy", "bias"), ("public", "coverage"), ("scada", "peak (MB)")]
)
def test_a_benchmark_of_forecasts_prints_its_table(name, column, reference):
    result = CliRunner().invoke(app, ["bench", name, "--quick"], env={"WINDTWIN_REFERENCE": str(reference)})
    assert result.exit_code == 0 and f"{column} |" in result.stdout
