"""The world, and what can be seen of it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from twin.decisions import Component, Decisions, Observation, Order, Outlook, Policy, Repair, SolveRecord
    from twin.errors import InputError, PolicyError
    from twin.foresight import Clairvoyant
    from twin.paper import paper_scenario
    from twin.prognostics.protocol import Signal
    from twin.scenario import Scenario
    from twin.simulation.run import Result, simulate

__all__ = [
    "Clairvoyant",
    "Component",
    "Decisions",
    "InputError",
    "Observation",
    "Order",
    "Outlook",
    "Policy",
    "PolicyError",
    "Repair",
    "Result",
    "Scenario",
    "Signal",
    "SolveRecord",
    "paper_scenario",
    "simulate",
]

# Loaded on first use, so that the command can import twin.errors without waiting for pandas.
_HOMES = {
    "Clairvoyant": "foresight",
    "InputError": "errors",
    "PolicyError": "errors",
    "Result": "simulation.run",
    "Scenario": "scenario",
    "Signal": "prognostics.protocol",
    "paper_scenario": "paper",
    "simulate": "simulation.run",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'twin' has no attribute '{name}'")
        return getattr(import_module(f"twin.{_HOMES.get(name, 'decisions')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
