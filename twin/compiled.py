"""Numba, with a cache on disk that may be damaged or unwritable without stopping a run."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

F = TypeVar("F", bound=Callable[..., Any])
_NumbasFiles: Any = caching.IndexDataCacheFile


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)


class _CheckedFiles(_NumbasFiles):  # type: ignore[misc]
    """A damaged file counts as absent. Damaged machine code could crash the process, so it has a checksum."""

    def _dump(self, contents: Any) -> bytes:
        data: bytes = super()._dump(contents)
        return data + _checksum(data)

    def _load_index(self) -> Any:
        # Unpickling rubbish can raise nearly anything.
        with suppress(Exception):
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if len(data) > 4 and data[-4:] == _checksum(data[:-4]) else None

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):
            super().save(key, data)


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk. No fast-math: every machine adds up alike."""
    try:
        dispatcher: Any = numba.njit(cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(F, numba.njit(error_model="numpy", **options)(function))
    # Numba has no public hook for its cache's files, and with NUMBA_DISABLE_JIT there are none.
    with suppress(AttributeError):
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return cast(F, dispatcher)
