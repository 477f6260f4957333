"""How much each case of a study moves an indicator from the base case."""

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes

from experiments.plots.rows import Rows, first_of, margin_notes, whiskers
from experiments.plots.scales import scale_of
from experiments.plots.style import ACCENT, COLOURS, INK, MUTED, plain, styled
from experiments.results.reading import Results
from experiments.results.rounding import decimals_for, number
from experiments.results.standings import COST, rankings
from experiments.results.statistics import Estimate
from experiments.study.cases import Case
from experiments.study.document import leaves
from twin.errors import InputError, suggestion

_MOST_ROWS = 40


@styled()
def tornado(
    results: Results,
    ax: Axes | None = None,
    *,
    indicator: str = COST,
    policy: str | None = None,
    case: str | None = None,
) -> Axes:
    """Each case minus the base `case`, by default the first, on the same lives: the widest bar on top.

    Two cases that change the same settings with opposite effects share a row. `policy` is by default the
    base case's cheapest within the limits.
    """
    cases, [base] = rankings(results), rankings(results, results.study.case(case).name)
    if base.case.variant:
        swept = base.case.values
        cases = [
            each for each in cases if all(swept.get(key, one) == one for key, one in each.case.values.items())
        ]
    if len(cases) < 2:
        raise InputError("A tornado chart needs two cases or more. Add [cases.NAME] tables to the study.")
    names = list(results.study.policies)
    policy = policy or (base.baseline or base.standings[0]).policy
    if policy not in names:
        raise InputError(f"policy: the study has no '{policy}'. {suggestion(policy, names)}")
    scale, start = scale_of(indicator, results, [base]), base.standings[names.index(policy)]
    groups: defaultdict[frozenset[object], list[tuple[str, Estimate]]] = defaultdict(list)
    for each in cases:
        change = each.standings[names.index(policy)].minus(start, indicator)
        if (
            each.case.name != base.case.name
            and change.n
            and (each.currency == base.currency or "cost" not in indicator)
        ):
            groups[_changed(each.case, base.case)].append((_name(each.case, base.case), change))
    every = sorted(_rows(list(groups.values())), key=lambda row: -sum(abs(bar.mean) for _, bar in row))
    shown = every[:_MOST_ROWS]
    rows = Rows.of([("", [" / ".join(name for name, _ in row) for row in shown])])
    ax = ax or rows.axes(extra=0.3)
    bars = [(y, bar) for y, row in zip(rows.ys, shown, strict=True) for _, bar in row]
    ys, found = [y for y, _ in bars], [bar for _, bar in bars]
    colours = [COLOURS[1] if (bar.mean > 0) != scale.more_is_better else ACCENT for bar in found]
    ax.barh(ys, [bar.mean for bar in found], 0.7, color=colours, alpha=0.75)
    whiskers(ax, ys, found, [INK] * len(found))
    ax.axvline(0, color=MUTED, lw=0.9)
    ax.use_sticky_edges = False
    level = start.of(indicator).mean
    decimals = decimals_for([level]) if scale.decimals is None else scale.decimals
    notes = [" / ".join(number(bar.mean, decimals, signed=True) for _, bar in row) for row in shown]
    margin_notes(ax, rows.ys, notes)
    title = f"{scale.title}, {plain(start.label, 20, 1)}" + first_of(_MOST_ROWS, len(every))
    origin = f"{number(level, decimals)} in {plain(base.case.variant or 'the base case', 24, 1)}"
    rows.frame(ax, title, f"change from {origin}\n({scale.unit})")
    return ax


def _name(case: Case, base: Case) -> str:
    """A swept case goes by the values in which it differs."""
    differing = [key for key, value in case.values.items() if value != base.values.get(key)]
    parts = [part for part in case.name.split(", ") if part.partition("=")[0] in differing]
    return case.variant or ", ".join(parts) or case.name


def _changed(case: Case, base: Case) -> frozenset[object]:
    own, other = (dict(leaves({**each.table, "policies": each.policies})) for each in (case, base))
    return frozenset(key for key in own | other if own.get(key) != other.get(key))


def _rows(groups: Sequence[list[tuple[str, Estimate]]]) -> list[list[tuple[str, Estimate]]]:
    rows = []
    for group in groups:
        opposed = len(group) == 2 and group[0][1].mean * group[1][1].mean < 0
        rows += [sorted(group, key=lambda bar: bar[1].mean)] if opposed else [[bar] for bar in group]
    return rows
