"""`windtwin tune`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.run import JobsOption, SchedulerOption, SeedOption, SetOption

if TYPE_CHECKING:
    import pandas as pd


def tune(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file or a bundled study.")],
    policy: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Tune only this policy. Repeatable.")
    ] = None,
    max_violation: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The most violation to accept of each limit, as in 0.1."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write. Default: results/STUDY-tuned.")
    ] = None,
    replications: Annotated[
        int | None, typer.Option(metavar="N", help="Runs of each candidate, and of each choice afterwards.")
    ] = None,
    seed: SeedOption = None,
    jobs: JobsOption = None,
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Choose policies' settings by simulation.

    Each gets the cheapest that keep each limit, and is then measured on a seed that it wasn't
    tuned on. Run the same command again to go on with a tuning that was stopped.
    """
    from experiments.tuning.tuner import tune_study

    tuned = tune_study(
        study,
        out,
        policies=policy or (),
        max_violation=max_violation,
        replications=replications,
        seed=seed,
        jobs=jobs,
        overrides=settings or (),
        scheduler=scheduler,
        progress=True,
    )
    for case, rows in tuned.chosen.groupby("case", sort=False):
        _show(rows, f"{case}: " if len(tuned.studies) > 1 else "")
    print(f"Figure: {tuned.folder / 'tuning.png'}", file=sys.stderr)
    for path in tuned.studies:
        print(f"Tuned study: {path}", file=sys.stderr)
    for failure in tuned.failures:
        print(f"Error: {failure}", file=sys.stderr)
    if tuned.failures:
        raise typer.Exit(1)


def _show(chosen: "pd.DataFrame", case: str) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from experiments.results.rounding import counted, decimals_for

    first, decimals = chosen.iloc[0], decimals_for(chosen["cost_per_day"])
    table = Table("Policy", Column("Settings", overflow="fold"), box=box.SIMPLE_HEAD, pad_edge=False)
    verdict = ("Violation of the\ntightest limit", "Keeps\nthe limits") if first["tightest"] else ()
    for heading in (f"Cost ({first['currency']}/day)", *verdict):
        table.add_column(heading, justify="right", no_wrap=True)
    for row in chosen.to_dict("records"):
        table.add_row(
            row["policy"] + " (reference)" * row["reference"] + " (no stock)" * row["at_hand"],
            row["settings"].replace(", ", "\n"),
            _interval(row, "cost_per_day", decimals),
            *((_interval(row, row["tightest"], 3), "yes" if row["keeps_level"] else "no") if verdict else ()),
        )
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(
        f"{case}{counted(first['n'], 'replication')} on seed {first['seed']}, which the search didn't see"
    )
    console.print(table)


def _interval(row: dict[Any, Any], name: str, decimals: int) -> str:
    from experiments.results.rounding import plus_minus
    from experiments.results.statistics import Estimate

    return plus_minus(Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"], row["n"]), decimals)
