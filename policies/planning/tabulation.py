"""From a problem and an ambiguity set to the arrays that the optimisers see."""

from collections import defaultdict
from collections.abc import Sequence
from math import ceil, sqrt

import numpy as np

from policies.ambiguity.tables import AmbiguitySet, Lives, RiskTables
from policies.planning.instance import Instance
from policies.planning.problem import LONGEST_HORIZON, Problem, ProblemComponent
from twin.arrays import Floats, Ints
from twin.errors import InputError
from twin.terms import Limits, over_days

_BATCH = 2048  # components at a time, which bounds an ambiguity set's working memory


def tabulate(problem: Problem, ambiguity: AmbiguitySet, defer: bool = False) -> Instance:
    """With `defer`, a component that can safely outlast the horizon may stay out of the plan."""
    components, spares, days = problem.components, problem.spares, problem.horizon
    index = {spare.name: number for number, spare in enumerate(spares)}
    spare = np.array([index[component.spare] for component in components])
    turbine = np.repeat(np.arange(len(problem.turbines)), [len(each.components) for each in problem.turbines])
    shutdown_cost = np.array([over_days(each.shutdown_cost, days) for each in problem.turbines])
    crew_cost = over_days(problem.crew.cost, days)
    crew_capacity = over_days(problem.crew.capacity, days).astype(np.int64)
    supplier_capacity = over_days(problem.supplier.capacity, days).astype(np.int64)
    unit_cost = np.array([each.unit_cost for each in spares], dtype=np.float64)
    expedited_cost = np.array([each.expedited_cost for each in spares], dtype=np.float64)

    tables = risk_tables(components, ambiguity, problem.limits, days + 1)
    cost, allowed, failure = (table.copy() for table in vars(tables).values())
    overheads = np.minimum(unit_cost, expedited_cost)[spare] + shutdown_cost.mean(axis=1)[turbine]
    overheads += crew_cost.mean() / np.clip(crew_capacity.max(), 1, len(components))
    cost[:, days] = (_best_later(problem, ambiguity) if defer else cost[:, days]) + overheads
    allowed[:, days] &= defer
    failure[:, days] = failure[:, days - 1]
    for row, component in enumerate(components):
        if component.closed_days:
            cost[row, [day - 1 for day in component.closed_days if day <= days]] = np.inf
        if component.defer_cost is not None:
            cost[row, days], allowed[row, days] = component.defer_cost, tables.allowed[row, days]

    return Instance(
        components=tuple(component.name for component in components),
        spares=tuple(index),
        turbine=turbine,
        spare=spare,
        cost=cost,
        allowed=allowed,
        failure=failure,
        shutdown_cost=shutdown_cost,
        crew_cost=crew_cost,
        crew_capacity=crew_capacity,
        order_cost=over_days(problem.supplier.order_cost, days),
        supplier_capacity=supplier_capacity,
        spare_capacity=np.array(
            [
                supplier_capacity
                if each.supplier_capacity is None
                else over_days(each.supplier_capacity, days)
                for each in spares
            ],
            dtype=np.int64,
        ),
        lead_time=np.array([problem.supplier.lead_time_of(s) for s in spares]),
        unit_cost=unit_cost,
        expedited_cost=expedited_cost,
        holding_cost=np.array([each.holding_cost for each in spares], dtype=np.float64),
        receipts=_receipts(problem),
        max_failures=problem.limits.max_failures,
        failure_risk=problem.limits.failure_risk,
    )


def risk_tables(
    components: Sequence[ProblemComponent], ambiguity: AmbiguitySet, limits: Limits, horizon: int
) -> RiskTables:
    """The three tables. A component that is down has a life of 0, and its failure doesn't count again."""
    shape, days = (len(components), horizon), np.arange(1, horizon + 1)
    tables = RiskTables(np.empty(shape), np.empty(shape, dtype=np.bool_), np.zeros(shape))
    by_samples = defaultdict(list)
    for row, component in enumerate(components):
        if component.down_for is None:
            by_samples[len(component.remaining_life)].append(row)
        else:
            tables.cost[row] = component.corrective_cost + component.late_cost * days
            tables.allowed[row] = days <= limits.last_day(component.down_for)
    for alike in by_samples.values():
        for start in range(0, len(alike), _BATCH):
            rows = alike[start : start + _BATCH]
            found = ambiguity.tables(_lives([components[row] for row in rows], limits, horizon))
            _check(found, (len(rows), horizon), type(ambiguity).__name__)
            tables.cost[rows], tables.allowed[rows] = found.cost, found.allowed
            tables.failure[rows] = np.clip(found.failure, 0.0, 1.0)
    return tables


def _lives(components: Sequence[ProblemComponent], limits: Limits, horizon: int) -> Lives:
    terms = np.array(
        [(c.preventive_cost, c.early_cost, c.corrective_cost, c.late_cost, c.max_life) for c in components],
        dtype=np.float64,
    )
    preventive, early, corrective, late, max_life = terms.T
    samples = np.array([component.remaining_life for component in components])
    return Lives(
        samples,
        preventive,
        early,
        corrective,
        late,
        max_life,
        horizon,
        limits.max_downtime,
        limits.downtime_risk,
    )


def _check(tables: RiskTables, shape: tuple[int, int], maker: str) -> None:
    for name in ("cost", "allowed", "failure"):
        table = getattr(tables, name, None)
        if np.shape(table) != shape or not np.isfinite(table).all():  # type: ignore[arg-type]
            raise InputError(
                f"{maker}.tables: '{name}' should be finite, with shape {shape}: components by days."
            )


def _best_later(problem: Problem, ambiguity: AmbiguitySet) -> Floats:
    """The cost of the cheapest allowed day after the horizon, or else of the first."""
    components = [_better_known(component, problem.horizon) for component in problem.components]
    longest = max(component.remaining_life.max(initial=0.0) for component in components)
    reach = max(problem.horizon + 1, min(ceil(longest), LONGEST_HORIZON))
    tables = risk_tables(components, ambiguity, problem.limits, reach)
    cost, allowed = tables.cost[:, problem.horizon :], tables.allowed[:, problem.horizon :]
    best: Floats = np.minimum(cost[:, 0], np.where(allowed, cost, np.inf).min(axis=1))
    return best


def _better_known(component: ProblemComponent, horizon: int) -> ProblemComponent:
    """Its forecast once it is a horizon from failure: as in Brownian wear, variance falls with the life left.

    On today's wide forecast waiting would look too dear, and healthy parts would be drawn into repairs.
    """
    lives = component.remaining_life
    if not (later := lives > horizon).any():
        return component
    mean = lives[later].mean()
    narrowed = np.where(later, mean + (lives - mean) * sqrt(horizon / mean), lives)
    return component.model_copy(update={"remaining_life": narrowed})


def _receipts(problem: Problem) -> Ints:
    receipts = np.zeros((len(problem.spares), problem.horizon), dtype=np.int64)
    for row, spare in zip(receipts, problem.spares, strict=True):
        row[0] = spare.on_hand
        for arrival in spare.arrivals:
            if arrival.day <= problem.horizon:
                row[arrival.day - 1] += arrival.quantity
    return receipts
