"""The keys of a study file that say how to run it, rather than what the farm is."""

from typing import Annotated, Any

from pydantic import Field

from twin import Scenario, simulate
from twin.errors import InputError, suggestion
from twin.settings import Settings
from twin.terms import Risk

FEWEST_REPLICATIONS = 3


class Precision(Settings):
    """A study with this table starts with its `replications`, and adds more in rounds."""

    width: Annotated[float, Field(gt=0)]
    """Every policy's 95% interval, in every case, is to be at most this long (the indicator's unit)."""
    indicator: str = "cost_per_day"
    """The column of runs.csv whose mean is meant."""
    max_replications: Annotated[int, Field(ge=FEWEST_REPLICATIONS, le=1_000_000)] = 1000
    """The study stops here, however wide its intervals are (runs)."""

    def check(self, scenario: Scenario, replications: int) -> None:
        """Raise InputError if the study has no such indicator, or starts over the cap."""
        if replications > self.max_replications:
            raise InputError(
                f"precision.max_replications: {self.max_replications} is under the study's "
                f"{replications} replications. Raise it."
            )
        if self.indicator != "cost_per_day":
            from policies import RunToFailure

            # Which indicators there are depends on the scenario, and one day of it shows them.
            known = simulate(scenario.updated(days=1), RunToFailure()).kpis
            if self.indicator not in known:
                raise InputError(
                    f"precision.indicator: '{self.indicator}' is unknown. {suggestion(self.indicator, known)}"
                )


class Tuning(Settings):
    """What `windtwin tune` searches for."""

    max_violation: Risk | None = None
    """The most violation to accept of each limit; by default its own risk in `[limits]` (share)."""
    confident: bool = False
    """Whether the upper end of each violation's 95% interval must keep its level, and not only its mean."""
    replications: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    """Runs of each candidate; by default as many as the study has (runs)."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """Of those runs; by default the study's seed plus 1,000. The study's own is kept for the report."""
    refinements: Annotated[int, Field(ge=0, le=20)] = 2
    """How often a range's step is halved around the best candidate (rounds)."""
    folds: Annotated[int, Field(ge=2)] = 5
    """For cross-validation over the units of a replayed file that sets no `folds` itself (folds)."""
    policies: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """For each policy, the settings to try: a list of values, or a range `{ low = 0.0, high = 0.4 }`."""


class Design(Settings):
    """The keys of a study file that are not the scenario's."""

    description: str = ""
    """What the study asks, in a sentence."""
    replications: Annotated[int, Field(ge=1, le=1_000_000)] = 20
    """How often each policy is run on each case, every time with other lives (runs)."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Fixes every random draw."""
    precision: Precision | None = None
    """Adds replications until the intervals are narrow enough."""
    policies: dict[str, Any] = Field(default_factory=dict)
    """A table for each policy to compare, with its `kind` and that kind's settings."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """A list of values for each dotted key. Every combination is a case."""
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """A table for each named variant, with the keys that it changes. The study as it stands is `base`."""
    only_cases: tuple[str, ...] = ()
    """The cases to run, as `--case` chooses them; unless given, all."""
    tune: dict[str, Any] = Field(default_factory=dict)
    """What `windtwin tune` searches for. `windtwin run` passes over it."""
    plan: dict[str, Any] = Field(default_factory=dict)
    """A real farm's records, for `windtwin plan` and `windtwin run --from-today`."""
