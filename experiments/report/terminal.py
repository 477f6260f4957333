"""The summary as the terminal shows it. It fits 80 columns."""

import re
import shutil
import sys
import textwrap
from collections.abc import Sequence
from dataclasses import replace

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from experiments.report.finding import extent, finding_of, overall, shortfall, twin_notes
from experiments.results.cases import cases_headline, cases_table, names_cases, only_cases_differ
from experiments.results.owner import mean_year_table
from experiments.results.reading import Results
from experiments.results.standings import Ranking, rankings
from experiments.results.tables import Cell, ReportTable, headline_table, yardstick_table

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_OF_A_YEAR = ("capacity_factor", "om_cost", "om_cost_per_kw_year", "om_cost_per_mwh")
_IN_ASCII = {"±": "+-", "–": "-", "“": '"', "”": '"'}


def print_summary(results: Results) -> None:
    """The tables and the finding, on standard output."""
    width = min(max(shutil.get_terminal_size().columns, 80), 110)
    console = Console(width=width, highlight=False)

    cases = rankings(results)
    _say(console, f"{results.study.name}: {extent(results)}", "bold")
    if only_cases_differ(cases):
        _print_cases(console, cases)
        _say(console, cases_headline(cases), "bold")
    else:
        _print_policies(console, cases, results)
    if missing := shortfall(results):
        _say(console, missing, "yellow")
    for note in twin_notes(results, cases):
        _say(console, note, "yellow")


def _print_policies(console: Console, cases: Sequence[Ranking], results: Results) -> None:
    findings = [finding_of(case) for case in cases]
    tables = [headline_table(cases, narrow=console.width < 100), yardstick_table(cases)]
    if any(each.case.scenario.energy and each.case.scenario.failures for each in cases):
        year = mean_year_table(results.totals, cases, _OF_A_YEAR)
        tables.append(replace(year, note="O&M cost: the cash spent."))
    tables = [table for table in tables if len(table.headers) > 1]
    for position, (case, finding) in enumerate(zip(cases, findings, strict=True)):
        if case.title:
            console.print()
            _say(console, case.title, "bold underline")
        for table in tables:
            console.print()
            console.print(_drawn(table, position))
        console.print()
        if len(cases) > 1:
            _say(console, " ".join((finding.headline, *finding.details, *finding.cautions)))
    if len(cases) > 1:
        console.print()
    if tables:
        over = " *: over the limit." * any(each.over_limit for case in cases for each in case.standings)
        _say(console, " ".join(table.note for table in tables).strip() + over, "dim")
        console.print()
    if names_cases(cases):
        _print_cases(console, cases)
    _say(console, overall(findings), "bold")
    if len(cases) == 1 and findings[0].details:
        _say(console, " ".join((*findings[0].details, *findings[0].cautions)))


def _print_cases(console: Console, cases: Sequence[Ranking]) -> None:
    table = cases_table(cases)
    for position, group in enumerate(table.groups):
        if group.heading:
            _say(console, f"{table.title}: {group.heading}", "bold underline")
        console.print()
        console.print(_drawn(table, position))
        console.print()
    _say(console, table.note, "dim")
    console.print()


def _say(console: Console, sentence: str, style: str = "") -> None:
    console.print(Text(textwrap.fill(_printable(sentence), console.width, break_on_hyphens=False), style))


def _drawn(table: ReportTable, position: int) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    rows = table.groups[position].rows
    for column, (title, unit) in enumerate(table.headers):
        header = Text.assemble(title, "\n", (unit, "not bold dim")) if unit else Text(title)
        # Only the names give way when the table is too wide.
        drawn.add_column(header, justify="right" if column else "left", no_wrap=column > 0, overflow="fold")
    columns = [_aligned([row[column] for row in rows]) for column in range(1, len(table.headers))]
    for row, *figures in zip(rows, *columns, strict=True):
        drawn.add_row(Text(_printable(row[0].text)), *figures)
    return drawn


def _aligned(cells: list[Cell]) -> list[Text]:
    """Means under means and intervals under intervals."""
    parts = [cell.text.partition(" ") for cell in cells]
    reach = max(len(spread) for _, _, spread in parts)
    starred = any(cell.over for cell in cells)
    texts = []
    for cell, (mean, _, spread) in zip(cells, parts, strict=True):
        if mean.isalpha():
            texts.append(Text(mean, "dim"))
            continue
        gap = "*" if cell.over else " " * (starred or reach > 0)
        text = Text.assemble(
            (_printable(mean) + gap, "red" * cell.over), (_printable(spread.rjust(reach)), "dim")
        )
        texts.append(text)
    return texts


def _printable(text: str) -> str:
    """Without control codes, and in characters that standard output can encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, plain in _IN_ASCII.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    return _CONTROL.sub(" ", text).encode(encoding, "replace").decode(encoding)
