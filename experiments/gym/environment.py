"""One case of a study, stepped from decision to decision."""

from typing import Any, ClassVar

import gymnasium
from numpy.typing import ArrayLike

from experiments.gym.actions import ActionArray
from experiments.gym.observations import Arrays, ObservationArrays
from experiments.study.cases import StudySource, load_study
from experiments.study.document import Overrides
from twin import Decisions, InputError, Observation, Result, Scenario, Simulation
from twin.arrays import Bools, Ints


class FarmEnv(gymnasium.Env[Arrays, ArrayLike]):
    """A step is one decision, its reward is minus the cost until the next, and the run's end truncates.

    `study` is a bundled study, a file, a Study or a Scenario; its `case` is by default the first. With
    `forecasts` the agent also sees each component's chance of failing, which takes far longer than the rest
    of a step. `max_order` is the most units in one order, by default as many as the farm has in use.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": []}  # type: ignore[misc]

    def __init__(
        self,
        study: StudySource = "quick",
        case: str | None = None,
        overrides: Overrides = (),
        forecasts: bool = False,
        max_order: int | None = None,
        render_mode: None = None,
    ) -> None:
        if max_order is not None and not (isinstance(max_order, int) and max_order >= 0):
            raise InputError(f"max_order: should be a whole number of units, not {max_order!r}.")
        self.scenario = _scenario(study, case, overrides)
        self.forecasts, self.max_order = forecasts, max_order
        self._run: Simulation | None = None
        self._seed: int | None = None
        self._replication = 0
        self.seen: Observation = Simulation(self.scenario).observe()
        """The whole Observation behind the latest arrays."""
        self._arrays = ObservationArrays(self.seen, forecasts)
        self._actions = ActionArray(self.seen, max_order)
        self.observation_space, self.action_space = self._arrays.space(self.seen), self._actions.space
        self.components, self.spares = tuple(self._actions.components), tuple(self._actions.spares)
        """The names behind the rows of the arrays, and the entries of an action."""

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Arrays, dict[str, Any]]:
        """Begin a study's replication 0 of `seed`, or else the next one, or `options["replication"]`."""
        super().reset(seed=seed)
        if unknown := set(options or ()) - {"replication"}:
            raise InputError(f"options: '{unknown.pop()}' is unknown. The only one is 'replication'.")
        following = self._replication + 1 if seed is None and self._seed is not None else 0
        replication = (options or {}).get("replication", following)
        if not (hasattr(replication, "__index__") and replication >= 0):
            raise InputError(f"options: replication should be a whole number from 0, not {replication!r}.")
        if seed is not None or self._seed is None:
            self._seed = int(self.np_random.integers(2**63)) if seed is None else seed
        self._replication = int(replication)
        self._run = Simulation(self.scenario, self._seed, self._replication, name="agent")
        self.seen = self._run.observe()
        self._arrays = ObservationArrays(self.seen, self.forecasts)
        info = self._info() | {"seed": self._seed, "replication": self._replication}
        return self._arrays.of(self.seen), info

    def step(self, action: ArrayLike) -> tuple[Arrays, float, bool, bool, dict[str, Any]]:
        """Carry out the action. The last step's `info` has the run's indicators, as `kpis`."""
        if self._run is None or self._run.done:
            raise gymnasium.error.ResetNeeded("No run is under way. Call reset() first.")
        cost = self._run.step(self._actions.decisions(action, self.seen))
        self.seen = self._run.final_observation() if self._run.done else self._run.observe()
        info = self._info() | ({"kpis": self._run.result().kpis} if self._run.done else {})
        return self._arrays.of(self.seen), -cost, False, self._run.done, info

    def action_masks(self) -> Bools:
        """Whether each value of each entry of the action is possible, end to end, as MaskablePPO takes it."""
        return self._actions.mask(self.seen)

    def action_for(self, decisions: Decisions) -> Ints:
        """The action that stands for a policy's answer to `seen`, for an agent to imitate."""
        return self._actions.action(decisions, self.seen)

    def result(self) -> Result:
        """The indicators and events of the run that has just ended."""
        if self._run is None:
            raise gymnasium.error.ResetNeeded("No run has begun. Call reset() first.")
        return self._run.result()

    def _info(self) -> dict[str, Any]:
        return {"day": self.seen.day, "action_mask": self._actions.by_entry(self.action_masks())}


def _scenario(study: StudySource, case: str | None, overrides: Overrides) -> Scenario:
    scenario = load_study(study, overrides, check=False).case(case).scenario
    if not scenario.components:
        raise InputError("components: the farm has none, so an agent has nothing to decide. Add some.")
    scenario.check()
    return scenario
