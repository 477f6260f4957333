"""`windtwin import`."""

import sys
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Tool(StrEnum):
    """The tools whose projects can be imported."""

    WOMBAT = "wombat"


def import_project(
    tool: Annotated[Tool, typer.Argument(metavar="TOOL", help="The tool that it was made for: wombat.")],
    library: Annotated[Path, typer.Argument(metavar="LIBRARY", help="The folder that holds project/config.")],
    config: Annotated[str, typer.Argument(metavar="CONFIG", help="The project's main YAML file.")],
    out: Annotated[Path, typer.Option(metavar="FARM.toml", help="The study file to write.")],
    weather: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Wind and waves, in place of the project's own.")
    ] = None,
) -> None:
    """Turn a WOMBAT project into a study, and list what can't be carried over."""
    from experiments.results.folder import run_command
    from experiments.wombat.project import import_wombat

    for heading, lines in import_wombat(library, config, out, weather=weather).items():
        print(f"{heading}:")
        for line in lines:
            print(
                textwrap.fill(
                    line, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False
                )
            )
    print(f"Wrote {out}. To run it: {run_command(out)}", file=sys.stderr)
