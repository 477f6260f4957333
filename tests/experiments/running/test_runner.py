import errno
import gc
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import policies
from experiments import load_results, load_study, run_study
from experiments.files import locked
from experiments.results.provenance import own_source
from experiments.results.store import Store
from experiments.running.workers import SimulationJob, open_workers
from policies.registry import make_policy
from twin import simulate
from twin.errors import InputError


def run(study, out="out", **options):
    return run_study(study, out, jobs=1, report=False, **options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def stamps(folder):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in (folder / "runs").iterdir()}


def test_stored_results_are_what_the_twin_gives(undisturbed, small):
    case = load_study(small).cases[0]
    direct = [simulate(case.scenario, make_policy(case.policies["late"]), 1, n, trace=True) for n in range(3)]
    written = pd.read_csv(undisturbed.folder / "runs.csv", dtype=str).astype(undisturbed.runs.dtypes)
    for runs in (undisturbed.runs, written):
        late = runs[runs["policy"] == "late"].set_index("replication").drop(columns=["case", "policy"])
        assert late.to_dict("records") == [pytest.approx(each.kpis, rel=0, nan_ok=True) for each in direct]
    pd.testing.assert_frame_equal(undisturbed.events("base", "late", 2), direct[2].events, check_dtype=False)
    pd.testing.assert_frame_equal(undisturbed.trace("base", "late"), direct[0].trace, check_dtype=False)
    assert undisturbed.complete


def test_the_events_folder_reads_as_one_table_that_adds_up(undisturbed):
    events = pd.read_parquet(undisturbed.folder / "events")
    costs = events.groupby(["policy", "replication"])["cost"].sum() / 120
    assert list(costs) == pytest.approx(list(undisturbed.runs["cost_per_day"]))


def test_solves_are_stored_beside_policies_that_have_none(small):
    results = run(small, replications=2, overrides={"days": 60, "policies.saa.kind": "saa"})
    counts = results.solves.groupby(["policy", "replication"]).size()
    assert counts.to_dict() == {
        ("saa", 0): 3,
        ("saa", 1): 3,
    }
    assert len(pd.read_parquet(results.folder / "solves")) == len(results.solves_of(policy="saa")) == 6
    assert results.solves_of(policy="late").empty


def test_raising_replications_adds_only_the_new_runs(small, here, expected):
    run(small, replications=2)
    before = stamps(here / "out")
    run(small)
    after = stamps(here / "out")
    assert (len(before), len(after)) == (4, 6)
    assert before.items() <= after.items()
    assert (here / "out/runs.csv").read_bytes() == expected
    assert len(run(small, replications=1).runs) == 2
    assert stamps(here / "out") == after


@pytest.mark.parametrize("writes", [0, 1, 3, 7, 8, 9, 22])
def test_a_full_disk_loses_nothing(small, here, expected, monkeypatch, writes):
    room = iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space left on device: 'out|/out/"):
        patch.setattr(os, "fsync", fsync)
        run(small)
    assert not list(here.rglob("*.partial"))
    run(small)
    assert (here / "out/runs.csv").read_bytes() == expected


def test_runs_that_a_careless_copy_damaged_are_made_again(small, here, undisturbed, expected):
    shutil.copytree(undisturbed.folder, "out")
    next((here / "out/runs").glob("early*")).write_text('{"case": "ba')
    next((here / "out/events").glob("late*0001*")).unlink()
    assert not load_results("out").complete
    with pytest.raises(InputError, match="missing or damaged"):
        load_results("out").events(policy="late", replication=1)
    assert not run(small).events(policy="late", replication=1).empty
    assert (here / "out/runs.csv").read_bytes() == expected


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("mine/small.toml", "turbines = 3", "turbines = 4", "farm.turbines was 3 and is now 4"),
        ("mine/small.toml", "days =", "seed = 2\ndays =", "seed was 1 and is now 2"),
        ("mine/small.toml", "factor = 2.0", "", "policies.late.factor is gone"),
        ("mine/level.txt", "6", "7", "level.txt was edited"),
        ("mine/worn.py", "(1, 4)", "(1, 5)", "worn.py was edited"),
        ("out/manifest.json", '"windtwin": "', '"windtwin": "0.', "results of windtwin 0."),
    ],
)
def test_a_change_is_never_mixed_with_old_results(small, here, undisturbed, file, old, new, said):
    shutil.copytree(undisturbed.folder, "out")
    (here / file).write_text((here / file).read_text().replace(old, new))
    before = contents(here / "out")
    with pytest.raises(InputError, match=said):
        run(small)
    assert contents(here / "out") == before


