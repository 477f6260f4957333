"""The planning problems that the benchmarks solve: drawn directly, or met in the middle of rolling runs."""

from dataclasses import dataclass, field
from math import ceil
from typing import Any

import numpy as np

from policies.costing.problem import pose
from policies.planner import Planner
from policies.planning.problem import Problem
from twin.decisions import Decisions, Observation
from twin.overrides import merged
from twin.scenario.paper import paper_scenario
from twin.simulation.run import simulate
from twin.terms import RepairCosts

_MEAN_LIVES = (180, 240, 270)
_SAMPLES = 100


def drawn_problem(turbines: int, seed: int = 0, components: int = 3, **changes: Any) -> Problem:
    """The default farm at any size, with its capacities and `max_failures` in proportion.

    Each component is somewhere in its life, with an inverse-Gaussian forecast.
    """
    rng, farm, share = np.random.default_rng([seed, turbines]), paper_scenario(), turbines * components / 150

    def component(turbine: int, kind: int) -> dict[str, Any]:
        mean = rng.uniform(12, _MEAN_LIVES[kind % 3])
        return {
            "name": f"T{turbine + 1}/part{kind + 1}",
            "spare": f"part{kind + 1}",
            "remaining_life": np.minimum(rng.wald(mean, mean * (2 + mean / 12), _SAMPLES), repair.max_life),
            **repair.model_dump(include=set(RepairCosts.model_fields)),
        }

    def spare(kind: int) -> dict[str, Any]:
        on_hand, coming = (round(rng.uniform(0, 5) * turbines / 50) for _ in range(2))
        arrivals = [{"day": int(rng.integers(1, 20)), "quantity": coming}]
        costs = farm.spares["gearbox"].model_dump(include={"unit_cost", "expedited_cost", "holding_cost"})
        return {"name": f"part{kind + 1}", "on_hand": on_hand, "arrivals": arrivals, **costs}

    repair, kinds = farm.components["gearbox"], range(components)
    terms = {
        "horizon": farm.planning.horizon,
        "crew": farm.crew.model_dump() | {"capacity": turbines * components},
        "supplier": farm.supplier.model_dump(include={"lead_time", "order_cost"})
        | {"capacity": ceil(30 * share)},
        "limits": farm.limits.model_dump() | {"max_failures": ceil(7 * share)},
    }
    fleet = [
        {"name": f"T{n + 1}", "shutdown_cost": 2.0, "components": [component(n, kind) for kind in kinds]}
        for n in range(turbines)
    ]
    return Problem.model_validate(
        merged(terms, changes) | {"spares": [spare(kind) for kind in kinds], "turbines": fleet}
    )


def rolling_problems(policy: Planner, seed: int, **changes: Any) -> list[Problem]:
    """What the policy meets on the default farm, with these changes, from its fourth epoch on."""
    recorder = _Recorder(policy)
    simulate(paper_scenario(**changes), recorder, seed=seed)
    return recorder.problems[3:]


@dataclass
class _Recorder:
    policy: Planner
    problems: list[Problem] = field(default_factory=list)

    def decide(self, seen: Observation) -> Decisions:
        self.problems.append(pose(seen))
        return self.policy.plan(self.problems[-1]).decisions()
