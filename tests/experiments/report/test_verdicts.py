"""What real runs are said to show."""

import re
import shutil
from pathlib import Path

import pytest

from experiments import load_results, plan, run_study
from experiments.operations.wording import in_words
from experiments.report.terminal import print_summary
from experiments.results.limits import limits_of
from experiments.results.standings import rankings
from experiments.tuning.search import Candidate, Goal
from experiments.tuning.trials import Trial
from twin.scenario.rules import FarmLimits

RELEASE_1 = Path(__file__).parents[2] / "fixtures" / "release-1"
_FREE = """
from twin import Decisions, Repair

class Free:
    def decide(self, seen):
        repairs = [Repair(part.name, 1) for part in seen.components if part.failed]
        return Decisions(repairs, spares_at_hand=True)
"""
_STUDY = """
extends = "paper"
days = 250
replications = 2
currency = "kNOK"
farm.turbines = 2
limits = { downtime_risk = 1, failure_risk = 1 }
policies.free.kind = "free.py:Free"
policies.late.kind = "run-to-failure"
tune.policies.late.cover = [0, 1]
[sweep]
"""


@pytest.fixture
def study(here):
    (here / "free.py").write_text(_FREE)
    (here / "s.toml").write_text(_STUDY)
    return "s.toml"


def test_spares_at_hand_are_told_from_the_event_log_even_without_their_indicator(study):
    results = run_study(study, jobs=1, report=False)
    for _ in ("as stored now", "as release 1 stored it"):
        (ranking,) = rankings(results)
        free, late = ranking.standings
        assert free.cost.mean < late.cost.mean and (free.label, ranking.leader) == ("free (no stock)", late)
        results.runs = results.runs.drop(columns="at_hand_plans", errors="ignore")


def test_the_report_has_the_studys_currency_and_no_limit_that_it_lacks(study, capsys):
    results = run_study(study, jobs=1)
    print_summary(results)
    said, page = capsys.readouterr().out, (results.folder / "report.html").read_text()
    assert "kNOK/day" in said and "kNOK a day" in said and "kNOK/day" in page
    assert not re.search(r"k\$|limit|Violation", said) and not re.search(r"k\$|ithin the limits", page)
    figures = {path.stem: path.read_text() for path in results.folder.glob("figures/*.svg")}
    assert all("kNOK" in figures[name] for name in ("indicators", "cost_parts", "cost_against_reliability"))
    assert not any("k$" in figure for figure in figures.values())


def test_tune_and_plan_have_the_currency_too(study, windtwin):
    said = windtwin("tune", study, "--jobs", 1, "--policy", "late").stdout
    assert "kNOK/day" in said and "limit" not in said
    assert "kNOK a day" in Path("results/s-tuned/tuning.svg").read_text()
    made = plan(RELEASE_1 / "farm" / "farm.toml", overrides={"currency": "kNOK", "plan.futures": 0})
    made.save("out")
    assert "kNOK" in windtwin("solve", "out/problem.json").stdout
    words = in_words(made)
    assert words.count("kNOK") == 3 and "k$" not in words


def test_results_of_release_1_stay_in_dollars(here, capsys):
    print_summary(load_results(shutil.copytree(RELEASE_1 / "stored", here / "old")))
    assert "k$/day" in capsys.readouterr().out


def test_tune_holds_a_candidate_to_each_limit():
    def candidate(cost, downtime):
        shares = {"violation": downtime / 2, "downtime_violation": downtime, "failure_violation": 0}
        return Candidate({}, [Trial({"cost_per_day": cost, **shares})])

    rash, sound = candidate(1, 0.14), candidate(2, 0.1)
    limits = FarmLimits(max_downtime=5, max_failures=3)
    assert Goal(limits_of(limits), False).best([rash, sound]) is sound
    assert Goal(limits_of(limits, 0.15), False).best([rash, sound]) is rash
    assert Goal(limits_of(FarmLimits()), False).best([rash, sound]) is rash
