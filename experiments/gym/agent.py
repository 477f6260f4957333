"""A trained agent as a policy."""

import inspect
from typing import Any

import gymnasium

from experiments.gym.actions import ActionArray
from experiments.gym.observations import ObservationArrays
from twin import Decisions, InputError, Observation


class AgentPolicy:
    """Shows an agent the arrays of the environment, and carries out its actions as the environment would.

    `agent` is a function from arrays to an action, or has Stable-Baselines3's `predict`. If it takes
    `action_masks`, it is given them. `env` is the one that it was trained on, and is needed only if that had
    `forecasts` or `max_order`. Wrappers are not applied: give a function that does what they did.
    """

    def __init__(self, agent: Any, env: gymnasium.Env[Any, Any] | None = None) -> None:
        # A Stable-Baselines3 model holds its environments and buffers, and only its policy is needed.
        self.agent = agent.policy if hasattr(getattr(agent, "policy", None), "predict") else agent
        if not callable(getattr(self.agent, "predict", self.agent)):
            raise InputError(f"agent: {agent!r} is no function, and has no method predict(observation).")
        self._forecasts = env is not None and env.get_wrapper_attr("forecasts")
        self._max_order = None if env is None else env.get_wrapper_attr("max_order")
        self._keywords = set(inspect.signature(getattr(self.agent, "predict", self.agent)).parameters)

    def decide(self, seen: Observation) -> Decisions:
        """The agent's most likely action, so that a run can be repeated."""
        if seen.day == 0:
            self._arrays = ObservationArrays(seen, self._forecasts)
            self._actions = ActionArray(seen, self._max_order)
        options: dict[str, Any] = {"deterministic": True} if "deterministic" in self._keywords else {}
        if "action_masks" in self._keywords:
            options["action_masks"] = self._actions.mask(seen)
        answer = getattr(self.agent, "predict", self.agent)(self._arrays.of(seen), **options)
        with_state = hasattr(self.agent, "predict") and isinstance(answer, tuple)
        return self._actions.decisions(answer[0] if with_state else answer, seen)
