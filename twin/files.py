"""Reading a scenario's file once, rather than once a run."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from twin.errors import InputError

T = TypeVar("T")
_MOST_KEPT = 16
_kept: dict[tuple[object, ...], object] = {}


def remembered(read: Callable[..., T], file: str, *options: Any) -> T:
    """`read(file, *options)`, called again only when the file or the options have changed."""
    try:
        status = Path(file).stat()
    except OSError as error:
        raise InputError(f"can't read {file}: {error.strerror}. Check the path.") from None
    key = (read, Path(file).resolve(), status.st_mtime_ns, status.st_size, repr(options))
    if key not in _kept:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        _kept[key] = read(file, *options)
    return cast(T, _kept[key])
