"""Naming an option in a message as the user would write it: as a flag, or as a key of a study file."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from twin.errors import InputError
from twin.tables.layout import Dialect, Layout

_log = logging.getLogger("windtwin")
_OPTION = re.compile(r"`(\w+)`( \(--[^()]*\))?")
_under: ContextVar[tuple[str, frozenset[str], bool] | None] = ContextVar("options_under", default=None)


@contextmanager
def options_under(key: str, layout: type[Dialect] = Layout, flags: bool = False) -> Iterator[None]:
    """Within this, notes and mistakes that offer "`time` (--time)" offer "KEY.time" instead.

    `layout` is the class of the table at `key`, which says what options there are. With `flags`, the
    command has the flags too, and they stay in the message.
    """
    token = _under.set((key, frozenset(layout.model_fields), flags))
    try:
        yield
    except InputError as error:
        raise InputError(_reworded(str(error))) from None
    finally:
        _under.reset(token)


def note(source: str, text: str) -> None:
    """Tell the user what was assumed or skipped in a file."""
    _log.warning(f"{source}: {_reworded(text)}")


def _reworded(message: str) -> str:
    if (under := _under.get()) is None:
        return message
    key, options, flags = under
    return _OPTION.sub(
        lambda found: f"{key}.{found[1]}{(found[2] or '') * flags}" if found[1] in options else found[0],
        message,
    )
