"""An asset has components, a component has failure modes, and each mode calls for a task."""

from dataclasses import dataclass

from twin.scenario.tasks import FailureClass, TaskTerms
from twin.simulation.clock import minutes

CORRECTIVE, PREVENTIVE, PERIODIC = range(3)


@dataclass(frozen=True, eq=False)
class Task:
    """A sort of work. `kind` is its name in the scenario, and a lower `urgency` goes first among
    tasks of one `priority`.
    """

    kind: str
    urgency: int
    minutes: int
    cost: float
    account: str
    spare: str = ""
    """The spare that it waits for and uses, if any."""
    priority: int = 0
    technicians: int = 0
    component: str = ""
    renews: bool = False
    planned: bool = True
    """Whether `[crew]` and the shutdown cost apply to it, which they don't to a failure class."""
    output_at_work: float = 0.0
    """The share of its output that the asset keeps while a team is on it."""
    stopped_between_visits: bool = False
    remote: bool = False
    tow: bool = False


@dataclass(frozen=True, eq=False)
class FailureMode:
    """One way in which a component fails, and the task that mends it."""

    name: str
    task: Task
    output: float = 0.0
    """The share of its output that the asset keeps until then."""


def task_of(name: str, terms: TaskTerms, urgency: int, account: str) -> Task:
    """That of a failure class or a service."""
    failure = terms if isinstance(terms, FailureClass) else None
    return Task(
        name,
        urgency,
        minutes(terms.hours),
        terms.cost,
        account,
        spare=(failure and failure.spare) or "",
        priority=terms.priority,
        technicians=terms.technicians,
        component=terms.component or name,
        renews=bool(failure and failure.renews),
        planned=failure is None,
        output_at_work=1 - terms.output_lost_at_work,
        stopped_between_visits=terms.stopped_between_visits,
        remote=bool(failure and failure.remote),
        tow=terms.tow,
    )
