"""What made a study's runs, besides the study: packages and source code."""

import functools
import hashlib
import inspect
import platform
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import policies
import twin

_PACKAGES = ("windtwin", "numpy", "scipy", "pandas", "simpy", "numba", "highspy")


def versions() -> dict[str, str]:
    """Of Python and of the packages that bear on a run."""
    return {"python": platform.python_version(), **{package: version(package) for package in _PACKAGES}}


@functools.cache
def own_source() -> str:
    """A digest of the twin and the policies. A clone can be edited or pulled, and keep its version number."""
    folders = (Path(package.__file__ or "").parent for package in (twin, policies))
    return _digest(path for folder in folders for path in folder.rglob("[!.]*.py"))


def source_of(cls: type) -> str:
    """A digest of the file that defines a class, or nothing if it has none."""
    with suppress(TypeError, OSError):
        return _digest([Path(inspect.getfile(cls))])
    return ""


def _digest(paths: Iterable[Path]) -> str:
    """The same on every system, whatever its line ends and its order of names."""
    each = sorted(hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).digest() for path in paths)
    return hashlib.sha256(b"".join(each)).hexdigest()[:16]
