"""The owner's tables: a mean year, and then by year, month, component, task and vessel."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from experiments.results.rounding import MISSING, decimals_for, number
from experiments.results.standings import Ranking, Standing, currency_of
from experiments.results.statistics import Estimate
from experiments.results.tables import (
    Cell,
    ReportColumn,
    ReportTable,
    RowGroup,
    estimated,
    tabulate,
    with_content,
)
from twin.owner import YEARLY_SUMS

_MOST_ROWS, _MOST_COLUMNS = 1200, 8


class Heading(NamedTuple):
    """How one of the owner's figures is shown. Unless given, its decimals suit its size."""

    title: str
    unit: str
    scale: float = 1
    decimals: int | None = None

    def in_currency(self, currency: str) -> "Heading":
        """With `{money}` as the study's unit, and `{whole}` as a thousandth of that."""
        whole = currency[1:] if re.fullmatch(r"k([A-Z]*\W|[A-Z]{3})", currency) else f"{currency}/1000"
        return self._replace(unit=self.unit.format(money=currency, whole=whole))


HEADINGS = {
    "days": Heading("Days", "", 1, 0),
    "availability": Heading("Availability", "% of time", 100, 2),
    "energy_availability": Heading("Availability", "% of energy", 100, 2),
    "capacity_factor": Heading("Capacity factor", "%", 100, 1),
    "energy_made": Heading("Energy", "GWh", 0.001),
    "failures": Heading("Failures", ""),
    "mobilisations": Heading("Mobilised", "times", 1, 1),
    "days_on_hire": Heading("On hire", "days", 1, 0),
    "shift_hours": Heading("On shift", "hours", 1, 0),
    "trip_hours": Heading("On trips", "hours", 1, 0),
    "work_hours": Heading("At work", "hours", 1, 0),
    "use": Heading("Use", "%", 100, 0),
    "jobs": Heading("Jobs", ""),
    "cost": Heading("Total cost", "{money}"),
    "parts_cost": Heading("Parts", "{money}"),
    "vessel_cost": Heading("Vessels and port", "{money}"),
    "om_cost": Heading("O&M cost", "{money}"),
    "om_cost_per_kw_year": Heading("O&M cost", "{whole}/kW-year", 1, 1),
    "om_cost_per_mwh": Heading("O&M cost", "{whole}/MWh", 1, 2),
    "net_present_cost": Heading("Net present cost", "{money}"),
    "downtime_days": Heading("Down", "days a turbine", 1, 2),
    "energy_lost": Heading("Energy lost", "MWh"),
}
_CASH = "O&M cost is cash spent; the total adds lost revenue and any charges for being early or late."
_TITLES = {
    "year": ("Year by year", "Year", "The first and last year may be a part of one."),
    "month": ("A mean year, by month", "Month", "owner/month.csv has each month of the run."),
    "component": (
        "A mean year, by component",
        "Component",
        "(shared) has salaries, fixed costs and the like.",
    ),
    "task": ("A mean year, by task", "Task", "A vessel's cost is shared out by its hours of work."),
    "vessel": ("A mean year, by vessel", "Vessel", "Use: the share of its days on hire on which it worked."),
    "technicians": ("The technicians' year", "", "Use: the hours at work over those on shift."),
    "fixed_cost": ("Fixed costs a year", "Cost", ""),
}


def mean_year_tables(totals: pd.DataFrame, cases: Sequence[Ranking]) -> list[ReportTable]:
    """The mean year in one table, or in two if one would be too wide to read."""
    whole = mean_year_table(totals, cases)
    if len(whole.headers) <= _MOST_COLUMNS:
        return with_content(whole)
    costs = [figure for figure in HEADINGS if "cost" in figure]
    output = mean_year_table(totals, cases, [figure for figure in HEADINGS if figure not in costs])
    spent = mean_year_table(totals, cases, costs)
    return [
        replace(output, title="Output of a mean year", note=""),
        replace(spent, title="Cost of a mean year"),
    ]


