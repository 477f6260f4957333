"""The folder of public data and reference cases, which is not installed with windtwin."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twin.errors import InputError


def reference(name: str) -> Path:
    """A file or folder under the one that WINDTWIN_REFERENCE names."""
    path = Path(os.environ.get("WINDTWIN_REFERENCE", "../shared"), name)
    if not path.exists():
        raise InputError(
            f"{path}: not found. This benchmark reads data that doesn't come with windtwin. "
            f"Set WINDTWIN_REFERENCE to the folder that holds {name}."
        )
    return path


@contextmanager
def without_notes() -> Iterator[None]:
    """Keep the remarks on each of hundreds of fits off the terminal."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
