"""A plan in a screenful of text."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from experiments.operations.farm_plan import FarmPlan

_MOST_ROWS = 30
_ITEMS = {"regular": "spares", "expedited": "expedited spares"}


def in_words(plan: FarmPlan) -> str:
    """What `windtwin plan` prints."""
    first, last = (plan.today + timedelta(days=days) for days in (1, plan.problem.horizon))
    left = len(plan.parts) - len(plan.work_orders)
    spent = [
        (_ITEMS.get(item, item), cost)
        for item, cost in zip(plan.costs["item"], plan.costs["expected"], strict=True)
    ]
    lines = [
        f"Plan for {first} to {last}, by {plan.policy}: "
        + f"repair {len(plan.work_orders)} of {len(plan.parts)} parts"
        + (f" and leave {left}." if left else "."),
        "",
        *_work(plan),
        "",
        *_purchases(plan),
        "",
        f"Expected cost: {plan.expected_cost:,.1f} {plan.currency}"
        + (
            f" ({parts})."
            if (parts := ", ".join(f"{item} {cost:,.1f}" for item, cost in spent if cost))
            else "."
        ),
        *_risks(plan),
        *(f"Limit broken: {sentence}" for sentence in plan.relaxations),
    ]
    return "\n".join(lines)


def _work(plan: FarmPlan) -> Iterator[str]:
    rows = [
        (
            str(day),
            f"{turbine}/{kind}",
            work,
            "down" if work == "corrective" else f"{late:.1%}",
            f"{cost:,.1f}",
        )
        for day, turbine, kind, _, work, late, _, cost in plan.work_orders.itertuples(index=False)
    ]
    return _aligned(("Repair on", "Part", "Work", "Too late", plan.currency), rows, "No repairs.")


def _purchases(plan: FarmPlan) -> Iterator[str]:
    rows = [
        (str(day), spare + " (expedited)" * expedited, str(arrives), str(quantity), f"{cost:,.1f}")
        for day, spare, quantity, expedited, arrives, cost in plan.purchase_orders.itertuples(index=False)
    ]
    return _aligned(("Order on", "Spare", "Arrives", "Quantity", plan.currency), rows, "No new orders.")


def _aligned(headers: Sequence[str], rows: Sequence[Sequence[str]], if_empty: str) -> Iterator[str]:
    if not rows:
        yield if_empty
        return
    shown = [[" ".join(cell.split()) for cell in row] for row in (headers, *rows[:_MOST_ROWS])]
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    for row in shown:
        yield "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<<>>", widths, strict=True)
        )
    if len(rows) > _MOST_ROWS:
        yield f"... and {len(rows) - _MOST_ROWS} more."


def _risks(plan: FarmPlan) -> Iterator[str]:
    events = (
        "Chance that new failures number more than {}",
        "Highest chance that a working part is down over {} days",
    )
    for event, (_, most, risk, accepted, kept) in zip(
        events, plan.risks.itertuples(index=False), strict=True
    ):
        verdict = "within" if kept else "OVER"
        yield f"{event.format(most)}: {risk:.1%}, {verdict} the {100 * accepted:.4g}% accepted."
    overdue = plan.parts[plan.parts["down_for"].notna() & (plan.parts["chance_long_downtime"] > 0)]
    if names := list(overdue["turbine"] + "/" + overdue["component"]):
        limit = plan.problem.limits.max_downtime
        shown = ", ".join(names[:10]) + ", ..." * (len(names) > 10)
        yield f"Down for over {limit} days by the time of repair: {shown}."
