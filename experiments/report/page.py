"""report.html: one file that needs no network."""

import base64
import hashlib
import json
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from experiments.plots.style import looks
from experiments.report.explorer import timelines
from experiments.report.figures import Helper, splits_downtime, write_figures
from experiments.report.finding import extent, finding_of, overall, shortfall, twin_notes
from experiments.report.solving import first_relaxations, solver_quality
from experiments.report.templates import asset, environment
from experiments.results import tables
from experiments.results.cases import cases_headline, main_tables, only_cases_differ
from experiments.results.owner import breakdown_tables, mean_year_tables
from experiments.results.reading import Results
from experiments.results.standings import Ranking, rankings
from experiments.results.typesetting import as_latex
from twin.files import write_atomically

_MOST_CASES = 200
_MOST_FAILURES = 50
_MOST_RELAXATIONS = 40


def write_report(results: Results, helpers: Sequence[Helper] = ()) -> Path:
    """Write figures/, latex/ and report.html into the results folder, and return the page's path."""
    cases = rankings(results)
    shown = cases[:_MOST_CASES]
    for table in (*main_tables(shown), *mean_year_tables(results.totals, shown), *_further_tables(shown)):
        name = table.title.lower().replace(" ", "_")
        write_atomically(results.folder / "latex" / f"{name}.tex", as_latex(table))
    page = results.folder / "report.html"
    write_atomically(page, _render(results, cases, helpers).encode(errors="replace"))
    return page


def _render(results: Results, every_case: Sequence[Ranking], helpers: Sequence[Helper]) -> str:
    findings = [finding_of(case) for case in every_case]
    cases = every_case[:_MOST_CASES]
    script = asset("report.js")
    return (
        environment()
        .from_string(asset("report.html.jinja"))
        .render(
            study=results.study,
            extent=extent(results),
            headline=cases_headline(every_case) if only_cases_differ(every_case) else overall(findings),
            only_cases_differ=only_cases_differ(every_case),
            limited=any(case.limits for case in every_case),
            shortfall=shortfall(results),
            findings=list(zip(cases, findings, strict=False)),
            cases_left_out=len(every_case) - len(cases),
            notes=twin_notes(results, cases),
            panels=write_figures(results, every_case, helpers),
            mean_year=mean_year_tables(results.totals, cases),
            breakdowns=breakdown_tables(results.totals, cases),
            open_tables=main_tables(cases),
            folded_tables=_further_tables(cases),
            explorer=timelines(results, cases),
            solves=solver_quality(results, cases),
            relaxations=list(islice(first_relaxations(results, cases), _MOST_RELAXATIONS)),
            failures=results.failures.head(_MOST_FAILURES).to_dict("records"),
            failure_count=len(results.failures),
            policies=_policies(results, cases[0]),
            settings=tomli_w.dumps(results.study.document.table),
            versions=results.versions,
            style=asset("report.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )


def _further_tables(cases: Sequence[Ranking]) -> list[tables.ReportTable]:
    if not any(each.cost.n for case in cases for each in case.standings):
        return []
    downtime = [tables.downtime_table(cases)] if splits_downtime(cases) else []
    found = [tables.reliability_table(cases), tables.cost_table(cases), *downtime, tables.pairs_table(cases)]
    return tables.with_content(*found)


def _policies(results: Results, case: Ranking) -> dict[str, dict[str, Any]]:
    look = looks(results.study.policies)
    return {
        each.policy: {
            "colour": look[each.policy].colour,
            "outline": _outline(look[each.policy].marker),
            "reference": each.reference,
            "kind": each.kind,
            "settings": ", ".join(
                f"{key} = {'swept' if _swept(results, each.policy, key) else json.dumps(value, default=str)}"
                for key, value in case.case.policies[each.policy].items()
                if key != "kind"
            ),
        }
        for each in case.standings
    }


def _swept(results: Results, policy: str, key: str) -> bool:
    first, *others = (case.policies[policy].get(key) for case in results.study.cases)
    return any(value != first for value in others)


def _outline(marker: str) -> str:
    """A matplotlib marker as the points of an SVG polygon, so that tables and figures agree."""
    style = MarkerStyle(marker)
    points = np.asarray(style.get_path().to_polygons(style.get_transform() + Affine2D().scale(10, -10))[0])
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
