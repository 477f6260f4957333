"""A progress bar on standard error, or a line now and then when that is a log file."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from experiments.results.rounding import counted

_LINES_IN_A_LOG = 10
_TICK_SECONDS = 0.5
_FIRST_ESTIMATE_SECONDS = 10.0
_LOG_SECONDS = 60.0
_SPANS = (("year", 365 * 86_400), ("day", 86_400), ("hour", 3600), ("minute", 60))


class _Pace:
    """How far the runs have come, counting the days of those under way, and how long the rest will take."""

    def __init__(self, total: int, done: int, partly_done: Callable[[], float]) -> None:
        self.total, self.done = total, done
        self._before, self._partly_done, self._start = done, partly_done, time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def now(self) -> tuple[float, str]:
        """The runs' worth that is done, and that in words."""
        reached = min(self.done + self._partly_done(), self.total)
        words = f"{self.done} of {self.total} runs"
        if self.elapsed >= _FIRST_ESTIMATE_SECONDS and self.done < self.total:
            words += f", {reached / self.total:.0%} of the days"
            if reached > self._before:
                words += (
                    f", {_roughly(self.elapsed * (self.total - reached) / (reached - self._before))} left"
                )
        return reached, words


def _roughly(seconds: float) -> str:
    for name, size in _SPANS:
        if seconds >= (1 if name == "minute" else 2) * size:
            return f"about {counted(round(seconds / size), name)}"
    return "under a minute"


@contextmanager
def progress_bar(
    title: str, total: int, done: int = 0, shown: bool = True, partly_done: Callable[[], float] = lambda: 0.0
) -> Iterator[Callable[[], None]]:
    """Yields the function to call after each run. `partly_done` tells of the runs that are under way.

    After ten seconds it adds an estimate of the time that is left.
    """
    console, pace = Console(stderr=True), _Pace(total, done, partly_done)
    if not shown or done >= total:
        yield lambda: None
        return
    on_screen = console.is_interactive or console.is_jupyter
    with _bar(title, pace, console) if on_screen else _log(title, pace) as show:

        def advance() -> None:
            pace.done += 1
            show()

        ended = threading.Event()

        def tick() -> None:
            while not ended.wait(_TICK_SECONDS):
                show()

        # With one job the run has this thread, so another must keep the display moving.
        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield advance
        finally:
            ended.set()
            ticker.join()


@contextmanager
def _bar(title: str, pace: _Pace, console: Console) -> Iterator[Callable[[], None]]:
    label, state = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[state]}"))
    columns = (label, BarColumn(), TimeElapsedColumn(), state)
    with Progress(*columns, console=console, refresh_per_second=4, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=pace.total, completed=pace.done, state=pace.now()[1])

        def show() -> None:
            reached, words = pace.now()
            bar.update(task, completed=reached, state=words)

        yield show


@contextmanager
def _log(title: str, pace: _Pace) -> Iterator[Callable[[], None]]:
    """A line for each tenth of the runs, one as soon as there is an estimate, and then one a minute."""
    tenths, due, lock = pace.done * _LINES_IN_A_LOG // pace.total, _FIRST_ESTIMATE_SECONDS, threading.Lock()

    def show() -> None:
        nonlocal tenths, due
        with lock:
            before, tenths = tenths, pace.done * _LINES_IN_A_LOG // pace.total
            if tenths > before or pace.elapsed >= due:
                due = due if pace.elapsed < _FIRST_ESTIMATE_SECONDS else pace.elapsed + _LOG_SECONDS
                print(f"{title}: {pace.now()[1]}", file=sys.stderr, flush=True)

    yield show
