"""The tables of results, as text that the terminal and the page both show."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from experiments.results.rounding import MISSING, counted, number, plus_minus
from experiments.results.standings import COST, VIOLATION, Ranking, Standing
from experiments.results.statistics import Estimate
from twin.indicators import COST_PARTS, DOWNTIME_CAUSES

_MOST_PAIRS = 1500


class Cell(NamedTuple):
    """A figure or a name, as it is shown."""

    text: str
    value: float = math.nan
    """What it sorts by."""
    over: bool = False
    """It breaks a limit."""
    policy: str | None = None
    """The policy whose marker goes with it."""


class ReportColumn(NamedTuple):
    """A heading, and how to find each policy's cell under it."""

    title: str
    unit: str
    cell: Callable[[Ranking, Standing], Cell]


class RowGroup(NamedTuple):
    """The rows of one case."""

    heading: str
    rows: list[list[Cell]]


@dataclass(frozen=True)
class ReportTable:
    """A group of rows for each case."""

    title: str
    headers: list[tuple[str, str]]
    """Each column's title and unit."""
    groups: list[RowGroup]
    note: str = ""


def tabulate(
    title: str, cases: Sequence[Ranking], columns: Sequence[ReportColumn], note: str = ""
) -> ReportTable:
    """A row for each policy, without the columns that have nothing to say."""
    cells = [[[column.cell(case, each) for column in columns] for each in case.standings] for case in cases]
    kept = [i for i in range(len(columns)) if any(row[i].text != MISSING for rows in cells for row in rows)]
    groups = []
    for case, rows in zip(cases, cells, strict=True):
        named = zip(map(_name, case.standings), rows, strict=True)
        groups.append(RowGroup(case.title, [[name, *(row[i] for i in kept)] for name, row in named]))
    return ReportTable(title, [("Policy", ""), *(columns[i][:2] for i in kept)], groups, note)


def headline_table(cases: Sequence[Ranking]) -> ReportTable:
    """Cost, paired difference, preventive share and violation."""
    columns = [
        _mean("Cost", "k$/day", COST),
        ReportColumn("Paired diff.", "k$/day", _difference),
        _mean("Preventive", "%", "preventive_percent", 1),
        ReportColumn("Violation", "share", _violation),
        ReportColumn("Relaxed", "plans", relaxed_plans),
    ]
    note = (
        "Means ± half their 95% interval. Paired diff.: cost minus the baseline's on the same lives. "
        "Relaxed: plans that had to break a limit."
    )
    return tabulate("Cost and reliability", cases, columns, note)


def yardstick_table(cases: Sequence[Ranking]) -> ReportTable:
    """What only some studies have. Without any of it, the table has no column but the policy."""
    columns = [
        ReportColumn("Distance covered", "%", _distance),
        _mean("Availability", "% of time", "availability", 2, 100, needs="energy_lost"),
        _mean("Availability", "% of energy", "energy_availability", 2, 100),
        _mean("Energy lost", "MWh/day", "energy_lost", 2),
    ]
    covered = any(case.distance_covered(case.standings[0]) for case in cases)
    note = covered * (
        "Distance covered: from the cost of run-to-failure (0%) to that of foresight (100%), "
        "a reference that is told the true lives."
    )
    return tabulate("Against what is possible", cases, columns, note)


def reliability_table(cases: Sequence[Ranking]) -> ReportTable:
    """Availability, failures, and how often each limit was broken."""
    columns = [
        _mean("Availability", "% of time", "availability", 2, 100),
        _mean("Repairs", "a run", "repairs", 1),
        _mean("Failures", "a run", "failures", 1),
        _mean("Too long down", "% of repairs", "late_repair_share", 1, 100),
        _mean("Downtime limit broken", "share of windows", "downtime_violation", 3),
        _mean("Failure limit broken", "share of windows", "failure_violation", 3),
        ReportColumn("Runs", "finished", lambda _, each: Cell(f"{len(each.runs):,}", len(each.runs))),
    ]
    return tabulate("Failures and availability", cases, columns, "Violation is the mean of the two limits.")


