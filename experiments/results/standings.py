"""How a study's policies stand against each other and against the limits, case by case."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from experiments.results.limits import Limit, limits_of, tightest
from experiments.results.rounding import decimals_for
from experiments.results.statistics import Estimate, estimate, ratio
from experiments.study.cases import Case, Study
from twin.errors import InputError

COST = "cost_per_day"
VIOLATION = "violation"
AT_HAND = "at_hand_plans"
_MOST_LOGS = 3


class StoredRuns(Protocol):
    """What standings need of `Results`, which itself shows them."""

    @property
    def study(self) -> Study:
        """The study as it was run."""

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each finished run."""

    @property
    def references(self) -> frozenset[str]:
        """The policies that were given true lives."""

    def events(self, case: str, policy: str, replication: int) -> pd.DataFrame:
        """One run's event log."""


@dataclass(frozen=True, eq=False)
class Standing:
    """One policy in one case."""

    policy: str
    kind: str
    reference: bool
    """It saw the true lives, so it is a yardstick and no contender."""
    at_hand: bool
    """It took its spares to be at hand, and so paid for no stock and no orders."""
    limits: tuple[Limit, ...]
    runs: pd.DataFrame
    """Its finished runs, indexed by replication."""

    @property
    def label(self) -> str:
        """Its name, with what sets it apart from the others."""
        return self.policy + " (reference)" * self.reference + " (no stock)" * self.at_hand

    @cached_property
    def cost(self) -> Estimate:
        """The mean cost a day."""
        return self.of(COST)

    @cached_property
    def tightest(self) -> Limit | None:
        """The limit that it breaks most, or else comes nearest to."""
        return tightest(self.limits, self.of)

    def breaks(self, limit: Limit) -> bool:
        """Whether it broke the limit more often, on average, than the farm accepts."""
        return limit.excess(self.of(limit.indicator).mean) > 0

    def is_near(self, limit: Limit) -> bool:
        """Whether the interval of its violation reaches to both sides of the accepted risk."""
        found = self.of(limit.indicator)
        return limit.excess(found.low) <= 0 < limit.excess(found.high)

    @cached_property
    def over_limit(self) -> bool:
        """Whether it breaks any limit."""
        return any(map(self.breaks, self.limits))

    @property
    def surely_over(self) -> bool:
        """Whether it breaks a limit by more than may be chance."""
        return any(self.breaks(limit) and not self.is_near(limit) for limit in self.limits)

    def values(self, *indicators: str) -> "pd.Series[float]":
        """Each replication's sum of the indicators; NaN where one is missing."""
        columns = [self.runs[name].to_numpy(np.float64) for name in indicators if name in self.runs]
        return pd.Series(np.sum(columns, axis=0) if columns else np.nan, self.runs.index, dtype=np.float64)

    def total(self, indicator: str) -> float:
        """The sum over its runs."""
        return float(self.values(indicator).sum())

    def of(self, *indicators: str) -> Estimate:
        """The mean of the sum of the indicators."""
        return estimate(self.values(*indicators))

    def minus(self, other: "Standing", *indicators: str) -> Estimate:
        """The paired difference, over the replications that both finished."""
        return estimate(self.values(*indicators) - other.values(*indicators))


