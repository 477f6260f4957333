"""The compiled code that a study's policies need, made ready before any of their decisions is timed."""

import logging
from collections.abc import Callable, Iterable
from typing import TypeAlias

from experiments.running.workers.jobs import SimulationJob
from policies import Lookahead, Planner
from policies.planning.warming import HALVES
from policies.registry import make_policy
from twin import paper_scenario, simulate

WarmUp: TypeAlias = Callable[[], None]


def warm_ups_for(jobs: Iterable[SimulationJob]) -> list[WarmUp]:
    """Only what these jobs' policies use. The steps can be taken in any order, and by several processes."""
    policies = [make_policy(job.policy_table, "", f"policies.{job.policy}") for job in jobs]
    needs = {Planner: HALVES, Lookahead: (_lookahead,)}
    steps = [step for kind in needs if any(isinstance(one, kind) for one in policies) for step in needs[kind]]
    if steps:
        logging.getLogger("windtwin").info("Loading the planner (its first use compiles it) ...")
    return steps


def _lookahead() -> None:
    simulate(paper_scenario(days=20, farm={"turbines": 1, "lifetime": 20}), Lookahead(effort=0.01))
