"""Writing a file so that it is there whole, or as it was before, and keeping other writers out."""

import os
from contextlib import AbstractContextManager
from pathlib import Path

from filelock import FileLock, Timeout

from twin.errors import InputError
from twin.files import move_into_place

LOCK = ".lock"


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write beside the file, then rename. Its folder is made if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Readers of a folder of Parquet files pass over names that begin with a dot.
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        move_into_place(partial, path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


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
