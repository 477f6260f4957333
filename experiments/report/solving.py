"""How well the plans were solved, and where they had to break a limit."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd

from experiments.results.reading import Results
from experiments.results.rounding import MISSING, number
from experiments.results.standings import Ranking, Standing
from experiments.results.tables import Cell, ReportColumn, ReportTable, relaxed_plans, tabulate

_EXAMPLES = 2


class Relaxation(NamedTuple):
    """One plan that had to break a limit."""

    case: str
    policy: str
    replication: int
    day: int
    sentence: str


def solver_quality(results: Results, cases: Sequence[Ranking]) -> ReportTable | None:
    """None if no policy solved anything."""
    cells, solves, bounded = {}, 0, 0
    for case in cases:
        for standing in case.standings:
            own = results.solves_of(case.case.name, standing.policy)
            cells[standing] = _cells(own)
            if len(own):
                solves, bounded = solves + len(own), bounded + own["gap"].count()
    if not solves:
        return None

    def column(position: int, title: str, unit: str = "") -> ReportColumn:
        return ReportColumn(title, unit, lambda _, standing: cells[standing][position])

    headers = [("Method",), ("Solves",), ("Mean time", "s"), ("Slowest", "s")]
    headers += [("Mean gap", "%"), ("Worst gap", "%"), ("Time limit hit", "solves")]
    columns = [column(position, *header) for position, header in enumerate(headers)]
    note = (
        f"The gap is a plan's distance from a proven lower bound; {bounded:,} of {solves:,} solves have one."
        if bounded
        else "No solve proved a lower bound, so no gap is known. A policy's bound = true asks for one."
    )
    return tabulate("Solves", cases, [*columns, ReportColumn("Relaxed", "plans", relaxed_plans)], note)


def first_relaxations(results: Results, cases: Sequence[Ranking]) -> Iterator[Relaxation]:
    """Each policy's first few. They come from the events, as a policy needs no solver to relax a limit."""
    for case in cases:
        for standing in case.standings:
            yield from islice(_relaxations(results, case, standing), _EXAMPLES)


def _relaxations(results: Results, case: Ranking, standing: Standing) -> Iterator[Relaxation]:
    relaxed = standing.values("relaxed_plans")
    for replication in relaxed.index[relaxed > 0]:
        events = results.events(case.case.name, standing.policy, replication)
        for day, sentence in events.loc[events["event"] == "relaxation", ["day", "detail"]].to_numpy(object):
            yield Relaxation(case.title, standing.policy, replication, day, sentence)


def _cells(solves: pd.DataFrame) -> list[Cell]:
    if solves.empty:
        return [Cell(MISSING)] * 7
    seconds, gaps = solves["seconds"], 100 * solves["gap"].astype(float)
    return [
        Cell(", ".join(sorted(set(solves["method"])))),
        _figure(len(solves), 0),
        *(_figure(value, 3) for value in (seconds.mean(), seconds.max(), gaps.mean(), gaps.max())),
        _figure(solves["time_limit_hit"].sum(), 0),
    ]


def _figure(value: float, decimals: int) -> Cell:
    return Cell(number(value, decimals), value)
