"""A plan in a screenful of text."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from experiments.operations.contents import PlanContents
from experiments.operations.reasons import money, span
from twin.simulation.present import LearnedKind
from twin.terms import UNLIMITED

_MOST_ROWS = 30
_ITEMS = {"regular": "spares", "expedited": "expedited spares"}


def in_words(plan: PlanContents) -> str:
    """What `windtwin plan` prints."""
    first, last = (plan.today + timedelta(days=days) for days in (1, plan.problem.horizon))
    left = len(plan.parts) - len(plan.work_orders)
    all_firm = plan.work_orders["firm"].all() and plan.purchase_orders["firm"].all()
    lines = [
        *(f"CHECK THIS: {alert}\n" for alert in plan.alerts),
        f"Plan for {first} to {last}, by {plan.policy}: "
        + f"repair {len(plan.work_orders)} of {len(plan.parts)} parts"
        + (f" and leave {left}." if left else "."),
        "",
        *_work(plan),
        "",
        *_purchases(plan),
        *["* Not firm: a later plan confirms or moves it."] * (not all_firm),
        "",
        cost_in_words(plan),
        *risks_in_words(plan),
        *(f"Limit broken: {sentence}" for sentence in plan.relaxations),
    ]
    return "\n".join(lines)


def cost_in_words(plan: PlanContents) -> str:
    """Of the orders in the plan, which is less than a budget, as other parts will fail too."""
    spent = zip(plan.costs["item"], plan.costs["expected"], strict=True)
    parts = ", ".join(f"{_ITEMS.get(item, item)} {cost:,.1f}" for item, cost in spent if cost)
    return f"Expected cost: {plan.expected_cost:,.1f} {plan.currency}{f' ({parts})' * bool(parts)}."


def budget_in_words(plan: PlanContents) -> str:
    """The coming year's total; nothing if the budget is left out."""
    if plan.budget is None:
        return ""
    low, middle, high = map(money, plan.budget.total)
    return f"Budget for the next 365 days: P10 {low}, P50 {middle}, P90 {high} {plan.currency}."


def learned_in_words(plan: PlanContents) -> dict[str, str]:
    """For each component type, what its forecasts rest on."""
    farm = plan._farm
    given = {kind: f"From its model file: {model.describe()}" for kind, model in farm.models.items()}
    return {
        kind: given.get(kind) or " ".join(_record(farm.learned(kind))) for kind in farm.scenario.components
    }


def _record(learned: LearnedKind) -> Iterator[str]:
    wear = learned.wear
    yield (
        f"{wear.failures} of the {wear.parts} parts on record failed."
        if wear.parts
        else "No part is on record."
    )
    if wear.hazards.sudden or wear.hazards.onset:
        source = "" if wear.failures else ", mostly by the stated wear"
        yield f"The mean life is put at {span(wear.mean_life)}{source}."
    if not any(map(learned.is_forecast_by_signal, learned.record.present)):
        yield (
            "None shows wear, so all are forecast from their age."
            if wear.scale
            else "It is forecast from age alone."
        )
        return
    if wear.made_up:
        yield f"{wear.made_up} lives drawn from the stated wear make up for too few that wore out."
    model = wear.signal_model
    yield (
        f"For the signals: {model.describe()}"
        if model
        else "A worn part is forecast from how past ones went on."
    )


def _work(plan: PlanContents) -> Iterator[str]:
    rows = [
        (
            str(day) + "*" * (not firm),
            f"{turbine}/{kind}",
            work,
            "down" if work == "corrective" else f"{late:.1%}",
            f"{cost:,.1f}",
        )
        for day, turbine, kind, _, work, late, _, cost, firm, _ in plan.work_orders.itertuples(index=False)
    ]
    return _aligned(("Repair on", "Part", "Work", "Too late", plan.currency), rows, "No repairs.")


def _purchases(plan: PlanContents) -> Iterator[str]:
    rows = [
        (
            str(day) + "*" * (not firm),
            spare + " (expedited)" * expedited,
            str(arrives),
            str(quantity),
            f"{cost:,.1f}",
        )
        for day, spare, quantity, expedited, arrives, cost, firm, _ in plan.purchase_orders.itertuples(
            index=False
        )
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


def risks_in_words(plan: PlanContents) -> Iterator[str]:
    """A sentence for each limit that applies."""
    events = (
        "Chance that new failures number more than {}",
        "Highest chance that a working part is down over {} days",
    )
    for event, (_, most, risk, accepted, kept) in zip(
        events, plan.risks.itertuples(index=False), strict=True
    ):
        verdict = "within" if kept else "OVER"
        if most < UNLIMITED:
            yield f"{event.format(most)}: {risk:.1%}, {verdict} the {100 * accepted:.4g}% accepted."
    overdue = plan.parts[plan.parts["down_for"].notna() & (plan.parts["chance_long_downtime"] > 0)]
    if names := list(overdue["turbine"] + "/" + overdue["component"]):
        limit = plan._decided.seen.limits.max_downtime
        shown = ", ".join(names[:10]) + ", ..." * (len(names) > 10)
        yield f"Down for over {limit} days by the time of repair: {shown}."
