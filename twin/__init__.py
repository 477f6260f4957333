"""The world, and what can be seen of it."""

from typing import TYPE_CHECKING

from twin import shadowing
from twin.lazy import lazy_names

# Loaded on first use, so that the command can import twin.errors without waiting for pandas.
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
else:
    __getattr__, __dir__ = lazy_names(globals())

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
