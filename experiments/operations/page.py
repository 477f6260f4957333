"""A plan's report.html: one file that needs no network, runs no script and prints well."""

from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any

import pandas as pd

from experiments.operations.budget import LOST, TOTAL
from experiments.operations.contents import PlanContents
from experiments.operations.figures import signal_figure, stock_figure
from experiments.operations.reasons import chance, money, span
from experiments.operations.wording import cost_in_words, learned_in_words, risks_in_words
from experiments.plots.style import as_svg
from experiments.report.templates import asset, environment
from experiments.results.rounding import counted

_MOST_WATCHED, _MOST_SPARES, _MOST_ORDERS = 12, 24, 200


def page_of(plan: PlanContents, drawn: Mapping[str, str]) -> str:
    """`drawn` holds the calendar, and the budget's figure if there is one, as SVG."""
    farm, budget, jinja = plan._farm, plan.budget, environment()
    jinja.filters |= {"money": money, "chance": chance, "span": span, "day": lambda d: f"{d.day} {d:%b %Y}"}
    own = files("experiments.operations")
    watched = _to_watch(plan)
    return jinja.from_string(own.joinpath("plan.html.jinja").read_text(encoding="utf-8")).render(
        plan=plan,
        farm=farm,
        headline=_headline(plan),
        now=_orders(plan, firm=True),
        later=_orders(plan, firm=False),
        most_orders=_MOST_ORDERS,
        drawn=drawn,
        watched=[_with_figure(plan, part) for _, part in watched.head(_MOST_WATCHED).iterrows()],
        unshown=max(len(watched) - _MOST_WATCHED, 0),
        shelves=list(_shelves(plan)),
        budget=budget,
        items=budget and budget.table.to_dict("records"),
        names={"total": TOTAL, "lost": LOST},
        risks=[cost_in_words(plan), *risks_in_words(plan)],
        learned=learned_in_words(plan),
        style=asset("report.css") + own.joinpath("plan.css").read_text(encoding="utf-8"),
    )


def _headline(plan: PlanContents) -> str:
    work, bought = plan.work_orders["firm"], plan.purchase_orders
    units, repairs = int(bought.loc[bought["firm"].astype(bool), "quantity"].sum()), int(work.sum())
    steps = [f"book {counted(repairs, 'repair')}"] * (repairs > 0)
    steps += [f"order {counted(units, 'spare')}"] * (units > 0)
    now = f"{' and '.join(steps).capitalize()} now." if steps else "Nothing needs doing now."
    later = len(work) - repairs
    return now + f" {counted(later, 'repair')} {'is' if later == 1 else 'are'} likely later." * (later > 0)


def _orders(plan: PlanContents, firm: bool) -> dict[str, list[Any]]:
    tables = {"work": plan.work_orders, "purchases": plan.purchase_orders}
    return {name: list(table[table["firm"] == firm].itertuples()) for name, table in tables.items()}


def _to_watch(plan: PlanContents) -> pd.DataFrame:
    """The working parts that show wear or are to be repaired, the most pressing first."""
    parts = plan.parts[plan.parts["down_for"].isna()]
    return parts[parts["shows_wear"] | parts["date"].notna()].sort_values("life_q50", kind="stable")


def _with_figure(plan: PlanContents, part: pd.Series) -> dict[str, Any]:
    is_read = plan._farm.learned(part["component"]).part(part["turbine"]).is_read
    return {"part": part, "figure": is_read and as_svg(signal_figure(plan._farm, part))}


def _shelves(plan: PlanContents) -> Iterator[dict[str, Any]]:
    held = plan._decided.events.query("event == 'holding'")
    for name, stock in list(plan._decided.seen.spares.items())[:_MOST_SPARES]:
        futures = plan.budget.stock[plan.budget.stock["spare"] == name] if plan.budget else None
        figure = stock_figure(plan._farm, held.loc[held["spare"] == name, "quantity"], futures)
        coming = sum(one.quantity for one in stock.arrivals)
        yield {"name": name, "on_hand": stock.on_hand, "coming": coming, "figure": as_svg(figure)}
