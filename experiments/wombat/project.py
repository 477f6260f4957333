"""A whole project, as a study file."""

import os
from pathlib import Path

from experiments.study.cases import check_study, study_of
from experiments.study.document import Document
from experiments.study.inputs import TomlTable
from experiments.study.template import write_template
from experiments.wombat.costs import fixed_costs
from experiments.wombat.fleet import Fleet
from experiments.wombat.library import Library
from experiments.wombat.plant import Plant
from experiments.wombat.tasks import Tasks
from experiments.wombat.weather import period_of
from twin.errors import InputError

_REPLICATIONS = 10


def import_wombat(
    library: str | os.PathLike[str],
    config: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    weather: str | os.PathLike[str] | None = None,
) -> dict[str, list[str]]:
    """Write a WOMBAT project as a new study file, as `windtwin import wombat` does.

    Returns, under headings, what was not carried over as it stood. The file begins with the same list.
    """
    project = Library(Path(library), os.fspath(config))
    table = _table_of(project, None if weather is None else Path(weather))
    study = study_of(Document(Path(out).stem, f"the study made from {project.main}", table, {}))
    check_study(study)
    differences = project.differences.by_heading()
    preface = [f"Imported from WOMBAT's {project.main}."]
    for heading, lines in differences.items():
        preface += ["", f"{heading}:", *(f"- {line}" for line in lines)]
    write_template(study, Path(out), [*preface, ""])
    return differences


def _table_of(library: Library, weather: Path | None) -> TomlTable:
    config, plant, period = library.config, Plant(library), period_of(library, weather)
    fleet = Fleet(library, period, plant.spacing)
    tasks = Tasks(library, plant.types.values(), fleet, period)
    if not tasks.failures and not tasks.services:
        raise InputError(f"{library.main}: has no failure or maintenance that its equipment can attend.")
    if config.inflation_rate:
        cause = "`inflation_rate` counts in the net present cost alone; other costs are at first-year prices."
        library.differences.changed(library.main, cause)
    table = {
        "description": f"WOMBAT's project {config.name or library.main}.",
        "replications": _REPLICATIONS,
        "seed": config.random_seed,
        "start": period.first,
        "days": (period.last - period.first).days + 1,
        "farm": {"turbines": len(plant.grid["turbines"]), "start_new": True, "age_while_down": False},
        "weather": period.weather,
        "turbine_types": plant.turbine_types,
        "fixed_costs": fixed_costs(library, fleet.harbour),
        "finance": {"inflation": config.inflation_rate} if config.inflation_rate else None,
        "port": fleet.port,
        "vessels": fleet.vessels,
        "failures": tasks.failures,
        "services": tasks.services,
        "grid": plant.grid,
        "policies": {"corrective": {"kind": "run-to-failure"}},
    }
    return {key: value for key, value in table.items() if value not in (None, {})}
