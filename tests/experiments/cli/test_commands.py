import re
import shutil
import subprocess
import sys

import pytest

from experiments import load_study
from experiments.study.document import bundled_studies


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "experiments", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "twin", "policies", "matplotlib"}
    assert all(f"  {name} " in done.stdout for name in ("run", "init", "report"))


def test_help_names_the_bundled_studies(windtwin):
    named = re.search(r"one of: (.*?)\.", " ".join(windtwin("run", "--help").stdout.split()))[1]
    assert sorted(named.split(", ")) == bundled_studies()


def test_run_prints_results_and_report_makes_the_tables_again(small, here, windtwin, expected):
    ran = windtwin("run", small, "--jobs", 1)
    assert ran.exit_code == 0
    assert "early" in ran.stdout and "6 of 6 runs" in ran.stderr
    tables = {path: path.read_bytes() for path in here.glob("results/small/*.csv")}
    assert {path.stem for path in tables} == {"runs", "summary", "comparisons"}
    assert tables[here / "results/small/runs.csv"] == expected
    for path in tables:
        path.unlink()
    shutil.rmtree(small.parent)
    assert windtwin("report", "results/small").stdout == ran.stdout
    assert {path: path.read_bytes() for path in tables} == tables


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["run", "--set", "farm.turbins=3"], "--set: farm.turbins: unknown key. Did you mean 'turbines'?"),
        (["run", "--replications", "0"], "--replications: replications: should be greater"),
        (["run", "--seed", "-1"], "--seed: seed: should be greater"),
        (["run", "--jobs", "0"], "--jobs: should be 1 or more"),
        (["run", "--only", "base/sa/0"], "Did you mean 'base/saa'?"),
        (["run", "--only", "saa"], "write CASE/POLICY/REPLICATION"),
        (["run", "absent.toml"], "'absent.toml' is neither a file nor a bundled study"),
        (["init", "new.toml", "--from", "quik"], "Did you mean 'quick'?"),
        (["init", "paper"], "windtwin init mine.toml --from paper"),
        (["run", "--scheduler", ""], "--scheduler: the address is empty"),
        (["report", "."], "has no manifest.json"),
    ],
)
def test_a_mistake_exits_2_before_any_work(here, windtwin, words, said):
    answer = windtwin(*words)
    assert (answer.exit_code, answer.stdout) == (2, "")
    assert said in answer.stderr
    assert not list(here.iterdir())


def test_a_folder_of_a_later_format_is_refused(here, windtwin):
    (here / "manifest.json").write_text('{"format": "windtwin-results/2"}')
    assert "Upgrade windtwin" in windtwin("report", here).stderr


@pytest.mark.parametrize("name", bundled_studies())
def test_init_writes_the_same_study_in_full(here, windtwin, name):
    assert windtwin("init", "new.toml", "--from", name).exit_code == 0
    written, original = load_study("new.toml", check=False), load_study(name, check=False)
    for study in ("replications", "seed", "policies", "precision", "tune"):
        assert getattr(written, study) == getattr(original, study)
    assert [(c.name, c.scenario, c.policies) for c in written.cases] == [
        (c.name, c.scenario, c.policies) for c in original.cases
    ]


def test_init_explains_keeps_paths_working_and_overwrites_nothing(small, here, windtwin):
    windtwin("init", "other/new.toml", "--from", small)
    text = (here / "other/new.toml").read_text(encoding="utf-8")
    assert "# From a regular order to its delivery (days)." in text
    assert 'kind = "../mine/worn.py:Worn"' in text
    assert load_study("other/new.toml").cases[0].policies == load_study(small).cases[0].policies
    assert windtwin("init", "other/new.toml").exit_code == 2
    assert (here / "other/new.toml").read_text(encoding="utf-8") == text


def test_init_runs_none_of_the_code_that_a_study_names(here, windtwin):
    (here / "loud.py").write_text("open('ran', 'w').close()")
    text = 'extends = "paper"\n[prognostics]\nmodel = "loud.py:A"\n[policies.b]\nkind = "loud.py:B"\n'
    (here / "theirs.toml").write_text(text + '[policies.c]\nkind = "drcc"\nambiguity = "loud.py:C"')
    assert windtwin("init", "mine.toml", "--from", "theirs.toml").exit_code == 0
    assert not (here / "ran").exists()
    assert windtwin("run", "mine.toml").exit_code == 2
    assert (here / "ran").exists()
