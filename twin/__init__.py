"""The world, and what can be seen of it."""

from typing import TYPE_CHECKING

from twin import shadowing
from twin.lazy import lazy_names

if TYPE_CHECKING:
    from twin.decisions import (
        Component,
        ComponentKind,
        Decisions,
        Observation,
        Order,
        Outlook,
        Policy,
        Removal,
        Repair,
        SolveRecord,
        VesselStatus,
    )
    from twin.degradation.life import Life
    from twin.errors import InputError, PolicyError
    from twin.foresight import Clairvoyant
    from twin.owner import OwnerFigures
    from twin.prognostics.protocol import Signal
    from twin.scenario import Scenario
    from twin.scenario.paper import paper_scenario
    from twin.simulation.run import Result, Simulation, simulate

shadowing.check(others=("policies", "experiments"))

__all__ = [
    "Clairvoyant",
    "Component",
    "ComponentKind",
    "Decisions",
    "InputError",
    "Life",
    "Observation",
    "Order",
    "Outlook",
    "OwnerFigures",
    "Policy",
    "PolicyError",
    "Removal",
    "Repair",
    "Result",
    "Scenario",
    "Signal",
    "Simulation",
    "SolveRecord",
    "VesselStatus",
    "paper_scenario",
    "simulate",
]

# Loaded on first use, so that the command can import twin.errors without waiting for pandas.
_HOMES = {
    "Clairvoyant": "foresight",
    "InputError": "errors",
    "OwnerFigures": "owner",
    "Life": "degradation.life",
    "PolicyError": "errors",
    "Result": "simulation.run",
    "Scenario": "scenario",
    "Signal": "prognostics.protocol",
    "Simulation": "simulation.run",
    "paper_scenario": "scenario.paper",
    "simulate": "simulation.run",
}

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, dict.fromkeys(__all__, "decisions") | _HOMES)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
