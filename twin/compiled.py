"""Numba, with a cache on disk that processes share, and that may be damaged or unwritable without harm.

Numba has no public hooks for most of this. Where one that it has is missing, its own behaviour stands.
"""

import gc
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.core.runtime import nrt

F = TypeVar("F", bound=Callable[..., Any])
_NumbasFiles: Any = caching.IndexDataCacheFile
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_LONGEST_WAIT = 300
"""Seconds for another process to compile a function, after which this one does it too."""


def compiled(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk. No fast-math: every machine adds up alike."""
    # The name keys Numba's cache, which would not see a change in a function that this one calls.
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename).parent):x}"
    try:
        dispatcher: Any = numba.njit(cache=True, **_OPTIONS | options)(function)
    except RuntimeError:  # no folder is writable, so each process compiles for itself
        return cast(F, numba.njit(**_OPTIONS | options)(function))
    with suppress(AttributeError):  # as under NUMBA_DISABLE_JIT
        dispatcher._cache._cache_file.__class__ = _CheckedFiles
        _compile_in_turn(dispatcher, Path(dispatcher._cache.cache_path, f"{function.__name__}.lock"))
    return cast(F, dispatcher)


def in_place(function: F) -> F:
    """The same for a function of short loops that makes no array, which compiles much sooner."""
    dispatcher: Any = compiled(function, _nrt=False)
    if hasattr(dispatcher, "compile"):
        dispatcher.compile = _optimising_lightly()(dispatcher.compile)
    return cast(F, dispatcher)


def subroutine(function: F, **options: Any) -> F:
    """A step that only compiled code calls, and keeps on disk as part of itself. It makes no array."""
    options |= {"_nrt": False, "no_cpython_wrapper": True}
    step: Any = numba.njit(**_OPTIONS | options)(function)
    if resolve := getattr(step, "get_call_template", None):
        # Numba would compile it anew for each constant that it is called with.
        step.get_call_template = lambda given, named: resolve(tuple(map(numba.types.unliteral, given)), named)
    return cast(F, step)


def inlined(function: F) -> F:
    """A subroutine that is copied into each caller, and so is free to call."""
    return subroutine(function, forceinline=True)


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
    """Of the folder's files that have to do with compiled code."""
    sources = (path.read_bytes() for path in folder.glob("[!.]*.py"))
    return zlib.crc32(b"".join(sorted(text for text in sources if b"compiled" in text)))


def _compile_in_turn(dispatcher: Any, lock: Path) -> None:
    """A process that finds another compiling the function waits, and then loads the result."""
    compile_, load = dispatcher.compile, dispatcher._cache._load_overload
    cached = dispatcher._cache._cache_file._load_index

    def load_quickly(signature: Any, context: Any) -> Any:
        # Numba would first import all that its compiler needs, which takes longer than the loading.
        nrt.rtsys.initialize(context)  # type: ignore[no-untyped-call, unused-ignore]
        with suppress(OSError):
            return load(signature, context)

    def compile_alone(signature: Any) -> Any:
        # Reading the cache needs no lock.
        with nullcontext() if cached() else _held(lock), _without_collecting():
            return compile_(signature)

    dispatcher._cache.load_overload, dispatcher.compile = load_quickly, compile_alone


@contextmanager
def _held(lock: Path) -> Iterator[None]:
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # a read-only folder, no locks there, or a long wait
            stack.enter_context(FileLock(lock, timeout=_LONGEST_WAIT))
        yield


@contextmanager
def _optimising_lightly() -> Iterator[None]:
    """Unrolling and vectorising take the compiler long, and do nothing for a short loop."""
    config: Any = numba.config
    before = config.OPT, config.LOOP_VECTORIZE
    config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(1), 0
    try:
        yield
    finally:
        config.OPT, config.LOOP_VECTORIZE = before


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects and keeps them, so looking for garbage only slows it."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
