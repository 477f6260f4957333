"""`windtwin plan` and `example`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.cli.layout import with_layout
from experiments.cli.run import SetOption

if TYPE_CHECKING:
    from twin.tables import Layout

_EXAMPLE = Path(__file__).resolve().parents[1] / "operations" / "example"


@with_layout
def plan(
    farm: Annotated[
        str, typer.Argument(metavar="FARM.toml", help="A study file with a [plan] table, or `example`.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the plan's files.")] = Path("plan"),
    today: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day before the plan's first, like 2025-03-31.")
    ] = None,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="One of the file's policies, or a kind, or your own file.py:Class."
        ),
    ] = None,
    futures: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Simulated years for the budget; 0 for none. Default: 100."),
    ] = None,
    settings: SetOption = None,
    layout: "Layout | None" = None,
) -> None:
    """Turn your own readings, stock and open orders into work orders, purchase orders and a budget."""
    from experiments import operations
    from experiments.operations.wording import budget_in_words, in_words, learned_in_words

    path = _EXAMPLE if farm == "example" and not Path(farm).exists() else Path(farm)
    file = path / "farm.toml" if (path / "farm.toml").is_file() else farm
    overrides = [*(settings or ()), *[f"plan.futures={futures}"] * (futures is not None)]
    made = operations.plan(
        file, today=today, policy=policy, overrides=overrides, layout=layout, progress=True
    )
    for kind, words in learned_in_words(made).items():
        print(f"{kind}: {words}", file=sys.stderr)
    print(in_words(made), flush=True)
    made.save(out)
    if made.budget:
        print(budget_in_words(made))
    print(f"Report, with the reason for each order: {out / 'report.html'}", file=sys.stderr)


def example(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")]) -> None:
    """Write a synthetic farm, with every table that `plan` reads, to try out and to copy from."""
    from twin.errors import InputError
    from twin.files import write_atomically

    files = {folder / file.name: file.read_bytes() for file in sorted(_EXAMPLE.iterdir())}
    for path, content in files.items():
        if folder.is_file() or (path.exists() and (path.is_dir() or path.read_bytes() != content)):
            raise InputError(f"{folder if folder.is_file() else path} already exists. Name a new folder.")
    for path, content in files.items():
        write_atomically(path, content)
    print(f"Wrote {folder}. Now try: windtwin plan {folder / 'farm.toml'}", file=sys.stderr)
