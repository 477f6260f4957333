"""`windtwin run`, `init` and `report`."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from experiments.results.reading import Results
    from experiments.study.cases import Study

_BUNDLED = "quick, paper, sequential, leaderboard, misled, onshore, offshore, north-sea, iea26, dinwoodie"

SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in farm.turbines=10. Repeatable."),
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="Fixes every random draw.")]
JobsOption = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use. Default: one for each core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
]


def run(
    study: Annotated[
        str, typer.Argument(metavar="STUDY", help=f"A study file, a results folder, or one of: {_BUNDLED}.")
    ] = "quick",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/STUDY.")
    ] = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Runs of each policy on each case.")
    ] = None,
    seed: SeedOption = None,
    jobs: JobsOption = None,
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
    cases: Annotated[
        list[str] | None, typer.Option("--case", metavar="NAME", help="Run only this case. Repeatable.")
    ] = None,
    from_today: Annotated[
        bool, typer.Option("--from-today", help="Start every run from the farm's own tables in [plan].")
    ] = False,
    only: Annotated[
        str | None,
        typer.Option(
            metavar="CASE/POLICY/REPLICATION",
            help="Repeat one run alone, store nothing, and show the traceback if it fails.",
        ),
    ] = None,
) -> None:
    """Compare policies on a simulated farm.

    Run the same command again to go on with a study that was stopped, or to add replications.
    """
    from experiments.running.runner import prepared, run_study

    with ExitStack() as stack:
        source: str | Study = study
        overrides = settings or []
        if from_today:
            from experiments.operations import study_from_today

            source, overrides = stack.enter_context(study_from_today(study, overrides)), []
        if only is not None:
            _repeat(prepared(source, replications, seed, overrides, cases=cases or ()), only)
            return
        results = run_study(
            source,
            out,
            replications=replications,
            seed=seed,
            jobs=jobs,
            overrides=overrides,
            scheduler=scheduler,
            progress=True,
            cases=cases or (),
        )
    _show(results)
    if not results.failures.empty:
        raise typer.Exit(1)


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The study file to write.")],
    study: Annotated[
        str, typer.Option("--from", metavar="STUDY", help="The bundled study or the file to start from.")
    ] = "quick",
) -> None:
    """Write a commented study file to edit."""
    from experiments.results.folder import run_command
    from experiments.study.cases import load_study
    from experiments.study.template import write_template

    write_template(load_study(study, check=False), file)
    print(f"Wrote {file}. Edit it, then: {run_command(file)}", file=sys.stderr)


def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")]) -> None:
    """Make a results folder's tables, figures and report again."""
    from experiments.files import locked
    from experiments.results.folder import run_command
    from experiments.results.reading import load_results
    from experiments.running.runner import describe_failures, publish

    results = load_results(folder)
    with locked(folder):
        publish(results)
    if not results.failures.empty:
        print(describe_failures(results), file=sys.stderr)
    elif not results.complete:
        print(f"The study is not finished. To go on with it: {run_command(folder)}", file=sys.stderr)
    _show(results)


def _show(results: "Results") -> None:
    from experiments.report.terminal import print_summary

    print_summary(results)
    page = results.folder / "report.html"
    print(f"Report: {os.path.relpath(page) if page.is_relative_to(Path.cwd()) else page}", file=sys.stderr)


def _repeat(study: "Study", label: str) -> None:
    import traceback

    from experiments.running.runner import run_alone
    from twin.errors import PolicyError

    try:
        result = run_alone(study, label, progress=True)
    except PolicyError as error:
        if error.__cause__:
            traceback.print_exception(error.__cause__)
        raise
    for name, value in result.kpis.items():
        print(f"{name} = {value}")
    for note in result.notes:
        print(note, file=sys.stderr)
