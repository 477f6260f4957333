"""The tables of results, as text for the terminal, the page, a notebook and LaTeX."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from experiments.results.limits import Limit
from experiments.results.rounding import MISSING, counted, decimals_for, number, plus_minus
from experiments.results.standings import COST, VIOLATION, Ranking, Standing, currency_of, limits_shown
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
    label: bool = False
    """It names its row, and is no policy."""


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


def with_content(*found: ReportTable) -> list[ReportTable]:
    """Those that have a row, and a column besides the names."""
    return [table for table in found if len(table.headers) > 1 and table.groups[0].rows]


def indicator_table(cases: Sequence[Ranking], indicators: Sequence[str]) -> ReportTable:
    """A column for each indicator, under its name in runs.csv."""
    standings = [each for case in cases for each in case.standings]
    columns = [
        _mean(name, "", name, decimals_for(each.of(name).mean for each in standings)) for name in indicators
    ]
    return tabulate("Indicators", cases, columns, "Means ± half their 95% interval.")


def headline_table(cases: Sequence[Ranking], narrow: bool = False) -> ReportTable:
    """Cost, and the violation of each limit. If `narrow`, a second limit displaces what matters less."""
    limits = limits_shown(cases)
    crowded = narrow and len(limits) > 1
    columns = [
        _mean("Cost", f"{currency_of(cases)}/day", COST),
        ReportColumn("Paired diff.", f"{currency_of(cases)}/day", _difference),
        *[_mean("Preventive", "%", "preventive_percent", 1)] * (not crowded),
        *(_violation(limit, bare=crowded) for limit in limits),
        *[ReportColumn("Relaxed", "plans", relaxed_plans)] * bool(limits),
        *[_mean("Availability", "% of time", "availability", 2, 100)] * (not limits),
    ]
    note = (
        "Means ± half their 95% interval. Paired diff.: cost minus the baseline's on the same lives. "
    ) + bool(limits) * (
        "Violation: the share of windows that broke a limit"
        + "; one that no run broke is left out" * any(len(case.limits) > len(limits) for case in cases)
        + ". Relaxed: plans that had to break a limit."
    )
    return tabulate("Cost and reliability", cases, columns, note.strip())


def yardstick_table(cases: Sequence[Ranking]) -> ReportTable:
    """What only some studies have. Without any of it, the table has no column but the policy."""
    limited = bool(limits_shown(cases))
    columns = [
        ReportColumn("Distance covered", "%", _distance),
        # With no limits to show, the headline table has it.
        *[_mean("Availability", "% of time", "availability", 2, 100, needs="energy_lost")] * limited,
        _mean("Availability", "% of energy", "energy_availability", 2, 100),
        _mean("Energy lost", "MWh/day", "energy_lost", 2),
    ]
    covered = any(case.distance_covered(each) for case in cases for each in case.standings)
    note = covered * (
        "Distance covered: from the cost of run-to-failure (0%) to that of foresight (100%), "
        "a reference that is told the true lives."
    )
    return tabulate("Against what is possible", cases, columns, note)


def reliability_table(cases: Sequence[Ranking]) -> ReportTable:
    """Failures, availability, and how often each limit was broken."""
    limits = {limit.subject: limit for case in cases for limit in case.limits}
    columns = [
        _mean("Availability", "% of time", "availability", 2, 100),
        _mean("Repairs", "a run", "repairs", 1),
        _mean("Failures", "a run", "failures", 1),
        *[_mean("Too long down", "% of repairs", "late_repair_share", 1, 100)] * ("downtime" in limits),
        *(
            _violation(limit)._replace(title=f"Limit on {subject} broken", unit="share of windows")
            for subject, limit in limits.items()
        ),
        *[_mean("Violation", "mean of the two", VIOLATION, 3)] * (len(limits) > 1),
        ReportColumn("Runs", "finished", lambda _, each: Cell(f"{len(each.runs):,}", len(each.runs))),
    ]
    return tabulate(
        "Failures and availability", cases, columns, "Each limit is judged on its own." * (len(limits) > 1)
    )


def cost_table(cases: Sequence[Ranking]) -> ReportTable:
    """A column for each part of the cost that some policy has."""
    return tabulate("Parts of the cost", cases, _parts(cases, COST_PARTS, f"{currency_of(cases)}/day", None))


def downtime_table(cases: Sequence[Ranking]) -> ReportTable:
    """A column for each cause of downtime that some policy has."""
    return tabulate("Downtime by cause", cases, _parts(cases, DOWNTIME_CAUSES, "h/turbine-year", 1))


def pairs_table(cases: Sequence[Ranking]) -> ReportTable:
    """The paired differences of every two policies."""
    policies, limits = len(cases[0].standings), limits_shown(cases)
    room = max(1, _MOST_PAIRS // max(math.comb(policies, 2), 1))
    groups = [RowGroup(case.title, list(_pairs(case, limits))) for case in cases[:room]]
    figures = [("Cost", f"{currency_of(cases)}/day"), ("Preventive", "points")]
    figures += [("Violation", limit.subject) for limit in limits]
    note = "A difference smaller than its ± may be chance."
    if room < len(cases):
        note += f" These are the first {counted(room, 'case')}; comparisons.csv has them all."
    return ReportTable("Every pair of policies", [("Policy", ""), ("minus", ""), *figures], groups, note)


def relaxed_plans(_: Ranking, standing: Standing) -> Cell:
    """How many plans broke a limit, of how many."""
    relaxed, plans = standing.total("relaxed_plans"), standing.total("plans")
    return Cell(f"{relaxed:.0f}/{plans:.0f}", relaxed / plans) if plans else Cell(MISSING)


def _pairs(case: Ranking, limits: Sequence[Limit]) -> Iterator[list[Cell]]:
    shown = ((COST, case.decimals), ("preventive_percent", 1), *((limit.indicator, 3) for limit in limits))
    for earlier, later in combinations(case.standings, 2):
        gaps = (estimated(later.minus(earlier, name), decimals, signed=True) for name, decimals in shown)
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
        return estimated(standing.of(key), case.decimals if decimals is None else decimals, scale)

    return ReportColumn(title, unit, cell)


def _name(standing: Standing) -> Cell:
    return Cell(standing.label, policy=standing.policy)


def estimated(found: Estimate, decimals: int, scale: float = 1, signed: bool = False) -> Cell:
    """A mean ± half its interval."""
    scaled = Estimate(found.mean * scale, found.low * scale, found.high * scale, found.n)
    return Cell(plus_minus(scaled, decimals, signed), scaled.mean)


def _difference(case: Ranking, standing: Standing) -> Cell:
    if case.baseline is None or len(case.standings) == 1:
        return Cell(MISSING)
    if standing is case.baseline:
        return Cell("baseline", 0.0)
    return estimated(standing.minus(case.baseline, COST), case.decimals, signed=True)


def _violation(limit: Limit, bare: bool = False) -> ReportColumn:
    def cell(case: Ranking, standing: Standing) -> Cell:
        own = [each for each in case.limits if each.indicator == limit.indicator]
        if not own:
            return Cell(MISSING)
        found = estimated(standing.of(limit.indicator), 3)._replace(over=standing.breaks(own[0]))
        return found._replace(text=found.text.partition(" ")[0]) if bare else found

    return ReportColumn("Violation", limit.subject, cell)


def _distance(case: Ranking, standing: Standing) -> Cell:
    found = case.distance_covered(standing)
    if found is None:
        return Cell(MISSING)
    text = number(100 * found.mean, 1)
    # Fieller's interval is not symmetric, so both ends are given.
    if found.half_width > 1e-6:
        text += f" ({number(100 * found.low, 1)} to {number(100 * found.high, 1)})"
    return Cell(text, found.mean)
