"""A progress bar on standard error, or a line now and then when that is a log file."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

_LINES_IN_A_LOG = 10


@contextmanager
def progress_bar(title: str, total: int, done: int = 0, shown: bool = True) -> Iterator[Callable[[], None]]:
    """Yields the function to call after each run."""
    console = Console(stderr=True)
    if not shown or done >= total:
        yield lambda: None
    elif console.is_interactive or console.is_jupyter:
        columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
        label = TextColumn("{task.description}", markup=False)
        with Progress(label, *columns, console=console, refresh_per_second=4, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=total, completed=done)
            yield lambda: bar.advance(task)
    else:
        counter = count(done + 1)
        yield lambda: _log(title, next(counter), total)


def _log(title: str, done: int, total: int) -> None:
    if done * _LINES_IN_A_LOG // total > (done - 1) * _LINES_IN_A_LOG // total:
        print(f"{title}: {done} of {total} runs", file=sys.stderr, flush=True)
