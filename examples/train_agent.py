"""Train a PPO agent on a small fleet whose optimum is known, and set it beside the other policies.

It needs `pip install ".[rl]" stable-baselines3`.
"""

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

from experiments import load_study, run_study, tune_study
from experiments.benchmarks.small_fleets import FLEETS, Optimum
from experiments.gym import AgentPolicy, FarmEnv
from experiments.report.terminal import print_summary

fleet = FLEETS["plain"]
farm = fleet.scenario(days=1000)

# The agent learns on the seeds 100 to 107, the rules are tuned on 1001, and all are compared on 1.
torch.set_num_threads(1)
# Episodes are short, or the stock that an untrained agent piles up would drown all else.
options = {"study": farm, "overrides": {"days": 150}, "max_order": 1}
envs = make_vec_env(FarmEnv, n_envs=8, env_kwargs=options)
model = PPO(
    "MultiInputPolicy",
    VecNormalize(envs, norm_obs=False, gamma=0.97),
    n_steps=256,
    batch_size=256,
    n_epochs=5,
    gamma=0.97,
    gae_lambda=0.8,
    learning_rate=lambda left: 2e-3 * left,
    ent_coef=0.01,
    seed=100,
)
model.learn(200_000)
network = model.policy


def with_date_held(arrays):
    """The short episodes never showed the agent a date after day 150, so it is always told day 91."""
    return network.predict(arrays | {"farm": np.float32([1, 1, 0])}, deterministic=True)[0]


rules = {
    "policies": {"threshold": {"kind": "threshold"}, "age": {"kind": "age"}},
    "tune.policies.threshold": {"level": [2, 3, 4], "order_up_to": [1, 2]},
    "tune.policies.age": {"share": [0.4, 0.6, 0.8, 1.0], "order_up_to": [1, 2]},
}
tuned = tune_study(load_study(farm, rules), replications=2)
print(tuned.chosen[["policy", "settings"]])

optimum = Optimum(fleet)
policies = {"optimum": optimum, "lookahead": "lookahead", "threshold": "threshold", "age": "age"}
policies |= {"ppo": AgentPolicy(model, envs.envs[0]), "ppo-held": AgentPolicy(with_date_held, envs.envs[0])}
results = run_study(tuned.studies[0], policies=policies, replications=10, report=False, progress=True)
print_summary(results)
print(f"The exact optimum, in the long run: {optimum.cost:.3f} a day.")
