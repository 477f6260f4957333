"""The contents of MODEL.json."""

import json
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import Field, model_validator

from twin.errors import InputError
from twin.files import write_atomically
from twin.parsing import parsed
from twin.prognostics.calibration import Calibration
from twin.prognostics.experience import Experience
from twin.prognostics.preparation import Preparation
from twin.prognostics.stored import Array, Positive, Stored
from twin.prognostics.weibull import WeibullForecaster
from twin.settings import validated

FORMAT: Final = "windtwin-model/2"
_READABLE = ("windtwin-model/1", FORMAT)
"""The first has a part of the second's keys, with the same meanings."""


class PastUnit(Stored):
    """A `Signal`."""

    times: Array
    values: Array
    failed: bool
    entry: float = 0.0
    channels: Array | None = None

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.times.ndim != 1 or self.times.shape != self.values.shape:
            raise ValueError("should have as many times as values")
        return self


class ModelFile(Stored):
    """One `FittedModel`."""

    format: Literal["windtwin-model/1", "windtwin-model/2"]
    weights: Annotated[dict[str, Positive], Field(min_length=1)]
    options: dict[str, Any]
    threshold: float | None
    rising: bool
    dated: bool
    units: int
    failures: int
    scores: dict[str, float]
    mean_life: Positive | None = None
    days_per_time_unit: Positive | None = None
    by_age: WeibullForecaster | None = None
    preparation: Preparation = Preparation()
    experience: Experience
    calibration: Calibration
    parameters: dict[str, dict[str, Any]]
    """What each built-in model learned."""
    history: tuple[PastUnit, ...]
    """The past lives. A user's own model learns from them again on opening, as nothing is pickled."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError("the weights should add up to 1. Run `windtwin fit` again.")
        return self


class RecordStart(Stored):
    """When a turbine's record began: its `installed` date, or else its first reading."""

    time: float
    is_new: bool
    """Whether its parts are known to have been new then."""


class ComponentsFile(Stored):
    """A model for each component type."""

    format: Literal["windtwin-model/2"]
    components: Annotated[dict[str, ModelFile], Field(min_length=1)]
    renewed: dict[str, dict[str, float]] | None
    """For each component and turbine, the time of the logbook's last entry; None without a logbook."""
    starts: dict[str, RecordStart] = Field(default_factory=dict)


def write_model_file(stored: ModelFile | ComponentsFile, path: Path) -> None:
    """Whole or not at all, with a line for each key."""
    contents = stored.model_dump(mode="json")
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in contents.items())
    try:
        write_atomically(path, f"{{\n{lines}\n}}\n", locked=False)
    except OSError as error:
        raise InputError(f"{path}: can't write it: {error.strerror}. Name another file.") from None


def read_model_file(path: Path) -> ModelFile | ComponentsFile:
    """Whichever kind the file is."""
    from twin.tables.text import read_text

    fix = "Name a file written by `windtwin fit`."
    try:
        contents = parsed(json.loads, read_text(path), path)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: not JSON ({error.msg}). {fix}") from None
    found = contents.get("format") if isinstance(contents, dict) else None
    if found in _READABLE:
        if "components" in contents:
            return validated(ComponentsFile, contents, str(path))
        return validated(ModelFile, contents, str(path))
    if str(found).startswith("windtwin-model/"):
        raise InputError(f"{path}: format: this release reads {FORMAT}, not {found}. Upgrade windtwin.")
    raise InputError(f"{path}: format: not a model file. {fix}")
