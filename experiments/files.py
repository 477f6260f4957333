"""Keeping other writers out of a folder."""

from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, Timeout

from twin.errors import InputError

LOCK = ".lock"


def locked(folder: Path) -> AbstractContextManager[object]:
    """Make a folder and hold it for a `with` block. A process that is killed leaves no lock behind."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return FileLock(folder / LOCK).acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another windtwin process is writing to {folder}. Wait, or use another folder."
        ) from None
    except OSError as error:
        raise InputError(f"{folder} can't be written to: {error.strerror}. Use another folder.") from None
