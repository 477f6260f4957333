"""A user's file that has the name of one of our packages."""

import subprocess
import sys

import pytest


def run(folder, hiding, script):
    (folder / hiding).parent.mkdir(exist_ok=True)
    (folder / hiding).write_text("")
    (folder / "script.py").write_text(script)
    return subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("hiding", "script", "named"),
    [
        ("twin.py", "import policies", "twin.py"),
        ("twin/__init__.py", "import experiments", "twin"),
        ("policies.py", "from experiments import run_study", "policies.py"),
    ],
)
def test_the_error_says_what_to_rename(tmp_path, hiding, script, named):
    last = run(tmp_path, hiding, script).stderr.splitlines()[-1]
    assert last.startswith(f"ImportError: {tmp_path.resolve() / named} hides") and f"my_{named}" in last


@pytest.mark.parametrize("hiding", ["policies.py", "experiments/__init__.py"])
def test_a_script_that_needs_only_the_twin_is_warned_and_runs(tmp_path, hiding):
    done = run(tmp_path, hiding, "import twin")
    assert done.returncode == 0 and "hides windtwin's package" in done.stderr


def test_a_plain_folder_hides_nothing(tmp_path):
    done = run(tmp_path, "experiments/notes.py", "import twin, experiments; experiments.__all__")
    assert (done.returncode, done.stderr) == (0, "")
