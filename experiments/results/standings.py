"""How a study's policies stand against each other and against the limits, case by case."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.results.reading import Results
from experiments.results.rounding import decimals_for
from experiments.results.statistics import Estimate, estimate, ratio
from experiments.study.cases import Case

COST = "cost_per_day"
VIOLATION = "violation"

# A mean of tenths that equals its limit on paper may be over it in floating point.
_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Standing:
    """One policy in one case."""

    policy: str
    kind: str
    reference: bool
    """It saw the true lives, so it is a yardstick and no contender."""
    limit: float
    """The highest mean `violation` that the case's two risks allow."""
    runs: pd.DataFrame
    """Its finished runs, indexed by replication."""

    @property
    def label(self) -> str:
        """Its name, as tables and figures show it."""
        return f"{self.policy} (reference)" if self.reference else self.policy

    @cached_property
    def cost(self) -> Estimate:
        """The mean cost a day."""
        return self.of(COST)

    @cached_property
    def violation(self) -> Estimate:
        """The mean share of windows in which a limit was broken."""
        return self.of(VIOLATION)

    @property
    def over_limit(self) -> bool:
        """Whether the mean violation is more than is accepted."""
        return self.violation.mean > self.limit + _TOLERANCE

    @property
    def borderline(self) -> bool:
        """The interval of its violation reaches to both sides of the limit."""
        return self.violation.low <= self.limit + _TOLERANCE < self.violation.high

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
    """The case's name in short; empty when the study sweeps nothing."""
    limit: float
    standings: tuple[Standing, ...]

    @cached_property
    def contenders(self) -> list[Standing]:
        """The policies with a finished run that are no references, cheapest first."""
        entered = [each for each in self.standings if each.cost.n and not each.reference]
        return sorted(entered, key=lambda each: each.cost.mean)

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
        if start is None or end is None:
            return None
        whole = start.minus(end, COST)
        if not whole.mean > 0 or whole.low <= 0:
            return None
        worst = start.values(COST)
        saved, possible = (worst - standing.values(COST)).align(worst - end.values(COST))
        return ratio(saved, possible)


def rankings(results: Results, case: str | None = None) -> list[Ranking]:
    """One for each of the study's cases, or only for the one named."""
    runs = results.runs
    rows = runs.groupby(["case", "policy"], sort=False).indices
    indexed = runs.set_index("replication")
    found = []
    for each in results.study.cases if case is None else [results.study.case(case)]:
        limit = each.scenario.limits.accepted_violation
        standings = tuple(
            Standing(
                policy=name,
                kind=table["kind"],
                reference=table["kind"] == "foresight" or name in results.references,
                limit=limit,
                runs=indexed.iloc[rows.get((each.name, name), [])],
            )
            for name, table in each.policies.items()
        )
        found.append(Ranking(each, _title(each), limit, standings))
    return found


def first_runs(cases: Sequence[Ranking], most: int = 200) -> list[tuple[Ranking, Standing]]:
    """The policies whose first replication, the one with stored signals, has finished."""
    return [(case, each) for case in cases for each in case.standings if 0 in each.runs.index][:most]


def _title(case: Case) -> str:
    """`prognostics.training_signals=5` as `training signals = 5`. A vague last word keeps its path."""
    title = case.name if case.values else ""
    endings = [key.rpartition(".")[2] for key in case.values]
    for key, ending in zip(case.values, endings, strict=True):
        alone = "_" in ending and endings.count(ending) == 1 and not key.startswith(("components", "spares"))
        short = ending if alone else key
        title = title.replace(f"{key}=", f"{short.replace('_', ' ').replace('.', ' ')} = ", 1)
    return title
