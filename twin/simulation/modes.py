"""An asset has components, a component has failure modes, and each mode calls for a task."""

from dataclasses import dataclass

CORRECTIVE, PREVENTIVE, PERIODIC = range(3)


@dataclass(frozen=True, eq=False)
class Task:
    """A sort of work. `kind` is its name in the scenario, and a lower `urgency` goes first."""

    kind: str
    urgency: int
    minutes: int
    cost: float
    account: str
    spare: str = ""
    """The spare that it waits for and uses, if any."""


@dataclass(frozen=True, eq=False)
class FailureMode:
    """One way in which a component fails, and the task that mends it."""

    name: str
    task: Task
