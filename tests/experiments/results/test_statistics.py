import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments.results.statistics import compare, estimate, ratio, summarise


def table(replications=8, policies=("saa", "drcc", "age"), cases=("many", "few")):
    rng = np.random.default_rng(0)
    luck = rng.normal(size=replications)
    rows = [
        (case, policy, r, 10 + offset + luck[r] + rng.normal(0, 0.2), int(rng.integers(9)), "text")
        for case in cases
        for offset, policy in enumerate(policies)
        for r in range(replications)
    ]
    return pd.DataFrame(rows, columns=["case", "policy", "replication", "cost", "failures", "note"])


def values(runs, case, policy, indicator):
    return runs[(runs.case == case) & (runs.policy == policy)].set_index("replication")[indicator]


def test_intervals_are_those_of_scipy():
    runs = table()
    summary = summarise(runs)
    assert len(summary) == 2 * 3 * 2
    assert list(summary.policy.unique()) == ["saa", "drcc", "age"]
    for row in summary.itertuples():
        own = values(runs, row.case, row.policy, row.indicator)
        expected = stats.ttest_1samp(own, 0).confidence_interval()
        assert (row.n, row.mean, row.low, row.high) == pytest.approx((8, own.mean(), *expected))


def test_differences_pair_by_replication_when_runs_are_missing_or_shuffled():
    runs = table().drop(index=[1, 10, 11])
    runs.loc[20, "cost"] = np.nan
    comparisons = compare(runs.sample(frac=1, random_state=1))
    assert len(comparisons) == 2 * 3 * 2
    for row in comparisons.itertuples():
        a, b = (values(runs, row.case, name, row.indicator) for name in (row.policy, row.baseline))
        both = pd.DataFrame({"a": a, "b": b}).dropna()
        expected = stats.ttest_rel(both.a, both.b).confidence_interval()
        found = (row.n, row.difference, row.low, row.high)
        assert found == pytest.approx((len(both), (both.a - both.b).mean(), *expected))


def test_one_replication_gives_a_mean_and_no_interval():
    runs = table(replications=1)
    summary, comparisons = summarise(runs, ["cost"]), compare(runs, ["cost"])
    assert list(summary["mean"]) == list(runs.cost)
    assert comparisons.difference[0] == pytest.approx(runs.cost[1] - runs.cost[0])
    assert summary[["low", "high"]].isna().all(axis=None)
    assert comparisons[["low", "high"]].isna().all(axis=None)


def test_no_runs_and_one_policy_give_empty_tables_with_their_columns():
    assert list(summarise(table().iloc[:0]).columns) == list(summarise(table()).columns)
    alone = compare(table(policies=["saa"]))
    assert alone.empty
    assert list(alone.columns) == list(compare(table()).columns)


@pytest.mark.filterwarnings("error")
def test_values_that_are_not_finite_are_left_out():
    assert estimate([1, np.nan, 3, np.inf]) == estimate([1, 3])
    assert estimate([2, 2, 2]) == (2, 2, 2, 3)
    nothing = estimate([np.nan])
    assert nothing.n == 0
    assert np.isnan(nothing.mean)


def test_the_ends_of_a_ratio_are_where_a_t_test_just_rejects():
    rng = np.random.default_rng(2)
    bottom = rng.normal(10, 2, size=6)
    top = 0.7 * bottom + rng.normal(size=6)
    found = ratio(top, bottom)
    assert found.mean == pytest.approx(top.mean() / bottom.mean())
    assert found.low < found.mean < found.high
    for end in (found.low, found.high):
        assert stats.ttest_1samp(top - end * bottom, 0).pvalue == pytest.approx(0.05)


@pytest.mark.filterwarnings("error")
def test_a_ratio_over_what_may_be_zero_has_no_interval():
    assert np.isnan(ratio([1, 2, 3], [-1, 0.5, 2]).low)
    assert np.isnan(ratio([1, 2], [0, 0]).mean)
    assert ratio([], []).n == 0
