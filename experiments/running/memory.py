"""Whether a study fits in this machine's memory, found out before it starts."""

import logging
import os
import tracemalloc
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from experiments.study.cases import Study
from twin import Decisions, Observation, Repair, Scenario, Simulation, simulate
from twin.errors import InputError

_BYTES_A_RUN = 2000
"""Of a row of indicators, while the tables are made."""
_BYTES_AN_EVENT, _LEAST_BYTES_A_PART = 300, 3000
_SMALL_TURBINES, _SMALL_TURBINE_DAYS = 1000, 10**7
"""A farm within both needs a gigabyte or so at most, and isn't measured."""
_PILOT_TURBINES, _PILOT_DAYS = 10, 2000
_UNKNOWN_MEMORY = 256 * 10**9


def machine_memory() -> int:
    """In bytes, or a container's share of it. Where the system doesn't tell, that of a large machine."""
    memory = _UNKNOWN_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            memory = min(memory, int(Path(limit).read_text()))
    return memory


def require_room_for_results(study: Study) -> None:
    """Refuse a study whose table of runs could not be held."""
    runs = len(study.cases) * len(study.policies) * study.replications
    if runs * _BYTES_A_RUN > (memory := machine_memory()):
        raise InputError(
            f"replications: the results of {runs:,} runs need about {_size(runs * _BYTES_A_RUN)} of memory, "
            f"and this machine has {_size(memory)}. Lower the replications, or sweep fewer values."
        )


def workers_that_fit(scenarios: Iterable[Scenario], wanted: int) -> int:
    """How many of the `wanted` runs of the largest farm fit at once. It is an error if not one does."""
    if (largest := max(scenarios, key=lambda each: (each.farm.turbines, each.days), default=None)) is None:
        return wanted
    turbines, days = largest.farm.turbines, largest.days
    if turbines <= _SMALL_TURBINES and turbines * days <= _SMALL_TURBINE_DAYS:
        return wanted
    needed, memory = least_memory(largest), machine_memory()
    if needed > memory:
        raise InputError(
            f"farm.turbines: one run of {turbines:,} turbines for {days:,} days needs at least "
            f"{_size(needed)} of memory, and this machine has {_size(memory)}. Lower farm.turbines or days."
        )
    if (fitting := int(memory // max(needed, 1))) < wanted:
        logging.getLogger("windtwin").warning(
            f"A run needs {_size(needed)} of memory, so only {fitting} run at once."
        )
    return min(fitting, wanted)


class _RepairWhatFails:
    def decide(self, seen: Observation) -> Decisions:
        return Decisions(
            [Repair(part.name, 1) for part in seen.components if part.failed], spares_at_hand=True
        )


def least_memory(scenario: Scenario) -> float:
    """The bytes of one run's parts and event log, scaled up from a few turbines that repair only failures."""
    days = min(scenario.days, _PILOT_DAYS)
    try:
        few, more = (scenario.updated(days=days, farm={"turbines": n * _PILOT_TURBINES}) for n in (1, 2))
    except InputError:
        # Its turbines are listed or counted by type, so it has no small likeness.
        return float(scenario.farm.turbines * (1 + len(scenario.components)) * _LEAST_BYTES_A_PART)
    events = (simulate(few, _RepairWhatFails()).events["turbine"] != "").sum() * scenario.days / days
    return (
        float(_held_by(more) - _held_by(few) + events * _BYTES_AN_EVENT)
        * scenario.farm.turbines
        / _PILOT_TURBINES
    )


def _held_by(scenario: Scenario) -> int:
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        before = tracemalloc.get_traced_memory()[0]
        run = Simulation(scenario)
        held = tracemalloc.get_traced_memory()[0] - before
        del run
        return held
    finally:
        if not was_tracing:
            tracemalloc.stop()


def _size(count: float) -> str:
    return f"{count / 1e9:,.0f} GB" if count >= 1e10 else f"{count / 1e9:.1f} GB"