def mean_year_table(totals: pd.DataFrame, cases: Sequence[Ranking], only: Sequence[str] = ()) -> ReportTable:
    """A row for each policy: its yearly totals and availability, or `only` these figures."""
    chosen = totals[totals["by"] == "mean_year"]
    rows = chosen[["case", "policy", "figure", "mean", "low", "high", "n"]].itertuples(index=False)
    found = {(case, policy, figure): Estimate(*rest) for case, policy, figure, *rest in rows}

    def column(figure: str, heading: Heading) -> ReportColumn:
        def cell(case: Ranking, standing: Standing) -> Cell:
            own = found.get((case.case.name, standing.policy, figure))
            return estimated(own, heading.decimals or 0, heading.scale) if own else Cell(MISSING)

        unit = f"{heading.unit} a year".strip() if figure in YEARLY_SUMS else heading.unit
        return ReportColumn(heading.title, unit, cell)

    headings = _headings(chosen, cases, ("days", "energy_lost"))
    columns = [column(*each) for each in headings.items() if not only or each[0] in only]
    note = "Means ± half their 95% interval." + f" {_CASH}" * ("cost" in headings)
    note += " Net present cost is that of the whole run." * ("net_present_cost" in headings)
    return tabulate("A mean year", cases, columns, note)


def breakdown_tables(totals: pd.DataFrame, cases: Sequence[Ranking]) -> list[ReportTable]:
    """Those that the study has: by year, month, component, task and vessel; technicians; fixed costs."""
    parts = {by: totals[totals["by"] == by] for by in _TITLES}
    if parts["task"]["name"].unique().tolist() == parts["component"]["name"].unique().tolist():
        del parts["task"]
    return [_breakdown(by, part, cases) for by, part in parts.items() if not part.empty]


def _breakdown(by: str, part: pd.DataFrame, cases: Sequence[Ranking]) -> ReportTable:
    (title, label, note), unwanted = _TITLES[by], []
    if by in ("year", "month") and (part["figure"] == "energy_made").any():
        unwanted = ["energy_lost", "failures", "jobs"]
    if by == "month":
        part, unwanted = _by_calendar_month(part), [*unwanted, "net_present_cost"]
    headings = _headings(part, cases, unwanted)
    owned = part.groupby(["case", "policy"], sort=False).indices
    pairs = [
        (case, each) for case in cases for each in case.standings if (case.case.name, each.policy) in owned
    ]
    room, groups = max(_MOST_ROWS // part["name"].nunique(), 1), []
    for case, each in pairs[:room]:
        own = part.iloc[owned[case.case.name, each.policy]]
        means = dict(zip(zip(own["name"], own["figure"], strict=True), own["mean"], strict=True))
        rows = [
            [
                Cell(name or each.label, label=True),
                *(_cell(means.get((name, figure)), heading) for figure, heading in headings.items()),
            ]
            for name in own["name"].unique()
        ]
        named = each.label * (len(case.standings) > 1 and bool(label))
        groups.append(RowGroup(": ".join(filter(None, (case.title, named))), rows))
    cut = f" These are the first {room} of {len(pairs)}; owner/{by}.csv has them all." * (room < len(pairs))
    headers = [(label or "Policy", ""), *(heading[:2] for heading in headings.values())]
    return ReportTable(title, headers, groups, f"Means over the runs. {note}{cut}".strip())


def _by_calendar_month(months: pd.DataFrame) -> pd.DataFrame:
    named = months.assign(name=months["name"].str[-2:].astype(int))
    means = named.groupby(["case", "policy", "name", "figure"], as_index=False)[["mean"]].mean()
    return means.assign(name=[calendar.month_name[month] for month in means["name"]])


def _headings(part: pd.DataFrame, cases: Sequence[Ranking], unwanted: Sequence[str]) -> dict[str, Heading]:
    """Without figures that are 0 throughout, or say no more than the O&M cost does."""
    largest = part["mean"].abs().groupby(part["figure"]).max().to_dict()
    discounted = any(each.case.scenario.finance.discount_rate for each in cases)
    idle = {*unwanted, *([] if discounted else ["net_present_cost"])}
    if "cost" in largest and round(largest["cost"] - largest["om_cost"], 6) == 0:
        idle.add("cost")
    headings = {}
    for figure, heading in HEADINGS.items():
        if largest.get(figure, 0) > 0 and figure not in idle:
            own = decimals_for([largest[figure] * heading.scale], 3 if figure in ("jobs", "failures") else 4)
            own = max(own, 1) if figure == "jobs" else own
            decimals = own if heading.decimals is None else heading.decimals
            headings[figure] = heading.in_currency(currency_of(cases))._replace(decimals=decimals)
    return headings


def _cell(mean: float | None, heading: Heading) -> Cell:
    if mean is None:
        return Cell(MISSING)
    return Cell(number(mean * heading.scale, heading.decimals or 0), mean * heading.scale)
