"""What the processes of one run have in common."""

from typing import NamedTuple

from twin.scenario import Scenario
from twin.simulation.backlog import Backlog
from twin.simulation.clock import Clock
from twin.simulation.inventory import Inventory
from twin.simulation.ledger import Ledger


class RunState(NamedTuple):
    """The farm's terms, the time, the event log, the stock, and the jobs that are due."""

    scenario: Scenario
    clock: Clock
    ledger: Ledger
    inventory: Inventory
    backlog: Backlog
