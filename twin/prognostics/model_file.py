"""The contents of MODEL.json."""

import json
import os
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, model_validator

from twin.errors import InputError
from twin.files import move_into_place
from twin.parsing import parsed
from twin.prognostics.calibration import Calibration
from twin.prognostics.experience import Experience
from twin.prognostics.stored import Array, Positive, Stored
from twin.settings import validated

FORMAT: Final = "windtwin-model/2"
_READABLE = ("windtwin-model/1", FORMAT)
"""The first has a part of the second's keys, with the same meanings."""


class PastUnit(Stored):
    times: Array
    values: Array
    failed: bool

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.times.ndim != 1 or self.times.shape != self.values.shape:
            raise ValueError("should have as many times as values")
        return self


class ModelFile(Stored):
    format: Literal["windtwin-model/1", "windtwin-model/2"]
    weights: Annotated[dict[str, Positive], Field(min_length=1)]
    options: dict[str, Any]
    threshold: float | None
    rising: bool
    dated: bool
    units: int
    failures: int
    scores: dict[str, float]
    experience: Experience
    calibration: Calibration
    parameters: dict[str, dict[str, Any]]
    """What each built-in model learned."""
    history: tuple[PastUnit, ...]
    """What a user's own model learns from again when the file is opened, as nothing is pickled."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError("the weights should add up to 1. Run `windtwin fit` again.")
        return self

    def write(self, path: Path) -> None:
        """Whole or not at all, with a line for each key."""
        partial = path.parent / f".{path.name}.{os.getpid()}.partial"
        contents = self.model_dump(mode="json")
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in contents.items())
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
                move_into_place(partial, path)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path}: can't write it: {error.strerror}. Name another file.") from None

    @classmethod
    def read(cls, path: Path) -> "ModelFile":
        from twin.tables.text import read_text

        fix = "Name a file written by `windtwin fit`."
        try:
            contents = parsed(json.loads, read_text(path), path)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}: line {error.lineno}: not JSON ({error.msg}). {fix}") from None
        found = contents.get("format") if isinstance(contents, dict) else None
        if found in _READABLE:
            return validated(cls, contents, str(path))
        if str(found).startswith("windtwin-model/"):
            raise InputError(f"{path}: format: this release reads {FORMAT}, not {found}. Upgrade windtwin.")
        raise InputError(f"{path}: format: not a model file. {fix}")