@dataclass(frozen=True, eq=False)
class Ranking:
    """All the policies of one case, in the study's order."""

    case: Case
    title: str
    """The case's name in short; empty when the study names no cases and sweeps nothing."""
    limits: tuple[Limit, ...]
    standings: tuple[Standing, ...]

    @cached_property
    def contenders(self) -> list[Standing]:
        """The policies with a finished run that are no references, cheapest first.

        One that pays for no stock competes only if none pays for any.
        """
        entered = [each for each in self.standings if each.cost.n and not each.reference]
        fair = any(not (each.at_hand or each.reference) for each in self.standings)
        return sorted(
            (each for each in entered if not (fair and each.at_hand)), key=lambda each: each.cost.mean
        )

    @cached_property
    def leader(self) -> Standing | None:
        """The cheapest contender within the limits."""
        leader = None
        for each in self.contenders:
            # With runs missing, a lower mean may only mean kinder replications.
            if not each.over_limit and (leader is None or each.minus(leader, COST).mean < 0):
                leader = each
        return leader

    @property
    def baseline(self) -> Standing | None:
        """What costs are set against: the leader, or else the cheapest contender."""
        return self.leader or next(iter(self.contenders), None)

    @property
    def currency(self) -> str:
        """The unit of this case's costs."""
        return self.case.scenario.currency

    @property
    def decimals(self) -> int:
        """Of a cost, wherever this case's costs are shown."""
        return decimals_for(each.cost.mean for each in self.contenders[:1] or self.standings)

    def of_kind(self, kind: str) -> Standing | None:
        """The first policy of this kind with a finished run."""
        return next((each for each in self.standings if each.kind == kind and each.cost.n), None)

    def distance_covered(self, standing: Standing) -> Estimate | None:
        """The share of the way from the cost of run-to-failure to that of foresight.

        None unless the case has both, and foresight is surely the cheaper: else there is no way to cover.
        """
        start, end = self.of_kind("run-to-failure"), self.of_kind("foresight")
        if start is None or end is None or standing.at_hand:
            return None
        whole = start.minus(end, COST)
        if not whole.mean > 0 or whole.low <= 0:
            return None
        worst = start.values(COST)
        saved, possible = (worst - standing.values(COST)).align(worst - end.values(COST))
        return ratio(saved, possible)


def rankings(results: StoredRuns, case: str | None = None) -> list[Ranking]:
    """One for each of the study's cases, or only for the one named."""
    runs = results.runs
    rows = runs.groupby(["case", "policy"], sort=False).indices
    indexed = runs.set_index("replication")
    found = []
    for each in results.study.cases if case is None else [results.study.case(case)]:
        limits = limits_of(each.scenario.limits)
        own = {name: indexed.iloc[rows.get((each.name, name), [])] for name in each.policies}
        standings = tuple(
            Standing(
                policy=name,
                kind=table["kind"],
                reference=table["kind"] == "foresight" or name in results.references,
                at_hand=_had_spares_at_hand(results, each, name, own[name]),
                limits=limits,
                runs=own[name],
            )
            for name, table in each.policies.items()
        )
        found.append(Ranking(each, _title(each), limits, standings))
    return found


def first_runs(cases: Sequence[Ranking], most: int = 200) -> list[tuple[Ranking, Standing]]:
    """The policies whose first replication, the one with stored signals, has finished."""
    return [(case, each) for case in cases for each in case.standings if 0 in each.runs.index][:most]


def _had_spares_at_hand(results: StoredRuns, case: Case, policy: str, runs: pd.DataFrame) -> bool:
    """Runs that release 1 stored lack the indicator, but their event logs tell."""
    counts = runs[AT_HAND] if AT_HAND in runs else pd.Series(np.nan, runs.index)
    if (counts > 0).any():
        return True
    with suppress(InputError):
        for replication in counts.index[counts.isna()][:_MOST_LOGS]:
            events = results.events(case.name, policy, replication)
            if (events.loc[events["event"] == "spare_used", "detail"] == "at_hand").any():
                return True
    return False


def currency_of(cases: Sequence[Ranking]) -> str:
    """The unit of these cases' costs."""
    return " or ".join(dict.fromkeys(each.currency for each in cases))


def limits_shown(cases: Sequence[Ranking]) -> list[Limit]:
    """One of each kind of limit that some run broke, or else the first that applies, if any does."""
    limits = {limit.indicator: limit for each in cases for limit in each.limits}
    standings = [standing for each in cases for standing in each.standings]
    broken = [limit for limit in limits.values() if any(each.total(limit.indicator) for each in standings)]
    return broken or list(limits.values())[:1]


def _title(case: Case) -> str:
    """`prognostics.training_signals=5` as `training signals = 5`. A vague last word keeps its path."""
    title = case.name if case.values or case.variant else ""
    endings = [key.rpartition(".")[2] for key in case.values]
    for key, ending in zip(case.values, endings, strict=True):
        alone = "_" in ending and endings.count(ending) == 1 and not key.startswith(("components", "spares"))
        short = ending if alone else key
        title = title.replace(f"{key}=", f"{short.replace('_', ' ').replace('.', ' ')} = ", 1)
    return title
