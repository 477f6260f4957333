"""A model for each component type, as a logbook or a life table of several types gives."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from twin.prognostics.fitted import FittedModel, as_stored, from_stored
from twin.prognostics.model_file import (
    FORMAT,
    ComponentsFile,
    ModelFile,
    RecordStart,
    read_model_file,
    write_model_file,
)


@dataclass(frozen=True, eq=False)
class ComponentModels(Mapping[str, FittedModel]):
    """Fitted models by the name of the component."""

    models: Mapping[str, FittedModel]
    renewed: Mapping[str, Mapping[str, float]] | None = None
    """For each component and turbine, when the logbook last shows work on it; None without a logbook.
    Dates are days since 1970."""
    starts: Mapping[str, RecordStart] = field(default_factory=dict)
    """By turbine, so that a part keeps its age when only the latest months are given to `predict`."""

    def __getitem__(self, component: str) -> FittedModel:
        return self.models[component]

    def __iter__(self) -> Iterator[str]:
        return iter(self.models)

    def __len__(self) -> int:
        return len(self.models)

    def describe(self) -> str:
        """What was chosen and why, on a line for each component."""
        return "\n".join(f"{component}: {model.describe()}" for component, model in self.items())

    def save(self, path: str | Path) -> None:
        """Write them all as one MODEL.json."""
        components = {component: as_stored(model, Path(path)) for component, model in self.items()}
        renewed = None if self.renewed is None else {name: dict(each) for name, each in self.renewed.items()}
        write_model_file(
            ComponentsFile(format=FORMAT, components=components, renewed=renewed, starts=dict(self.starts)),
            Path(path),
        )


def load_model(path: str | Path, *, allow_code: bool = False) -> FittedModel | ComponentModels:
    """Open a MODEL.json of either kind. One that names a Python file runs it, and so needs `allow_code`."""
    stored = read_model_file(Path(path))
    if isinstance(stored, ModelFile):
        return from_stored(stored, Path(path), allow_code)
    models = {name: from_stored(each, Path(path), allow_code) for name, each in stored.components.items()}
    return ComponentModels(models, stored.renewed, stored.starts)
