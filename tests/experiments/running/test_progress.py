import re
import threading

import pytest

from experiments import run_study
from experiments.running import progress
from experiments.running.progress import progress_bar

_WAITING = """
import time
from pathlib import Path
from twin import Decisions

class Waiting:
    def decide(self, seen):
        # Halfway, it keeps asking until the study has said how far it is.
        give_up = time.monotonic() + 30
        if seen.day == 40:
            time.sleep(0.6)
        while seen.day == 50 and not Path("said").exists() and time.monotonic() < give_up:
            time.sleep(0.02)
        return Decisions()
"""


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_single_long_run_shows_that_it_advances(jobs, here, monkeypatch):
    (here / "waiting.py").write_text(_WAITING)
    (here / "one.toml").write_text(
        'extends = "paper"\ndays = 100\nreplications = 1\nfarm.turbines = 1\nplanning.freeze = 10\n'
        'policies.p.kind = "waiting.py:Waiting"\n[sweep]\n'
    )
    lines = []

    def hear(line, **_):
        lines.append(line)
        if "50% of the days" in line:
            (here / "said").touch()

    monkeypatch.setattr(progress, "print", hear, raising=False)
    for name in ("_FIRST_ESTIMATE_SECONDS", "_LOG_SECONDS", "_TICK_SECONDS"):
        monkeypatch.setattr(progress, name, 0.05)
    run_study("one.toml", jobs=jobs, progress=True, report=False)
    assert (
        "one: 0 of 1 runs, 50% of the days, under a minute left" in lines and lines[-1] == "one: 1 of 1 runs"
    )


def test_the_time_left_follows_the_pace_of_this_sitting(monkeypatch, capsys):
    clock, threads = [0.0], threading.active_count()
    monkeypatch.setattr(progress._Pace, "elapsed", property(lambda _: clock[0]))
    with progress_bar("big", 10_000, 1000) as advance:
        clock[0] = 12.0
        advance()
    assert re.search(r"big: 100\d of 10000 runs, 10% of the days.*", capsys.readouterr().err)
    assert progress._Pace(10_000, 1000, lambda: 1.0).now()[1].endswith("about 30 hours left")
    assert threading.active_count() == threads
