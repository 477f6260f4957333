"""Numba, for the few loops that a solve spends its time in."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import twin.compiled

F = TypeVar("F", bound=Callable[..., Any])
_SOURCE = zlib.crc32(b"".join(sorted(map(Path.read_bytes, Path(__file__).parent.glob("search/[!.]*.py")))))


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk. No fast-math: every machine gets the same plan."""
    # The name keys Numba's cache, which would not see a change in another file that the function calls.
    function.__qualname__ += f"_{_SOURCE:x}"
    return twin.compiled.compiled(function, **options)


def inlined(function: F) -> F:
    """A step of a compiled loop. It may make no array, so it counts no references and is free to call."""
    return compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
