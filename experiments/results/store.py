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

from experiments.files import locked
from experiments.results.folder import FOLDERS, INPUTS, MANIFEST, STUDY, Manifest, Run, read_manifest, runs_of
from experiments.results.provenance import own_source, source_of, versions
from experiments.study.cases import Study, study_of
from experiments.study.document import document_of, leaves
from experiments.study.inputs import TomlTable, content_names, digest, paths_in, relocated
from policies.registry import KINDS, policy_class
from twin.errors import InputError
from twin.files import write_atomically
from twin.foresight import Clairvoyant
from twin.plugins import FILE_AND_CLASS
from twin.plugins.files import files_of
from twin.plugins.objects import OBJECT_NAME

_REPORTS = ("runs.csv", "summary.csv", "comparisons.csv", "case_comparisons.csv", "report.html")
_WRITTEN = (STUDY, INPUTS, *FOLDERS.values(), *_REPORTS, "figures", "latex", "owner")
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
        self.as_json: TomlTable = json.loads(json.dumps(self.table, default=str))
        kinds = {table["kind"] for case in study.cases for table in case.policies.values()}
        installed = sorted(kind for kind in kinds - KINDS.keys() if not _holds_digest(kind))
        self.sources = {"windtwin": own_source()} | {
            kind: source_of(policy_class(kind)) for kind in installed
        }

    def obstacle(self, folder: Path) -> str | None:
        """Why this study's runs can't go in `folder`, if they can't."""
        if folder.exists() and not folder.is_dir():
            return "is a file"
        if not (folder / MANIFEST).exists():
            taken = [name for name in _WRITTEN if (folder / name).exists()]
            return f"is not a results folder, and its {taken[0]} would be overwritten" if taken else None
        try:
            manifest = read_manifest(folder)
        except InputError:
            return f"has a {MANIFEST} that this release can't read"
        if (release := manifest.versions.get("windtwin")) != version("windtwin"):
            return f"holds results of windtwin {release}, which may differ from this release's"
        if changes := _changes(manifest.study, self.as_json):
            more = ", ..." if len(changes) > _MOST_SHOWN else ""
            return f"holds the results of another study ({'; '.join(changes[:_MOST_SHOWN])}{more})"
        if edited := [name for name, source in self.sources.items() if manifest.sources.get(name) != source]:
            return f"holds results from before the source code of {edited[0]} changed"
        return None

    def require_room_in(self, folder: Path) -> None:
        """Raise InputError if there is an obstacle."""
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
        # A large study that has just begun shouldn't look for each of its runs.
        begun = any((self.folder / FOLDERS["kpis"]).glob("*"))
        stored = (run for run in (runs_of(self.study, replications) if begun else ()) if self._has(run))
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
            run.write_kpis(self.folder, kpis)
            self._finished[run.case, run.policy] += 1
        if time.monotonic() - self._written > _MANIFEST_SECONDS:
            self.write_manifest()

    def finish(self) -> None:
        """Mark the study complete, unless a run failed."""
        self._manifest.complete = not self._failures
        self.write_manifest()

    def write_manifest(self) -> None:
        """Bring its counts and failures up to date on disk."""
        self._manifest.record(self._finished, self._failures)
        write_atomically(self.folder / MANIFEST, self._manifest.model_dump_json(indent=2) + "\n")
        self._written = time.monotonic()

    def _has(self, run: Run) -> bool:
        has_tables = all(run.path(self.folder, part).is_file() for part in run.tables)
        return has_tables and run.read_kpis(self.folder) is not None


@contextmanager
def open_store(folder: Path, snapshot: Snapshot) -> Iterator[Store]:
    """Hold a folder that is free or this study's."""
    with locked(folder):
        snapshot.require_room_in(folder)
        yield Store(folder, snapshot)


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
        study=snapshot.as_json,
    )


def _holds_digest(kind: str) -> bool:
    return bool(FILE_AND_CLASS.fullmatch(kind) or OBJECT_NAME.fullmatch(kind))


def _references(study: Study) -> list[str]:
    kinds = {(name, table["kind"]) for case in study.cases for name, table in case.policies.items()}
    return sorted({name for name, kind in kinds if issubclass(policy_class(kind), Clairvoyant)})


def _keep_copy(original: Path, copy: Path) -> None:
    for name, file in files_of(original).items():
        if not (copy.parent / name).exists():
            write_atomically(copy.parent / name, file.read_bytes())
    if digest(copy) != copy.parent.name:
        raise InputError(
            f"{copy} differs from {original}, of which it is a copy. Move it away and run again."
        )


def _changes(old: TomlTable, new: TomlTable) -> list[str]:
    before, after = _decisive(old), _decisive(new)
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    return [_change(key, before.get(key), after.get(key)) for key in changed]


def _decisive(table: TomlTable) -> dict[str, Any]:
    """The values that a run depends on. The order of components, spares and cases is among them."""
    values = {".".join(key): value for key, value in leaves(table) if key[0] not in _LEAVES_RUNS_ALONE}
    return values | {name: list(table.get(name, ())) for name in ("components", "spares", "cases")}


def _change(key: str, old: Any, new: Any) -> str:
    if old is None or new is None:
        return f"{key} {'is new' if old is None else 'is gone'}"
    if str(old).startswith(f"{INPUTS}/") and Path(old).name == Path(str(new)).name:
        named = FILE_AND_CLASS.fullmatch(old)
        return f"{Path(named['file'] if named else old).name} was edited"
    if given := OBJECT_NAME.fullmatch(str(old)):
        return f"{key} was an object, {given['name']}, which has since been changed or defined anew"
    return f"{key} was {old} and is now {new}"
