"""Writing a results folder: one study, one writer, and each run whole or not at all."""

import json
import logging
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w
from filelock import FileLock, Timeout

from experiments.files import write_atomically
from experiments.results.folder import (
    FOLDERS,
    INPUTS,
    MANIFEST,
    STUDY,
    Failure,
    Manifest,
    Run,
    encode_kpis,
    read_kpis,
    read_manifest,
    runs_of,
)
from experiments.results.provenance import own_source, source_of, versions
from experiments.study.cases import Study, study_of
from experiments.study.document import document_of, leaves
from experiments.study.inputs import TomlTable, content_names, digest, paths_in, relocated
from policies.registry import KINDS, policy_class
from twin.errors import InputError
from twin.foresight import Clairvoyant
from twin.plugins import FILE_AND_CLASS

_REPORTS = ("runs.csv", "summary.csv", "comparisons.csv", "figures", "report.html")
_LEAVES_RUNS_ALONE = ("description", "replications", "precision")
_MANIFEST_SECONDS = 2
_MOST_SHOWN = 5


class Snapshot:
    """A study as a folder keeps it: resolved, with its files under `inputs/`, named by their contents."""

    def __init__(self, study: Study) -> None:
        self.study = study
        table = {key: value for key, value in study.document.table.items() if key not in ("tune", "plan")}
        self.places = {path: f"{INPUTS}/{name}" for path, name in content_names(paths_in(table)).items()}
        design = {"replications": study.replications, "seed": study.seed}
        self.table: TomlTable = relocated({**table, **design}, self.places)
        kinds = {table["kind"] for case in study.cases for table in case.policies.values()}
        installed = sorted(kind for kind in kinds - KINDS.keys() if not FILE_AND_CLASS.fullmatch(kind))
        self.sources = {"windtwin": own_source()} | {
            kind: source_of(policy_class(kind)) for kind in installed
        }

    def obstacle(self, folder: Path) -> str | None:
        """Why this study's runs can't go in `folder`, if they can't."""
        if folder.exists() and not folder.is_dir():
            return "is a file"
        if not (folder / MANIFEST).exists():
            taken = [
                name for name in (STUDY, INPUTS, *FOLDERS.values(), *_REPORTS) if (folder / name).exists()
            ]
            return f"is not a results folder, and its {taken[0]} would be overwritten" if taken else None
        try:
            manifest = read_manifest(folder)
        except InputError:
            return f"has a {MANIFEST} that this release can't read"
        if (release := manifest.versions.get("windtwin")) != version("windtwin"):
            return f"holds results of windtwin {release}, which may differ from this release's"
        if changes := _changes(manifest.study, self.table):
            more = ", ..." if len(changes) > _MOST_SHOWN else ""
            return f"holds the results of another study ({'; '.join(changes[:_MOST_SHOWN])}{more})"
        if edited := [name for name, source in self.sources.items() if manifest.sources.get(name) != source]:
            return f"holds results from before the source code of {edited[0]} changed"
        return None

    def require_room_in(self, folder: Path) -> None:
        if obstacle := self.obstacle(folder):
            raise InputError(f"{folder} {obstacle}. Nothing was changed. Choose another folder with --out.")


