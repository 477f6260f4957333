"""Reading a scenario's file once, rather than once a run, and writing a file whole or not at all."""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from twin.errors import InputError

T = TypeVar("T")
_PAUSES = (0.02, 0.05, 0.1, 0.25, 0.5, 1.0)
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


def write_atomically(path: Path, content: bytes | str, locked: bool = True) -> None:
    """Write beside the file, then rename. Unless the folder is `locked`, each process has its own draft."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Readers of a folder of Parquet files pass over names that begin with a dot.
    partial = path.with_name(f".{path.name}{'' if locked else f'.{os.getpid()}'}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _move_into_place(partial, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def _move_into_place(draft: Path, target: Path) -> None:
    """Rename over the target. Windows refuses that while a virus scanner holds it, so it is tried for 2 s."""
    for pause in _PAUSES:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause)
    draft.replace(target)
