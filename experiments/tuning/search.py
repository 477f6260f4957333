"""The search for one policy's settings on one case."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from experiments.results.limits import Limit
from experiments.results.standings import AT_HAND
from experiments.results.statistics import Estimate, estimate
from experiments.running.workers import SimulationJob
from experiments.study.cases import Case
from experiments.study.inputs import TomlTable
from experiments.tuning.by_type import coordinates
from experiments.tuning.space import Space, Values, label
from experiments.tuning.trials import Trial, TrialRunner
from policies.registry import make_policy
from twin import Simulation
from twin.errors import InputError
from twin.overrides import merged


@dataclass(frozen=True)
class Candidate:
    """Some settings, and how they fared."""

    values: Values
    trials: Sequence[Trial]

    @property
    def error(self) -> str | None:
        """That of its first failed run, if any."""
        return next((trial.error for trial in self.trials if trial.error), None)

    @property
    def at_hand(self) -> bool:
        """Whether it took its spares to be at hand, and so paid for no stock."""
        return self.of(AT_HAND).mean > 0

    def of(self, indicator: str) -> Estimate:
        """The mean over its runs."""
        return estimate([trial.kpis.get(indicator, float("nan")) for trial in self.trials])


@dataclass(frozen=True)
class Goal:
    """The least cost that keeps each of the limits."""

    limits: tuple[Limit, ...]
    confident: bool

    def excess(self, candidate: Candidate) -> float:
        """How far the candidate is over the limits, added up."""
        found = [(limit, candidate.of(limit.indicator)) for limit in self.limits]
        return sum(
            max(limit.excess(each.high if self.confident else each.mean), 0.0) for limit, each in found
        )

    def best(self, candidates: Sequence[Candidate]) -> Candidate | None:
        """Where none keeps the limits, the cheapest of those that come nearest. None if all failed."""
        sound = [each for each in candidates if not each.error]
        return min(
            sound,
            key=lambda each: (each.at_hand, self.excess(each), each.of("cost_per_day").mean),
            default=None,
        )


@dataclass(frozen=True)
class Search:
    """Every candidate meets the same lives, so their differences are far surer than their means."""

    case: Case
    policy: str
    space: Space
    goal: Goal

    def table(self, values: Values) -> TomlTable:
        """The policy's table with these values set."""
        return merged(self.case.policies[self.policy], values)

    def check(self) -> None:
        """Refuse now any setting that the policy would refuse later."""
        for values in self.space.first():
            make_policy(self.table(values), "", f"tune.policies.{self.policy}")

    def jobs(self, values: Values, seed: int, replications: int) -> list[SimulationJob]:
        """The runs of one candidate."""
        case, table = self.case, self.table(values)
        return [
            SimulationJob(case.name, self.policy, number, seed, case.table, table)
            for number in range(replications)
        ]

    def run(self, trials: TrialRunner, seed: int, replications: int, refinements: int) -> list[Candidate]:
        """A grid, then finer steps around its best point, and then each type's own settings."""
        tried = self.tried(trials, self.space.first(), seed, replications, "grid")
        for refinement in range(1, refinements + 1):
            if (best := self.goal.best(tried)) is None:
                break
            known = [each.values for each in tried]
            new = [each for each in self.space.around(best.values, refinement) if each not in known]
            tried += self.tried(trials, list(filter(self._is_valid, new)), seed, replications, "finer steps")
        return self.by_type(trials, tried, seed, replications)

    def by_type(
        self, trials: TrialRunner, tried: list[Candidate], seed: int, replications: int
    ) -> list[Candidate]:
        """Those tried and more: from the best so far, each coordinate in turn goes as far as it gains."""
        tried, best = list(tried), self.goal.best(tried)
        if best is None or not self.space.by_type:
            return tried
        seen = Simulation(self.case.scenario, seed).observe()
        for key in self.space.by_type:
            for coordinate in coordinates(key, self.table(best.values), seen):
                directions = [-1, 1]
                while directions:
                    beside = {one: coordinate.beside(best.values, one) for one in directions}
                    new = {one: values for one, values in beside.items() if values and self._is_valid(values)}
                    found = self.tried(trials, list(new.values()), seed, replications, key) if new else []
                    tried += found
                    best = self.goal.best([best, *found]) or best
                    directions = [one for one, values in new.items() if values is best.values]
        return tried

    def tried(
        self, trials: TrialRunner, grid: list[Values], seed: int, replications: int, stage: str
    ) -> list[Candidate]:
        """Run each point of the grid. `stage` is for the progress bar."""
        jobs = [job for values in grid for job in self.jobs(values, seed, replications)]
        done = iter(trials.run(jobs, f"{self.policy}, {stage}"))
        candidates = [Candidate(values, [next(done) for _ in range(replications)]) for values in grid]
        for each in candidates:
            if each.error:
                logging.getLogger("windtwin").warning(
                    f"{self.policy} ({label(each.values)}) failed: {each.error}"
                )
        return candidates

    def _is_valid(self, values: Values) -> bool:
        """A point between two sound ones can still break a rule that ties two settings together."""
        try:
            make_policy(self.table(values))
        except InputError:
            return False
        return True
