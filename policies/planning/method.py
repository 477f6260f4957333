"""How a problem is to be solved."""

from time import perf_counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from policies.planning.solvers import SOLVERS, gurobi
from twin.errors import suggestion
from twin.settings import Settings, mistake


class Method(Settings):
    """Limits on work are counts, so that a problem gets the same plan on any machine; `time_limit` is not."""

    method: Literal["search", "exact", "published", "sampled"] = "search"
    """The fast search, a proof of `gap`, the paper's MILP, or its sample-based form."""
    solver: str = "highs"
    """For the linear models: `highs` or `gurobi`."""
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.001
    """Where every method but `search` stops (share of the objective)."""
    scenarios: Annotated[int, Field(ge=1, le=10**6)] = 1000
    """Draws of the failures, for `sampled` (scenarios)."""
    effort: Annotated[float, Field(gt=0, le=10**4)] = 1.0
    """Scales the work that `search` may do (factor)."""
    bound: bool = False
    """Whether `search` goes on to prove a lower bound; `exact` and `published` always do."""
    node_limit: Annotated[int, Field(ge=1, le=10**9)] | None = None
    """Stop any method but `search` with the best plan so far (branch-and-bound nodes)."""
    time_limit: Annotated[float, Field(gt=0)] | None = None
    """Stop a solve with the best plan so far, and record that (seconds)."""

    @model_validator(mode="after")
    def _solver_is_at_hand(self) -> Self:
        if self.solver not in SOLVERS:
            raise mistake("solver", f"'{self.solver}' is unknown. {suggestion(self.solver, SOLVERS)}")
        if self.solver == "gurobi" and not gurobi.installed():
            raise mistake("solver", gurobi.MISSING)
        return self


class Deadline:
    """What is left of a user's time limit."""

    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else perf_counter() + seconds

    @property
    def left(self) -> float | None:
        """Seconds, or None with no limit."""
        return None if self._end is None else max(self._end - perf_counter(), 0.0)

    @property
    def passed(self) -> bool:
        """Whether the time is up."""
        return self.left == 0.0
