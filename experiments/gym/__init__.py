"""The twin for Gymnasium: `gymnasium.make("experiments.gym:windtwin/Farm-v0", study="quick")`."""

try:
    import gymnasium
except ModuleNotFoundError:
    raise ModuleNotFoundError(
        'experiments.gym needs Gymnasium. In the windtwin folder, run: pip install ".[rl]"', name="gymnasium"
    ) from None

from experiments.gym.agent import AgentPolicy
from experiments.gym.environment import FarmEnv

__all__ = ["AgentPolicy", "FarmEnv"]

gymnasium.register("windtwin/Farm-v0", entry_point="experiments.gym:FarmEnv")