class Store:
    """A locked results folder."""

    def __init__(self, folder: Path, snapshot: Snapshot) -> None:
        self.folder = folder
        self._manifest = _manifest_for(folder, snapshot)
        self._finished: Counter[tuple[str, str]] = Counter()
        self._failures: dict[Run, str] = {}
        self._written = 0.0
        # First, for it is what marks the folder as this study's.
        self.write_manifest()
        for path, place in snapshot.places.items():
            _keep_copy(Path(path), folder / place)
        write_atomically(folder / STUDY, tomli_w.dumps(snapshot.table))
        copied = study_of(document_of(snapshot.table, folder / STUDY))
        self.study: Study = replace(copied, name=snapshot.study.name)
        """The study on the folder's own copies of its files, which nobody will edit while it runs."""

    def cover(self, replications: int) -> int:
        """Make the results span this many replications. Returns how many of their runs need no more work."""
        self._manifest.replications = replications
        stored = (run for run in runs_of(self.study, replications) if self._has(run))
        self._finished = Counter((run.case, run.policy) for run in stored)
        self.write_manifest()
        return self._finished.total() + len(self._failures)

    def lacks(self, run: Run) -> bool:
        """Whether a run is still to do. One that fails is left until the next command."""
        return run not in self._failures and not self._has(run)

    def add(
        self, run: Run, kpis: Mapping[str, float], tables: Mapping[str, bytes], error: str | None
    ) -> None:
        """Keep a run's indicators and Parquet files, or else the error that ended it."""
        if error is not None:
            self._failures[run] = error
        else:
            for part, content in tables.items():
                write_atomically(run.path(self.folder, part), content)
            # Last, for it is what marks the run as finished.
            write_atomically(run.path(self.folder, "kpis"), encode_kpis(run, kpis))
            self._finished[run.case, run.policy] += 1
        if time.monotonic() - self._written > _MANIFEST_SECONDS:
            self.write_manifest()

    def finish(self) -> None:
        self._manifest.complete = not self._failures
        self.write_manifest()

    def write_manifest(self) -> None:
        manifest = self._manifest
        manifest.finished = {}
        for (case, policy), count in sorted(self._finished.items()):
            manifest.finished.setdefault(case, {})[policy] = count
        manifest.failures = [
            Failure(**run._asdict(), error=error) for run, error in sorted(self._failures.items())
        ]
        write_atomically(self.folder / MANIFEST, manifest.model_dump_json(indent=2) + "\n")
        self._written = time.monotonic()

    def _has(self, run: Run) -> bool:
        has_tables = all(run.path(self.folder, part).is_file() for part in run.tables)
        return has_tables and read_kpis(self.folder, run) is not None


@contextmanager
def open_store(folder: Path, snapshot: Snapshot) -> Iterator[Store]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} can't be made: {error.strerror}. Choose another with --out.") from None
    with locked(folder):
        snapshot.require_room_in(folder)
        yield Store(folder, snapshot)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system holds the lock, so a process that is killed leaves none behind."""
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"Another windtwin process is writing to {folder}. Wait for it to end, or use another folder."
        ) from None
    except PermissionError:
        raise InputError(f"{folder} can't be written to. Use another folder, or a copy of it.") from None
    try:
        yield
    finally:
        lock.release()


def _manifest_for(folder: Path, snapshot: Snapshot) -> Manifest:
    name, packages = snapshot.study.name, versions()
    if (folder / MANIFEST).exists():
        earlier = read_manifest(folder)
        if moved := [f"{key} {old}" for key, old in earlier.versions.items() if packages.get(key) != old]:
            logging.getLogger("windtwin").warning(
                f"{folder} was begun with other versions ({', '.join(moved)}), "
                "so its runs may differ from those of a fresh start."
            )
        name, packages = earlier.name, earlier.versions
    return Manifest(
        name=name,
        versions=packages,
        sources=snapshot.sources,
        replications=snapshot.study.replications,
        references=_references(snapshot.study),
        study=_as_json(snapshot.table),
    )


def _references(study: Study) -> list[str]:
    kinds = {(name, table["kind"]) for case in study.cases for name, table in case.policies.items()}
    return sorted({name for name, kind in kinds if issubclass(policy_class(kind), Clairvoyant)})


def _keep_copy(original: Path, copy: Path) -> None:
    if not copy.exists():
        write_atomically(copy, original.read_bytes())
    if digest(copy) != copy.parent.name:
        raise InputError(
            f"{copy} differs from {original}, of which it is a copy. Move it away and run again."
        )


def _as_json(table: TomlTable) -> TomlTable:
    converted: TomlTable = json.loads(json.dumps(table, default=str))
    return converted


def _changes(old: TomlTable, new: TomlTable) -> list[str]:
    before, after = _decisive(old), _decisive(_as_json(new))
    return [
        _change(key, before.get(key), after.get(key))
        for key in {**before, **after}
        if before.get(key) != after.get(key)
    ]


def _decisive(table: TomlTable) -> dict[str, Any]:
    """The values that a run depends on. The order of components and of spares is one of them."""
    values = {".".join(key): value for key, value in leaves(table) if key[0] not in _LEAVES_RUNS_ALONE}
    return values | {name: list(table.get(name, ())) for name in ("components", "spares")}


def _change(key: str, old: Any, new: Any) -> str:
    if old is None or new is None:
        return f"{key} {'is new' if old is None else 'is gone'}"
    if str(old).startswith(f"{INPUTS}/") and Path(old).name == Path(str(new)).name:
        named = FILE_AND_CLASS.fullmatch(old)
        return f"{Path(named['file'] if named else old).name} was edited"
    return f"{key} was {old} and is now {new}"
