"""Numba, for the few loops that a solve spends its time in."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

import twin.compiled

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _fingerprint(folder: Path) -> int:
    sources = (path.read_bytes() for path in folder.glob("[!.]*.py"))
    return zlib.crc32(b"".join(sorted(text for text in sources if b"planning.compiled" in text)))


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk. No fast-math: every machine gets the same plan."""
    # The name keys Numba's cache, which would not see a change in another file that the function calls.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent):x}"
    return twin.compiled.compiled(function, **options)


def subroutine(function: F) -> F:
    """A step too long to copy into each caller. It makes no array, and only compiled code calls it."""
    step: Any = compiled(function, _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    # Numba would compile it anew for each constant that it is called with.
    resolve = step.get_call_template
    step.get_call_template = lambda given, named: resolve(tuple(map(numba.types.unliteral, given)), named)
    return cast(F, step)


def inlined(function: F) -> F:
    """A step of a compiled loop. It may make no array, so it counts no references and is free to call."""
    return compiled(function, _nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