def cost_table(cases: Sequence[Ranking]) -> ReportTable:
    """A column for each part of the cost that some policy has."""
    return tabulate("Parts of the cost", cases, _parts(cases, COST_PARTS, "k$/day", None))


def downtime_table(cases: Sequence[Ranking]) -> ReportTable:
    """A column for each cause of downtime that some policy has."""
    return tabulate("Downtime by cause", cases, _parts(cases, DOWNTIME_CAUSES, "h/turbine-year", 1))


def pairs_table(cases: Sequence[Ranking]) -> ReportTable:
    """The paired differences of every two policies."""
    policies = len(cases[0].standings)
    room = max(1, _MOST_PAIRS // max(math.comb(policies, 2), 1))
    groups = [RowGroup(case.title, list(_pairs(case))) for case in cases[:room]]
    figures = [("Cost", "k$/day"), ("Preventive", "points"), ("Violation", "share")]
    note = "A difference smaller than its ± may be chance."
    if room < len(cases):
        note += f" These are the first {counted(room, 'case')}; comparisons.csv has them all."
    return ReportTable("Every pair of policies", [("Policy", ""), ("minus", ""), *figures], groups, note)


def relaxed_plans(_: Ranking, standing: Standing) -> Cell:
    """How many plans broke a limit, of how many."""
    relaxed, plans = standing.total("relaxed_plans"), standing.total("plans")
    return Cell(f"{relaxed:.0f}/{plans:.0f}", relaxed / plans) if plans else Cell(MISSING)


def _pairs(case: Ranking) -> Iterator[list[Cell]]:
    shown = ((COST, case.decimals), ("preventive_percent", 1), (VIOLATION, 3))
    for earlier, later in combinations(case.standings, 2):
        gaps = (_estimated(later.minus(earlier, name), decimals, signed=True) for name, decimals in shown)
        yield [_name(later), _name(earlier), *gaps]


def _parts(
    cases: Sequence[Ranking], labels: Mapping[str, str], unit: str, decimals: int | None
) -> list[ReportColumn]:
    return [
        _mean(label[0].upper() + label[1:], unit, key, decimals)
        for key, label in labels.items()
        if any(abs(each.of(key).mean) > 0 for case in cases for each in case.standings)
    ]


def _mean(
    title: str, unit: str, key: str, decimals: int | None = None, scale: float = 1, needs: str | None = None
) -> ReportColumn:
    def cell(case: Ranking, standing: Standing) -> Cell:
        if needs and not standing.of(needs).n:
            return Cell(MISSING)
        return _estimated(standing.of(key), case.decimals if decimals is None else decimals, scale)

    return ReportColumn(title, unit, cell)


def _name(standing: Standing) -> Cell:
    return Cell(standing.label, policy=standing.policy)


def _estimated(found: Estimate, decimals: int, scale: float = 1, signed: bool = False) -> Cell:
    scaled = Estimate(found.mean * scale, found.low * scale, found.high * scale, found.n)
    return Cell(plus_minus(scaled, decimals, signed), scaled.mean)


def _difference(case: Ranking, standing: Standing) -> Cell:
    if case.baseline is None or len(case.standings) == 1:
        return Cell(MISSING)
    if standing is case.baseline:
        return Cell("baseline", 0.0)
    return _estimated(standing.minus(case.baseline, COST), case.decimals, signed=True)


def _violation(_: Ranking, standing: Standing) -> Cell:
    return _estimated(standing.violation, 3)._replace(over=standing.over_limit)


def _distance(case: Ranking, standing: Standing) -> Cell:
    found = case.distance_covered(standing)
    if found is None:
        return Cell(MISSING)
    text = number(100 * found.mean, 1)
    # Fieller's interval is not symmetric, so both ends are given.
    if found.half_width > 1e-6:
        text += f" ({number(100 * found.low, 1)} to {number(100 * found.high, 1)})"
    return Cell(text, found.mean)
