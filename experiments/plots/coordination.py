"""What it costs to plan the repairs first and the spares afterwards."""

from matplotlib.axes import Axes

from experiments.plots.rows import Rows, dot, first_of, margin_notes, whiskers
from experiments.plots.stacks import cost_groups
from experiments.plots.style import MUTED, Look, looks, plain, styled
from experiments.results.reading import Results
from experiments.results.rounding import number
from experiments.results.standings import COST, Ranking, Standing, currency_of, rankings
from twin.errors import InputError

_MOST_PAIRS = 24
_MOST_ITEMISED = 4
_PART = Look(MUTED, ".")


def sequential_pairs(ranking: Ranking) -> list[tuple[Standing, Standing]]:
    """Each sequential policy, with the joint one that is nearest to it in radius."""

    def radius(standing: Standing) -> float:
        # A `drcc` with no radius stated has some, but `saa` and `sequential` have none.
        return float(ranking.case.policies[standing.policy].get("radius", 0.1 * (standing.kind == "drcc")))

    entered = [each for each in ranking.standings if each.cost.n]
    joint = [each for each in entered if each.kind in ("saa", "drcc")]
    return [
        (each, min(joint, key=lambda other: abs(radius(other) - radius(each))))
        for each in entered
        if each.kind == "sequential" and joint
    ]


@styled()
def joint_against_sequential(results: Results, ax: Axes | None = None, *, case: str | None = None) -> Axes:
    """The paired extra cost of `sequential` over joint planning, in all and part by part."""
    pairs = [(each, *pair) for each in rankings(results, case) for pair in sequential_pairs(each)]
    if not pairs:
        raise InputError(
            "There is nothing to set side by side: that takes finished runs of a policy of kind "
            "'sequential' and of one of kind 'saa' or 'drcc'. Add them to the study."
        )
    groups = cost_groups() if len(pairs) <= _MOST_ITEMISED else {}
    look = looks(results.study.policies)
    headed, found, marks, notes = [], [], [], []
    for ranking, sequential, joint in pairs[:_MOST_PAIRS]:
        total = sequential.minus(joint, COST)
        parts = {name: sequential.minus(joint, *keys) for name, keys in groups.items()}
        parts = {name: part for name, part in parts.items() if abs(part.mean) > 0}
        heading = f"{sequential.policy} minus {joint.policy}"
        headed.append((f"{ranking.title}: {heading}" if ranking.title else heading, ["In all", *parts]))
        found += [total, *parts.values()]
        marks += [look[sequential.policy], *[_PART] * len(parts)]
        share = f" ({total.mean / joint.cost.mean:+.0%})" if joint.cost.mean > 0 and total.n else ""
        notes += [number(total.mean, ranking.decimals, signed=True) + share]
        notes += [number(part.mean, ranking.decimals, signed=True) for part in parts.values()]
    rows = Rows.of(headed)
    ax = ax or rows.axes()
    ax.axvline(0, color=MUTED, lw=0.9)
    whiskers(ax, rows.ys, found, [mark.colour for mark in marks])
    for y, each, mark in zip(rows.ys, found, marks, strict=True):
        dot(ax, each.mean, y, mark)
    margin_notes(ax, rows.ys, notes)
    unit = f"extra cost, {plain(currency_of([ranking for ranking, _, _ in pairs]))} a day"
    rows.frame(ax, "Joint against sequential" + first_of(_MOST_PAIRS, len(pairs)), unit)
    for label, mark in zip(ax.get_yticklabels(), marks, strict=True):
        label.set_fontweight("normal" if mark is _PART else "bold")
    return ax
