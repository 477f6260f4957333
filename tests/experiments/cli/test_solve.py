"""`windtwin solve`, and the problem file."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from experiments.cli.app import app
from policies import read_problem
from tests.policies.planning.checker import brute_force, checked_cost

RELEASED = Path(__file__).parents[2] / "fixtures" / "release-1" / "problem.json"
TEXT = RELEASED.read_text()


def solve(*arguments):
    return CliRunner().invoke(app, ["solve", *map(str, arguments)])


@pytest.mark.parametrize(
    ("options", "radius"),
    [
        ("", 0),
        ("--radius 0.3", 0.3),
        ("--policy robust", None),
        ("--method exact --solver gurobi --gap 0", 0),
    ],
)
def test_json_holds_the_optimal_plan_and_a_bound(options, radius):
    plan, problem = json.loads(solve(RELEASED, "--json", *options.split()).stdout), json.loads(TEXT)
    assert plan["objective"] == pytest.approx(brute_force(problem, radius))
    assert plan["objective"] == pytest.approx(checked_cost(problem, plan, radius))
    assert plan["lower_bound"] == pytest.approx(plan["objective"], rel=2e-3)


def test_the_plan_in_words_names_every_repair():
    words, plan = " ".join(solve(RELEASED).stdout.split()), json.loads(solve(RELEASED, "--json").stdout)
    assert f"Expected cost {plan['objective']:,.3f}" in words
    assert all(repair["component"] in words for repair in plan["repairs"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_the_same_problem(tmp_path, encoding):
    text = json.dumps(json.loads(TEXT.replace("part 1", "Kühler 1")), indent=2, ensure_ascii=False)
    (tmp_path / "p.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert "Kühler 1" in [part.name for part in read_problem(tmp_path / "p.json").components]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"horizon"', '"horizn"', "horizn: unknown key. Did you mean 'horizon'?"),
        (
            '"late_cost":',
            '"late_cost":-1',
            "components[part 0].late_cost: should be greater than or equal to 0",
        ),
        ('"spare":"', '"spare":"x', "components[part 0].spare: no spare is named"),
        ('"remaining_life":[', '"remaining_life":[NaN,', "sample 1 is nan"),
        ('"remaining_life":[', '"remaining_life":[1e5,', "is over max_life"),
        ('"part 1"', '"part 0"', "2 components are named 'part 0'"),
        ('"horizon"', '"horizon":3,"horizon"', "the key 'horizon' stands twice"),
        ("problem/1", "problem/9", "format:"),
        ('"crew":', '"crew"', "line 1, column"),
    ],
)
def test_a_broken_file_gets_its_place_and_cause(tmp_path, old, new, said):
    (tmp_path / "p.json").write_text(TEXT.replace(old, new, 1))
    result = solve(tmp_path / "p.json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "p.json" in result.stderr and said in result.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--policy drc", "Did you mean 'drcc'?"),
        ("--policy saa --radius 0.2", "--radius: the policy 'saa' has none"),
        ("--radius -1", "--radius: should be greater"),
        ("--time-limit 0", "--time-limit: should be greater"),
        ("--solver cplex", "--solver: 'cplex' is unknown"),
        ("--ambiguity k", "'kl'"),
        ("--write model.txt", "ends in .mps or .lp"),
    ],
)
def test_a_wrong_option_is_named(options, said):
    result = solve(RELEASED, *options.split())
    assert result.exit_code == 2 and said in result.stderr


def test_a_missing_file_is_named(tmp_path):
    result = solve(tmp_path / "nowhere.json")
    assert result.exit_code == 2 and "nowhere.json" in result.stderr
