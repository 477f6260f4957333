import shutil
import sys

import pytest

from experiments import load_results, run_study
from twin.errors import InputError

FUSSY = """
class Fussy:
    def decide(self, seen):
        from twin import Decisions
        if seen.day == 20 and seen.rng.random() < 0.5:
            raise KeyError("no luck")
        return Decisions()
"""


def run(study, overrides, replications=3):
    return run_study(study, "out", replications=replications, overrides=overrides, jobs=1, report=False)


def test_a_failed_run_is_reported_and_the_others_are_kept(small, here, windtwin):
    (here / "fussy.py").write_text(FUSSY)
    options = ("--set", "policies.fussy.kind=fussy.py:Fussy", "--replications", 6, "--jobs", 1)
    answer = windtwin("run", small, "--out", "out", *options)
    results = load_results("out")
    failed = results.failures
    assert answer.exit_code == 1
    assert 0 < len(failed) < 6 and set(failed["policy"]) == {"fussy"}
    assert len(results.runs) == 18 - len(failed) and not results.complete
    assert all(word in failed["error"][0] for word in ("fussy", "day 20", "no luck"))
    assert failed["command"][0] in answer.stderr
    alone = windtwin(*failed["command"][0].split()[1:])
    assert alone.exit_code == 1 and 'raise KeyError("no luck")' in alone.stderr
    kept = results.runs.iloc[-1]
    alone = windtwin("run", "out", "--only", f"base/fussy/{kept['replication']}")
    assert f"cost_per_day = {kept['cost_per_day']}\n" in alone.stdout


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return 'all of them'", "Decisions"),
        ("return Decisions(repairs=[Repair('T99/gearbox', 1)])", "T99/gearbox"),
        ("raise SystemExit('enough')", "enough"),
    ],
)
def test_nonsense_names_the_policy_the_day_and_the_cause(small, here, body, said):
    source = f"from twin import Decisions, Repair\nclass Odd:\n    def decide(self, seen):\n        {body}\n"
    (here / "odd.py").write_text(source)
    results = run(small, {"policies.mine.kind": "odd.py:Odd"}, replications=1)
    assert list(results.runs["policy"]) == ["early", "late"]
    assert all(word in results.failures["error"].item() for word in ("mine", "day 0", said))


def test_a_study_whose_every_run_fails_still_says_why(small, here, windtwin):
    (here / "odd.py").write_text("class Odd:\n    def decide(self, seen):\n        return 1 / 0\n")
    answer = windtwin("run", small, "--jobs", 1, "--set", 'policies={mine={kind="odd.py:Odd"}}')
    assert answer.exit_code == 1
    assert "3 of 3 runs failed" in answer.stderr and "ZeroDivisionError" in answer.stderr


def test_a_failed_run_is_tried_again_by_the_next_command(small, here, expected, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("WORN_SEES_ONLY", str(here / "nowhere"))
        assert len(run(small, {}, replications=1).failures) == 2
    assert run(small, {}).complete
    assert (here / "out/runs.csv").read_bytes() == expected


def test_an_installed_policy_comes_by_its_entry_point(small, here, expected, monkeypatch):
    (about := here / "site" / "acme-1.0.dist-info").mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text("[windtwin.policies]\nacme-worn = acme_worn:Worn\n")
    shutil.copy(small.with_name("worn.py"), here / "site" / "acme_worn.py")
    monkeypatch.syspath_prepend(here / "site")
    small.write_text(small.read_text().replace("worn.py:Worn", "acme-worn"))
    run(small, {})
    assert sys.modules.pop("acme_worn").Worn.runs_in_this_process == 6
    assert (here / "out/runs.csv").read_bytes() == expected
    (module := here / "site" / "acme_worn.py").write_text(module.read_text().replace("(1, 4)", "(1, 15)"))
    with pytest.raises(InputError, match="before the source code of acme-worn changed"):
        run(small, {})
