"""When to replace one component, if the crew comes at a steady cadence and readings come at every epoch.

The state is the forecast's mean remaining life m. It falls by a day a day, is revised by a Brownian motion
as readings come in, and is 0 at failure. That needs only a forecast's mean and variance, whatever made it.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr

from twin.arrays import Floats

_POINTS = 96
_MOST_SWEEPS = 200


@dataclass(frozen=True)
class Cadence:
    """The crew makes `visits` evenly spaced visits in one epoch out of every `epochs`."""

    freeze: int
    visits: int
    epochs: int
    visit_cost: float

    @property
    def days(self) -> tuple[int, ...]:
        """The days of an epoch on which it comes. The first has the freshest readings."""
        return tuple(1 + visit * self.freeze // self.visits for visit in range(self.visits))

    @property
    def interval(self) -> float:
        return self.freeze * self.epochs / self.visits

    def call_out(self, wait: int) -> float:
        """What it costs to bring the crew's visits forward by `wait` epochs."""
        return self.visit_cost * wait / self.epochs

    @property
    def mean_call_out(self) -> float:
        return self.call_out(self.epochs - 1) / 2


@dataclass(frozen=True)
class Stakes:
    """What rides on the day of one kind of repair, beyond what it costs on any day."""

    failure: float
    """A failure, over a preventive repair."""
    early: float
    """A day of life thrown away."""
    late: float
    """A day down."""
    overdue: float
    """A downtime over `max_downtime`."""
    max_downtime: int
    downtime_risk: float

    def with_rate(self, rate: float) -> "Stakes":
        """A repair a day sooner brings every later one a day closer, which costs the kind's daily `rate`."""
        return replace(self, early=self.early + rate, late=self.late - rate)

    def cost(self, mean_left: Floats, failed: Floats, days_down: Floats, overdue: Floats) -> Floats:
        """From the expected ω − t, P(ω ≤ t), the expected (t − ω)⁺, and P(t − ω > max_downtime)."""
        lost = mean_left + days_down
        return self.early * lost + self.failure * failed + self.late * days_down + self.overdue * overdue


@dataclass(frozen=True)
class Stopping:
    """The best rule, on a grid of mean remaining lives."""

    grid: Floats
    option: Floats
    """Row w: what choice saves over a repair on the next epoch's day 1, if the crew is then w epochs off."""
    due_below: Floats
    """For each of the cadence's days, the mean remaining life under which a part is replaced by then."""
    calls_below: Floats
    """Entry w: the same for a part that is worth a visit of its own, w + 1 epochs before the crew is due."""
    cost: float
    """Expected over a whole life."""
    failure: float
    """The chance that a life ends in failure."""
    call: float
    """The chance that it ends in a visit that was not due."""
    lost: float
    """The expected ω − t at its repair."""


def best_stopping(stakes: Stakes, cadence: Cadence, volatility: float, life: float) -> Stopping:
    """Backward induction. `volatility` is a forecast's variance over its mean; `life` is a new part's."""
    cycle = cadence.freeze * cadence.epochs
    top = min(3 * cycle + 16 * volatility, max(1.5 * life, 2 * cycle))
    grid = (np.arange(_POINTS) + 0.5) * top / _POINTS
    epoch = _Epoch(stakes, cadence, grid, max(volatility, (top / _POINTS / 2) ** 2 / cadence.freeze))
    value = epoch.repairs[0]
    for _ in range(_MOST_SWEEPS):
        before = value
        for wait in range(cadence.epochs):
            later = epoch.waiting(value, wait)
            value, choice = epoch.choose(later, (wait + 1) % cadence.epochs)
        if np.abs(value - before).max() < 1e-2 * stakes.early + 1e-6:
            break
    due_below = [grid[choice <= visit].max(initial=0) + grid[0] for visit in range(cadence.visits)]
    new = np.abs(grid - min(life, top - cycle / 2)) <= max(cycle / 2, top / _POINTS)
    cost, failure, call, lost = value[new].mean(axis=0)
    options, calls_below = [], []
    for wait in range(cadence.epochs):
        later = epoch.waiting(value, wait)
        options.append(epoch.forced[:, 0] - later[:, 0])
        value, choice = epoch.choose(later, wait + 1)
        calls_below.append(grid[choice < cadence.visits].max(initial=0) + grid[0])
    return Stopping(
        grid, np.array(options), np.array(due_below), np.array(calls_below), cost, failure, call, lost
    )


class _Epoch:
    """One step of the recursion. A value has a row a state, and `Stopping`'s four expectations."""

    def __init__(self, stakes: Stakes, cadence: Cadence, grid: Floats, volatility: float) -> None:
        self.cadence = cadence
        self.repairs = np.array([_repair(stakes, grid, volatility, day) for day in cadence.days])
        self.forced = _repair(stakes, grid, volatility, cadence.freeze + 1)
        self.failed = passage(grid, volatility, cadence.freeze)[0]
        self.moves = _moves(grid, volatility, cadence.freeze) * (1 - self.failed[:, None])
        # What the parts that fail within the epoch account for.
        self.on_failure = self.forced - self.moves @ self.repairs[0]
        days = np.array([*cadence.days, cadence.freeze + 1.0])[:, None]
        overdue = passage(grid, volatility, days - stakes.max_downtime - 1)[0]
        self.barred = np.where(overdue > stakes.downtime_risk + 1e-9, np.inf, 0)
        self.barred[0] = 0

    def waiting(self, value: Floats, wait: int) -> Floats:
        """The value of no repair now, given the next epoch's, when the crew is then `wait` epochs off."""
        later = self.on_failure + self.moves @ value
        later[:, 0] += self.cadence.call_out(wait) * self.failed
        later[:, 2] += (wait > 0) * self.failed
        return np.asarray(later)

    def choose(self, later: Floats, wait: int) -> tuple[Floats, Floats]:
        """The value of the best choice, and that choice: a visit, or after the last one, waiting."""
        choices = np.concatenate([self.repairs, later[None]])
        choices[:-1, :, 0] += self.cadence.call_out(wait)
        choices[:-1, :, 2] = wait > 0
        choice = (choices[:, :, 0] + self.barred).argmin(axis=0)
        return choices[choice, np.arange(len(choice))], choice


def _repair(stakes: Stakes, grid: Floats, volatility: float, day: int) -> Floats:
    failed, days_down = passage(grid, volatility, day)
    overdue = passage(grid, volatility, day - stakes.max_downtime - 1)[0]
    cost = stakes.cost(grid - day, failed, days_down, overdue)
    return np.column_stack([cost, failed, np.zeros_like(grid), grid - day])


def passage(mean: Floats, volatility: float, day: float | Floats) -> tuple[Floats, Floats]:
    """P(ω ≤ day) and the expected (day − ω)⁺, for an inverse-Gaussian ω."""
    day = np.maximum(day, 1e-12)
    spread = np.sqrt(volatility * day)
    direct = ndtr((day - mean) / spread)
    mirrored = np.exp(2 * mean / volatility + log_ndtr(-(day + mean) / spread))
    return direct + mirrored, (day - mean) * direct + (day + mean) * mirrored


def _moves(grid: Floats, volatility: float, days: int) -> Floats:
    """From each state to each, for a part that survives. The last state stands for all above it."""
    edges = np.append(grid - grid[0], np.inf)
    chances = np.diff(ndtr((edges - grid[:, None] + days) / np.sqrt(volatility * days)), axis=1)
    chances *= -np.expm1(-2 * grid[:, None] * grid / (volatility * days))
    return np.asarray(chances / np.maximum(chances.sum(axis=1, keepdims=True), 1e-300))
