"""Numba, with a cache on disk that may be damaged or unwritable without stopping a run."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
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


@cache
def _fingerprint(folder: Path) -> int:
    sources = (path.read_bytes() for path in (Path(__file__), *folder.glob("[!.]*.py")) if path.is_file())
    return zlib.crc32(b"".join(sorted(text for text in sources if b"compiled" in text)))


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk. No fast-math: every machine adds up alike."""
    # The name keys Numba's cache, which would not see a change in a neighbouring file that the function calls.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent):x}"
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(F, numba.njit(**options)(function))
    # Numba has no public hook for its cache's files, and with NUMBA_DISABLE_JIT there are none.
    with suppress(AttributeError):
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
    return cast(F, dispatcher)


def in_place(function: F) -> F:
    """The same for a function that makes no array. It counts no references, and compiles much sooner."""
    return compiled(function, _nrt=False)


def subroutine(function: F, **options: Any) -> F:
    """A step of a compiled loop. It makes no array, and only compiled code calls it."""
    step: Any = compiled(function, _nrt=False, no_cpython_wrapper=True, **options)
    if resolve := getattr(step, "get_call_template", None):
        # Numba would compile it anew for each constant that it is called with.
        step.get_call_template = lambda given, named: resolve(tuple(map(numba.types.unliteral, given)), named)
    return cast(F, step)


def inlined(function: F) -> F:
    """A subroutine that is copied into each caller, and so is free to call."""
    return subroutine(function, forceinline=True)
