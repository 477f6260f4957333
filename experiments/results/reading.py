"""A results folder, read back as DataFrames."""

import os
from array import array
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from experiments.results.cases import main_tables
from experiments.results.folder import STUDY, TRACED, Run, read_manifest, run_command, runs_of
from experiments.results.rounding import counted
from experiments.results.standings import rankings
from experiments.results.statistics import compare, compare_cases, summarise
from experiments.results.tables import indicator_table
from experiments.results.totals import BREAKDOWNS, means_by, summarise_totals, totals_of
from experiments.results.typesetting import as_html, as_latex
from experiments.study.cases import Study, study_of
from experiments.study.document import document_of, leaves
from twin.errors import InputError, suggestion
from twin.plugins.objects import OBJECT_NAME

_KEYS = list(Run._fields)
_MOST_CASES_SHOWN = 20


class Results:
    """What a study found. Tables are read when first asked for."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._as_given = Path(folder)
        self._manifest = read_manifest(self._as_given)
        self.folder: Path = self._as_given.resolve()

    def __repr__(self) -> str:
        return f"<Results of {self._manifest.name}: {len(self.runs)} runs in {self.folder}>"

    def _repr_html_(self) -> str:
        cases = rankings(self)
        cut = f" These are the first {_MOST_CASES_SHOWN} cases." * (len(cases) > _MOST_CASES_SHOWN)
        failed = f", {len(self.failures)} failed (see <code>failures</code>)" * (not self.failures.empty)
        head = f"<p><b>{escape(self.study.name)}</b>: {counted(len(self.runs), 'run')}{failed}.{cut}</p>"
        return head + "".join(map(as_html, main_tables(cases[:_MOST_CASES_SHOWN])))

    def to_latex(self, *indicators: str, case: str | None = None) -> str:
        """The summary's tables, or one of these columns of `runs`, each as a `tabular` for booktabs."""
        known = list(self.runs.columns.drop(_KEYS))
        for name in indicators:
            if name not in known:
                raise InputError(f"The runs have no indicator '{name}'. {suggestion(name, known)}")
        cases = rankings(self, case)
        return "\n".join(
            map(as_latex, [indicator_table(cases, indicators)] if indicators else main_tables(cases))
        )

    @cached_property
    def study(self) -> Study:
        """The study as it was run."""
        document = replace(document_of(self._manifest.study, self.folder / STUDY), name=self._manifest.name)
        return replace(study_of(document), replications=self._manifest.replications)

    @property
    def versions(self) -> dict[str, str]:
        """Of Python and of the packages that the study began with."""
        return dict(self._manifest.versions)

    @property
    def references(self) -> frozenset[str]:
        """The policies that were given true lives, and so are a floor rather than a rival."""
        return frozenset(self._manifest.references)

    @property
    def complete(self) -> bool:
        """Whether every run is here, and the study was not cut short."""
        planned = len(self.study.cases) * len(self.study.policies) * self.study.replications
        return self._manifest.complete and len(self.runs) == planned

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each finished run: `case`, `policy`, `replication` and the indicators."""
        return read_runs(self.folder, runs_of(self.study, self.study.replications))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The mean of each indicator with its 95% interval, by case and policy."""
        return summarise(self.runs)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """The paired difference in each indicator with its 95% interval, for each pair of policies."""
        return compare(self.runs)

    @cached_property
    def case_comparisons(self) -> pd.DataFrame:
        """The same for each pair of cases, under each policy."""
        return compare_cases(self.runs)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Every figure of `owner_figures` in a row of its own, with its `n`, `mean`, `low` and `high`."""
        return summarise_totals(self.runs, self._totals)

    def owner_figures(self, by: str = "year") -> pd.DataFrame:
        """The means of `twin.OwnerFigures`, for each case and policy.

        `by` is "mean_year", "year", "month", "component", "task", "vessel", "technicians" or "fixed_cost".
        """
        if by not in BREAKDOWNS:
            raise InputError(f"by: there are no figures by '{by}'. {suggestion(by, BREAKDOWNS)}")
        return means_by(self.totals, by)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each failed run, with its `error` and the `command` that repeats it alone."""
        failed = {
            Run(each.case, each.policy, each.replication): each.error for each in self._manifest.failures
        }
        planned = runs_of(self.study, self.study.replications) if failed else ()
        rows = [(*run, failed[run], self._command(run)) for run in planned if run in failed]
        return pd.DataFrame(rows, columns=[*_KEYS, "error", "command"])

    @cached_property
    def solves(self) -> pd.DataFrame:
        """A row for each solve of every run, with its time, gap and relaxations."""
        return self._solves(self.runs)

    def solves_of(self, case: str | None = None, policy: str | None = None) -> pd.DataFrame:
        """The rows of `solves` for one case and policy, without reading the others."""
        run = self._run(case, policy, 0)
        return self._solves(self.runs[(self.runs["case"] == run.case) & (self.runs["policy"] == run.policy)])

    def events(
        self, case: str | None = None, policy: str | None = None, replication: int = 0
    ) -> pd.DataFrame:
        """One run's event log. A case or policy that is left out is the study's first."""
        run = self._run(case, policy, replication)
        if run.read_kpis(self.folder) is None:
            raise InputError(f"{self.folder} has no finished run {run.label}. Pick one from `runs`.")
        return _frame(self._table(run, "events").drop_columns(_KEYS))

    def trace(self, case: str | None = None, policy: str | None = None) -> pd.DataFrame | None:
        """The signals and forecasts of replication 0, or None if that run is not finished."""
        run = self._run(case, policy, TRACED)
        if run.read_kpis(self.folder) is None:
            return None
        return _frame(self._table(run, "trace").drop_columns(_KEYS))

    def _totals(self, run: Run) -> pd.DataFrame | None:
        """Release 1 stored none, so they are worked out from the events if need be."""
        with suppress(InputError):
            return _frame(self._table(run, "totals").drop_columns(_KEYS))
        with suppress(InputError):
            return totals_of(self.events(*run), self.study.case(run.case).scenario)
        return None

    def _command(self, run: Run) -> str:
        """The `windtwin` command can't repeat a run of a study that was given objects."""
        if not any(OBJECT_NAME.search(str(value)) for _, value in leaves(self._manifest.study)):
            return run.command(self._as_given)
        return f"twin.simulate(SCENARIO, POLICY, seed={self.study.seed}, replication={run.replication})"

    def _run(self, case: str | None, policy: str | None, replication: int) -> Run:
        policies = self.study.policies
        if policy is not None and policy not in policies:
            raise InputError(f"The study has no policy '{policy}'. {suggestion(policy, policies)}")
        return Run(self.study.case(case).name, policies[0] if policy is None else policy, int(replication))

    def _solves(self, runs: pd.DataFrame) -> pd.DataFrame:
        tables = [self._table(Run(*keys), "solves") for keys in runs[_KEYS].itertuples(index=False)]
        if not tables:
            return pd.DataFrame(columns=_KEYS)
        filled = [table for table in tables if len(table)] or tables[:1]
        return _frame(pa.concat_tables(filled, promote_options="permissive"))

    def _table(self, run: Run, part: str) -> pa.Table:
        path = run.path(self.folder, part)
        try:
            return pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
        except (OSError, pa.ArrowException):
            raise InputError(
                f"{path} is missing or damaged. To make it again, delete any such file and run: "
                f"{run_command(self._as_given)}"
            ) from None


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open a folder that `windtwin run` wrote, finished or not. This runs none of the study's code."""
    return Results(folder)


def read_runs(folder: Path, runs: Iterable[Run]) -> pd.DataFrame:
    """The table of those runs that are finished. It is built by column, at eight bytes an indicator."""
    found: list[Run] = []
    columns: dict[str, array[float]] = {}
    for run in runs:
        if (kpis := run.read_kpis(folder)) is None:
            continue
        for name in kpis:
            if name not in columns:
                columns[name] = array("d", [np.nan]) * len(found)
        for name, column in columns.items():
            column.append(kpis.get(name, np.nan))
        found.append(run)
    keys = pd.DataFrame(found, columns=_KEYS).astype({"replication": int})
    return keys.assign(**{name: np.asarray(column) for name, column in columns.items()})


def _frame(table: pa.Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame
