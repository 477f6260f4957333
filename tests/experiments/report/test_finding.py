import pytest
from scipy import stats

from experiments.report.finding import Finding, finding_of, overall, shortfall
from experiments.results.standings import rankings
from tests.experiments.invented import invented

# The lives differ far more than the policies do, so only a paired comparison tells them apart.
DEAR = [11.0, 21.2, 30.9, 41.1]
CHEAP = [10.0, 20.0, 30.0, 40.0]


def found(*tables, **named):
    return finding_of(rankings(invented(*tables, **named))[0])


def test_the_winner_is_named_with_its_paired_margin():
    finding = found({"dear": DEAR, "cheap": CHEAP})
    low, high = stats.ttest_rel(DEAR, CHEAP).confidence_interval()
    assert finding.headline == "“cheap” is the cheapest policy within the limits."
    assert finding.details == (
        "It costs 25.00 k$ a day, which is 1.05, or 4.0%, less than “dear” "
        f"(95% interval {low:.2f} to {high:.2f}, 4 paired replications).",
    )


def test_a_difference_that_may_be_chance_names_no_winner():
    finding = found({"a": CHEAP, "b": [13, 18, 33, 38], "dear": DEAR})
    assert finding.winner is None
    assert "can't tell which of “a” and “b”" in finding.headline


def test_a_cheaper_policy_over_the_limit_does_not_win():
    finding = found({"dear": DEAR, "rash": CHEAP}, {"rash": [0.3, 0.3, 0.25, 0.3]})
    assert finding.winner == "dear"
    assert finding.details[1] == (
        "“rash” costs less on average but breaks the limit on downtime in 0.287 of the windows, "
        "against 0.1 accepted."
    )


@pytest.mark.parametrize("limit", ["downtime_violation", "failure_violation"])
def test_one_limit_that_is_kept_does_not_make_up_for_the_other(limit):
    results = invented({"dear": DEAR, "rash": CHEAP}, **{limit: {"rash": [0.14] * 4}})
    assert results.runs["violation"].max() < 0.1
    assert finding_of(rankings(results)[0]).winner == "dear"


def test_each_limit_has_its_own_risk():
    risks = {"limits.downtime_risk": 0.3, "limits.failure_risk": 0.01}
    shares = {"failure_violation": {"b": [0.05] * 4}, "settings": risks}
    assert found({"a": DEAR, "b": CHEAP}, {"a": [0.25] * 4}, **shares).winner == "a"


def test_a_farm_with_no_limits_gets_no_verdict_on_them():
    loose = {"limits.downtime_risk": 1, "limits.failure_risk": 1}
    finding = found({"dear": DEAR, "cheap": CHEAP}, {"cheap": [1] * 4}, settings=loose)
    assert finding.headline == "“cheap” is the cheapest policy."
    alone, once = found({"a": CHEAP}, settings=loose), found({"a": [1], "b": [2]}, settings=loose)
    assert "limit" not in repr(
        [alone.headline, alone.details, once.headline, once.details, overall([alone, once])]
    )


def test_a_policy_that_pays_for_no_stock_is_not_ranked_with_those_that_do():
    finding = found({"dear": DEAR, "free": CHEAP}, at_hand_plans={"free": [0, 1, 0, 0]})
    assert finding.winner == "dear" and "Left out of the ranking: “free”" in finding.cautions[0]
    assert (
        found({"dear": DEAR, "free": CHEAP}, at_hand_plans={"free": [1] * 4, "dear": [1] * 4}).winner
        == "free"
    )


def test_a_violation_at_the_limit_is_within_it_but_not_surely():
    finding = found({"dear": DEAR, "cheap": CHEAP}, {"cheap": [0.1, 0.2, 0.1, 0.0]})
    assert finding.winner == "cheap"
    assert "not surely" in finding.cautions[0]


def test_when_all_are_over_the_limit_the_nearest_is_named():
    finding = found({"dear": DEAR, "cheap": CHEAP}, {"dear": [0.2] * 4, "cheap": [0.5] * 4})
    assert finding.headline == "No policy keeps within the limits. The cheapest is “cheap”, by 1.05 k$ a day."
    assert finding.details[0].startswith("“dear” comes nearest") and "downtime in 0.200" in finding.details[0]


def test_over_the_limits_the_cheapest_is_named_in_one_run_and_in_several_cases():
    first, second = (found({"a": [cost], "b": [10.0]}, {"a": [0.5], "b": [0.5]}) for cost in (8.0, 9.0))
    assert "The cheapest is “a”, by 2.000 k$ a day, though that may be chance" in first.headline
    assert overall([first, second]) == (
        "In both cases, no policy keeps within the limits. “a” has the lowest mean cost, by 10.0% to 20.0%."
    )


def test_one_replication_and_a_tie_name_no_winner():
    single, tie = found({"a": [1.0], "b": [2.0]}), found({"a": CHEAP, "b": CHEAP})
    assert (single.winner, tie.winner) == (None, None)
    assert single.headline.startswith("One replication can't tell")
    assert "tie" in tie.headline


def test_missing_runs_flatter_no_policy():
    results = invented({"whole": CHEAP, "partial": DEAR[:3]})
    finding = finding_of(rankings(results)[0])
    assert results.runs.groupby("policy")["cost_per_day"].mean().idxmin() == "partial"
    assert finding.winner == "whole"
    assert "less than “partial”" in finding.details[0]
    assert "Runs of “partial” are missing" in finding.cautions[0]
    assert shortfall(results) == "This rests on 7 of 8 runs: 1 not yet run."


def test_foresight_never_wins_and_marks_the_end_of_the_distance():
    costs = {"worst": [30, 40, 50], "mine": [15, 17.5, 20], "best": [10, 10, 10]}
    (ranking,) = rankings(invented(costs, kinds={"worst": "run-to-failure", "best": "foresight"}))
    assert ranking.leader.policy == "mine"
    assert [each.label for each in ranking.standings] == ["worst", "mine", "best (reference)"]
    assert [ranking.distance_covered(each).mean for each in ranking.standings] == pytest.approx([0, 0.75, 1])


def test_there_is_no_distance_when_foresight_is_no_floor():
    costs, kinds = {"worst": CHEAP, "best": DEAR}, {"worst": "run-to-failure", "best": "foresight"}
    (ranking,) = rankings(invented(costs, kinds=kinds))
    assert ranking.distance_covered(ranking.leader) is None
    assert "“best” is no floor here: it costs more than “worst”" in finding_of(ranking).cautions[0]


def test_relaxations_are_said():
    plans = {"a": [10] * 4, "b": [10] * 4}
    finding = found({"a": CHEAP, "b": DEAR}, plans=plans, relaxed_plans={"b": [0, 2, 0, 1]})
    assert finding.cautions == ("In 3 of 40 plans by “b”, the limits could not be met and were relaxed.",)


@pytest.mark.parametrize(
    ("winners", "words"),
    [
        (["a", "b"], "depends on the case"),
        (["a", None, "a"], "“a” is the cheapest policy within the limits in 2 of 3 cases"),
        ([None, None], "In no case"),
    ],
)
def test_the_cases_come_to_one_sentence(winners, words):
    assert words in overall([Finding(f"Case {i}.", winner=name) for i, name in enumerate(winners)])