def test_results_of_an_edited_clone_are_not_mixed_with_old_ones(small, here, undisturbed, monkeypatch):
    shutil.copytree(undisturbed.folder, "out")
    shutil.copytree(Path(policies.__file__).parent, "clone", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(policies, "__file__", str(here / "clone/__init__.py"))
    before = own_source.__wrapped__()
    (saa := here / "clone/saa.py").write_bytes(saa.read_bytes().replace(b"\n", b"\r\n"))
    assert own_source.__wrapped__() == before
    saa.write_bytes(saa.read_bytes() + b"SAA.defer = True")
    assert own_source.__wrapped__() != before
    monkeypatch.setattr("experiments.results.store.own_source", own_source.__wrapped__)
    with pytest.raises(InputError, match="before the source code of windtwin changed"):
        run(small)


def test_a_comment_a_description_or_a_move_is_no_change(small, here, undisturbed):
    shutil.copytree(undisturbed.folder, "out")
    before = stamps(here / "out")
    small.write_text('# Again.\ndescription = "Mine"\n' + small.read_text())
    small.parent.rename("elsewhere")
    assert run("elsewhere/small.toml").complete
    assert stamps(here / "out") == before


def test_without_a_named_folder_another_study_gets_the_next_one(small):
    folders = [run(small, None, replications=1, seed=seed).folder.name for seed in (1, 2, 1, 2)]
    assert folders == ["small", "small-2", "small", "small-2"]


def test_a_users_own_files_are_not_overwritten(small, here):
    (here / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match=r"its runs\.csv would be overwritten"):
        run(small, here)
    with pytest.raises(InputError, match="is a file"):
        run(small, "runs.csv")
    assert (here / "runs.csv").read_text() == "mine"


def test_a_locked_folder_is_refused(small, here):
    with locked(here), pytest.raises(InputError, match="Another windtwin process"):
        run(small, here)


def test_a_moved_folder_opens_and_runs_again_without_the_original_files(small, here, expected):
    run(small, replications=2)
    shutil.rmtree(small.parent)
    (here / "out").rename("moved")
    assert not any(str(here).encode() in content for content in contents(here / "moved").values())
    assert len(load_results("moved").runs) == 4
    for study, out in (("moved/study.toml", "again"), ("moved", None)):
        assert (run(study, out, replications=3).folder / "runs.csv").read_bytes() == expected
    assert load_results("moved").study.replications == 3


def test_opening_results_runs_none_of_their_code(undisturbed, here):
    shutil.copytree(undisturbed.folder, "out")
    next((here / "out/inputs").rglob("worn.py")).write_text("raise SystemExit('ran')")
    assert load_results("out").study.policies == ("early", "late")


def test_a_study_stops_once_its_intervals_are_narrow_enough(small, undisturbed):
    def widest(runs):
        costs = [group for _, group in runs.groupby("policy")["cost_per_day"]]
        return max(2 * stats.t.ppf(0.975, len(each) - 1) * stats.sem(each) for each in costs)

    width = widest(undisturbed.runs) / 1.8
    results = run(small, overrides={"precision.width": width})
    assert results.study.replications > 3 and widest(results.runs) <= width
    run(small, "longer", replications=results.study.replications + 1)
    assert run(small, "longer", overrides={"precision.width": width}).runs.equals(results.runs)


def test_a_width_out_of_reach_stops_at_the_limit_and_says_so(small, caplog):
    results = run(small, replications=1, overrides={"precision": {"width": 1e-9, "max_replications": 4}})
    assert len(results.runs) == 8
    assert "not within 1e-09" in caplog.text


def test_jobs_are_drawn_only_as_there_is_room(small):
    case = load_study(small).cases[0]
    jobs = iter([SimulationJob("base", "late", n, 1, case.table, case.policies["late"]) for n in range(50)])
    with open_workers([], 1) as workers:
        assert next(workers.run(jobs)).kpis["cost_per_day"] > 0
    assert len(list(jobs)) == 49


def test_nothing_of_a_stored_run_stays_in_memory(small, monkeypatch):
    held, add = [], Store.add

    def measured(store, finished, *outcome):
        add(store, finished, *outcome)
        if finished.policy == "late" and finished.replication in (4, 19):
            gc.collect()
            held.append(sys.getallocatedblocks() + pa.total_allocated_bytes() // 64)

    monkeypatch.setattr(Store, "add", measured)
    run(small, replications=20, overrides={"days": 20})
    # Keeping no more than each run's indicators would take some 40 blocks a run.
    assert (held[1] - held[0]) / 30 < 20


def test_any_name_is_kept_apart_and_stays_text(small, here):
    names = ["=1+1", "NA", "na", "../é/\\"]
    policy = load_study(small).cases[0].policies["late"]
    results = run(small, replications=1, overrides={"policies": dict.fromkeys(names, policy)})
    assert list(results.runs["policy"]) == names
    assert len(list((here / "out/events").iterdir())) == 4
    assert "'=1+1" in (here / "out/runs.csv").read_text(encoding="utf-8")
