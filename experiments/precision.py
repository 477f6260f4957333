"""How many replications it takes to make a study's intervals narrow enough."""

import math
from typing import Annotated

import pandas as pd
from pydantic import Field

from experiments.statistics import summarise
from twin import Decisions, Observation, Scenario, simulate
from twin.errors import InputError, suggestion
from twin.settings import Settings

_FEWEST = 3


class _Idle:
    def decide(self, seen: Observation) -> Decisions:
        return Decisions()


class Precision(Settings):
    """A study with this table starts with its `replications`, and adds more in rounds."""

    width: Annotated[float, Field(gt=0)]
    """Every policy's 95% interval, in every case, is to be at most this long (the indicator's unit)."""
    indicator: str = "cost_per_day"
    """The column of runs.csv whose mean is meant."""
    max_replications: Annotated[int, Field(ge=_FEWEST, le=1_000_000)] = 1000
    """The study stops here, however wide its intervals are (runs)."""

    def check(self, scenario: Scenario, replications: int) -> None:
        if replications > self.max_replications:
            raise InputError(
                f"precision.max_replications: {self.max_replications} is under the study's "
                f"{replications} replications. Raise it."
            )
        if self.indicator != "cost_per_day":
            # Which indicators there are depends on the scenario, and one day of it shows them.
            known = simulate(scenario.updated(days=1), _Idle()).kpis
            if self.indicator not in known:
                raise InputError(
                    f"precision.indicator: '{self.indicator}' is unknown. {suggestion(self.indicator, known)}"
                )

    def widest(self, runs: pd.DataFrame) -> float:
        """The longest interval, or NaN if there is none."""
        if self.indicator not in runs:
            return math.nan
        summary = summarise(runs, [self.indicator])
        return float((summary["high"] - summary["low"]).max())

    def replications_after(self, done: int, runs: pd.DataFrame) -> int:
        """The size of the next round, or `done` to stop.

        It depends on the first `done` replications alone, so an interrupted study stops where it would have.
        """
        if done < _FEWEST:
            return _FEWEST
        widest = self.widest(runs)
        if not widest > self.width:
            return done
        # The spread of a few runs is a poor guide to the number needed, so a round at most doubles them.
        growth = max(min(widest / self.width, math.sqrt(2)) ** 2, 1.1)
        return min(math.ceil(round(done * growth, 6)), self.max_replications)
