"""The `windtwin` command: its subcommands, and how notes and mistakes reach the terminal."""

import atexit
import functools
import gc
import logging
import os
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from experiments.cli.bench import bench
from experiments.cli.forecast import backtest, fit, predict
from experiments.cli.importing import import_project
from experiments.cli.plan import example, plan
from experiments.cli.run import init, report, run
from experiments.cli.solve import solve
from experiments.cli.tune import tune
from experiments.running.threads import ONE_THREAD
from twin.errors import InputError, PolicyError

app = typer.Typer(
    name="windtwin",
    help="Decide when to repair a fleet and when to buy its spares. Start with: windtwin run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


class _Notes(logging.Handler):
    """Prints each note once, to whatever standard error is by then: a progress bar stands in for it."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            print(note, file=sys.stderr)


def _stop(message: str, status: int) -> typer.Exit:
    print(message, file=sys.stderr)
    return typer.Exit(status)


def _register(command: Callable[..., None], name: str | None = None) -> None:
    @functools.wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        logger, notes = logging.getLogger("windtwin"), _Notes()
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(notes)
        try:
            command(*args, **kwargs)
        except InputError as error:
            raise _stop(f"Error: {error}", 2) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}." if error.filename else error
            raise _stop(f"Error: {cause}", 1) from None
        except PolicyError as error:
            raise _stop(f"Error: {error}", 1) from None
        except KeyboardInterrupt:
            raise _stop("Interrupted.", 130) from None
        finally:
            logger.removeHandler(notes)
            logger.setLevel(level)

    app.command(name)(guarded)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"windtwin {version('windtwin')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


for _command in (run, init, report, solve, fit, predict, backtest, plan, example, tune, bench):
    _register(_command)
_register(import_project, "import")


def main() -> None:
    """The entry point of the installed command."""
    # A console with a narrow code page should blur a user's name or a ± sign, not lose the results to it.
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")
    # With --jobs 1 this process is the worker, and must add up its numbers as the others would.
    os.environ.update({**ONE_THREAD, **os.environ})
    # Pydantic would otherwise search every installed package for its plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    # Importing makes objects by the hundred thousand and no garbage, and the last collection frees nothing
    # that the exit wouldn't. `predict` keeps nearly all that it makes.
    gc.set_threshold(1_000_000 if sys.argv[1:2] == ["predict"] else 50_000)
    atexit.register(gc.freeze)
    # A thread that comes back from NumPy or Arrow would otherwise wait 5 ms for Python's lock each time.
    sys.setswitchinterval(0.0002)
    app()
