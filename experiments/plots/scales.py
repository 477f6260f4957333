"""What each indicator is called in a figure, and which values it can take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from experiments.plots.style import plain
from experiments.results.reading import Results
from experiments.results.standings import COST, VIOLATION, Ranking, currency_of
from twin.errors import InputError, suggestion
from twin.indicators import COST_PARTS


class Scale(NamedTuple):
    """The axis of one indicator."""

    title: str
    unit: str
    decimals: int | None = None
    floor: float = -math.inf
    ceiling: float = math.inf
    more_is_better: bool = False


_SCALES = {
    COST: Scale("Cost", "{currency} a day", floor=0),
    "preventive_percent": Scale("Preventive repairs", "% of all repairs", 1, 0, 100, True),
    VIOLATION: Scale("Mean violation of the two limits", "share of windows", 3, 0, 1),
    "downtime_violation": Scale("Downtime limit broken", "share of windows", 3, 0, 1),
    "failure_violation": Scale("Failure limit broken", "share of windows", 3, 0, 1),
    "availability": Scale("Availability by time", "share of turbine time", 4, 0, 1, True),
    "energy_availability": Scale("Availability by energy", "share of possible energy", 4, 0, 1, True),
    "energy_lost": Scale("Energy lost", "MWh a day", floor=0),
}


def scale_of(indicator: str, results: Results, cases: Sequence[Ranking]) -> Scale:
    """Raises InputError for a name that is no column of the runs."""
    known = [*_SCALES, *results.runs.select_dtypes("number")]
    if indicator not in known or indicator == "replication":
        raise InputError(f"indicator: the runs have no '{indicator}'. {suggestion(indicator, known)}")
    name = plain(indicator, 40)
    scale = _SCALES.get(indicator, Scale(name, "{currency} a day" if indicator in COST_PARTS else name))
    return scale._replace(unit=scale.unit.replace("{currency}", plain(currency_of(cases))))
