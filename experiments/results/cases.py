"""Named cases, each against the first on the same lives."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from experiments.results.rounding import MISSING, number
from experiments.results.standings import COST, Ranking, Standing, currency_of
from experiments.results.tables import (
    Cell,
    ReportTable,
    RowGroup,
    estimated,
    headline_table,
    with_content,
    yardstick_table,
)


class _Pair(NamedTuple):
    case: Ranking
    own: Standing
    first: Standing


def names_cases(cases: Sequence[Ranking]) -> bool:
    """Whether there are named cases to set against each other."""
    return len(cases) > 1 and cases[0].case.variant is not None


def only_cases_differ(cases: Sequence[Ranking]) -> bool:
    """Whether the study asks about its named cases alone: it has one policy, and no limits to judge it by."""
    return names_cases(cases) and len(cases[0].standings) == 1 and not any(case.limits for case in cases)


def main_tables(cases: Sequence[Ranking]) -> list[ReportTable]:
    """What a reader sees first: case against case, policy against policy, or both."""
    found = [cases_table(cases)] if names_cases(cases) else []
    found += [] if only_cases_differ(cases) else [headline_table(cases)]
    return with_content(*found, yardstick_table(cases))


def cases_table(cases: Sequence[Ranking]) -> ReportTable:
    """A row for each case, in a group for each policy."""
    policies, unit = cases[0].standings, f"{currency_of(cases)}/day"
    groups = [
        RowGroup(each.label * (len(policies) > 1), [_row(pair, cases[0]) for pair in _pairs(cases, position)])
        for position, each in enumerate(policies)
    ]
    headers = [("Case", ""), ("Cost", unit), ("Paired diff.", unit)]
    headers += [("Availability", "% of time"), ("Paired diff.", "points")]
    note = (
        f"Means ± half their 95% interval. Paired diff.: each case minus {cases[0].title}, on the same lives."
    )
    return ReportTable("Case against case", headers, groups, note)


def cases_headline(cases: Sequence[Ranking]) -> str:
    """What the cases do to the cost of a study's one policy."""
    base, others = cases[0], [pair for pair in _pairs(cases, 0) if pair.case is not cases[0]]
    gaps = [(pair, gap) for pair in others if (gap := pair.own.minus(pair.first, COST)).n]
    if not gaps:
        return f"No case has a finished run in common with “{base.title}”."
    if len(gaps) > 1:
        costs = [pair.own.cost.mean for pair in _pairs(cases, 0) if pair.own.cost.n]
        low, high = number(min(costs), base.decimals), number(max(costs), base.decimals)
        dearer, cheaper = sum(gap.low > 0 for _, gap in gaps), sum(gap.high < 0 for _, gap in gaps)
        sure = f" Against “{base.title}”, {dearer} of {len(gaps)} surely cost more and {cheaper} less."
        return f"The cases cost from {low} to {high} {base.currency} a day." + sure * (gaps[0][1].n > 1)
    ((pair, gap),) = gaps
    points = 100 * pair.own.minus(pair.first, "availability").mean
    return (
        f"“{pair.case.title}” costs {number(abs(gap.mean), base.decimals)} {base.currency} a day "
        f"{'less' if gap.mean < 0 else 'more'} than “{base.title}”"
        f"{'' if gap.low > 0 or gap.high < 0 or gap.half_width == 0 else ', which may be chance'}, "
        f"and its availability is {abs(points):.2f} points {'lower' if points < 0 else 'higher'}."
    )


def _pairs(cases: Sequence[Ranking], policy: int) -> Iterator[_Pair]:
    return (_Pair(case, case.standings[policy], cases[0].standings[policy]) for case in cases)


def _row(pair: _Pair, base: Ranking) -> list[Cell]:
    cells = [Cell(pair.case.title, label=True)]
    for key, decimals, scale in ((COST, base.decimals, 1), ("availability", 2, 100)):
        gap = estimated(pair.own.minus(pair.first, key), decimals, scale, signed=True)
        if pair.case is base:
            gap = Cell("baseline", 0.0)
        elif key == COST and pair.case.currency != base.currency:
            gap = Cell(MISSING)
        cells += [estimated(pair.own.of(key), decimals, scale), gap]
    return cells
