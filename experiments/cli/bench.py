"""`windtwin bench`."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from experiments.benchmarks import BENCHMARKS, DEFAULT
from twin.errors import InputError, suggestion

if TYPE_CHECKING:
    from experiments.benchmarks.table import BenchTable

_LISTED = "\b\nBenchmarks:\n" + "\n".join(f"  {name:<11} {what}" for name, what in BENCHMARKS.items())


def bench(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help=f"One benchmark. Default: {', '.join(DEFAULT)}.")
    ] = None,
    cap: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.001, help='Stop a slow method, and report it as "over".')
    ] = 60.0,
    quick: Annotated[bool, typer.Option("--quick", help="Tiny sizes, only to see that it runs.")] = False,
    against: Annotated[
        str | None,
        typer.Option(metavar="RELEASE", help="For `release`: a folder of its source, or a git revision."),
    ] = None,
) -> None:
    """Measure speed and quality, on problems made for the purpose."""
    if name is not None and name not in BENCHMARKS:
        raise InputError(f"NAME: there is no benchmark '{name}'. {suggestion(name, BENCHMARKS)}")
    if (name == "release") != (against is not None):
        raise InputError("--against: the benchmark 'release' needs it, and no other takes it.")
    options = {} if against is None else {"against": against}
    for each in [name] if name else DEFAULT:
        print(f"Measuring {BENCHMARKS[each]}. This takes minutes; keep the machine quiet.", file=sys.stderr)
        for table in import_module(f"experiments.benchmarks.{each}").run(quick=quick, cap=cap, **options):
            print(_markdown(table), flush=True)


bench.__doc__ = f"{bench.__doc__}\n\n{_LISTED}"


def _markdown(table: "BenchTable") -> str:
    columns = [[str(name), *map(_cell, values.tolist())] for name, values in table.rows.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    lines = ["| " + " | ".join(row) + " |" for row in zip(*padded, strict=True)]
    lines.insert(1, "|" + "|".join("-" * (len(column[0]) + 1) + ":" for column in padded) + "|")
    return "\n\n".join(filter(None, [table.title, "\n".join(lines), table.note])) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, float):
        rounded = round(value, 4) + 0.0
        return "" if value != value else f"{value:,.0f}" if abs(value) >= 100 else f"{rounded:.3g}"
    return f"{value:,}" if type(value) is int else str(value)
