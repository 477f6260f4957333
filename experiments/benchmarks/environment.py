"""What the Gymnasium environment adds to the time of the twin."""

import time
from importlib.util import find_spec

import pandas as pd

from experiments.benchmarks.table import BenchTable
from experiments.study.cases import load_study
from policies import Threshold
from twin import InputError, Scenario, simulate

_FARMS = {
    "quick": ("quick", {}),
    "3 turbines, a decision a day": ("quick", {"farm.turbines": 3, "planning.freeze": 1, "days": 400}),
    "offshore": ("offshore", {"days": 365}),
}


def run(quick: bool = False, cap: float = 120.0) -> list[BenchTable]:
    """Whole runs of each farm, in turns, both ways."""
    if find_spec("gymnasium") is None:
        raise InputError('This benchmark needs Gymnasium. In the windtwin folder, run: pip install ".[rl]"')
    rows = []
    for name, (study, overrides) in _FARMS.items():
        smaller = {"days": 20, "farm.turbines": 2} if quick else {}
        scenario = load_study(study, overrides | smaller, check=False).cases[0].scenario
        rows.append({"farm": name, **_measure(scenario, 1 if quick else 10)})
    note = (
        "Processor time of whole runs, with their start and their indicators. The environment is given the "
        "actions of `threshold`, worked out beforehand, so both sides do the same repairs."
    )
    return [BenchTable("The environment against simulate", pd.DataFrame(rows), note)]


def _measure(scenario: Scenario, replications: int) -> dict[str, float]:
    from experiments.gym import FarmEnv

    env, steps, stepped, simulated = FarmEnv(scenario), 0, 0.0, 0.0
    for replication in range(replications):
        env.reset(seed=1, options={"replication": replication})
        actions, done = [], False
        while not done:
            actions.append(env.action_for(Threshold().decide(env.seen)))
            done = env.step(actions[-1])[3]
        started = time.process_time()
        env.reset(seed=1, options={"replication": replication})
        for action in actions:
            env.step(action)
        between = time.process_time()
        simulate(scenario, Threshold(), 1, replication)
        steps, stepped = steps + len(actions), stepped + between - started
        simulated += time.process_time() - between
    times = {"environment (ms a step)": 1000 * stepped / steps, "simulate (ms)": 1000 * simulated / steps}
    return times | {"ratio": stepped / simulated}
