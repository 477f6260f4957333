"""Finding some plan within the limits, and widening them as little as possible where there is none.

The downtime limit gives way first and by the fewest days in all; then `max_failures` rises to the least
count that some plan keeps at the stated risk.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from policies.planning.failure_limit import (
    Row,
    keeps_limit,
    local_load,
    log_chance_within,
    log_required,
    tangent,
)
from policies.planning.instance import Instance
from policies.planning.linear import LinearModel, everywhere, values_of
from policies.planning.plan import PlanningError
from policies.planning.schedule import chosen
from policies.planning.solvers import highs
from policies.planning.solvers.protocol import Request
from twin.arrays import Bools, Floats, Ints

_ROUNDS = 4
_PROOF_ROUNDS, _PROOF_NODES, _PROOF_CHOICES = 40, 200, 2000


def make_feasible(instance: Instance) -> tuple[Instance, Ints]:
    """The instance, with its limits widened if it has no plan, and the days of a plan for it."""
    day = _earliest_days(instance)
    if day is None:
        day = _least_late(instance)
        allowed = instance.allowed | (np.arange(instance.horizon + 1) <= day[:, None])
        instance = replace(instance, allowed=allowed)
    if keeps_limit(instance, day):
        return instance, day
    least = np.where(instance.usable, instance.failure, np.inf).min(axis=1)
    for most in count(_fewest_failures(least, instance)):
        widened = replace(instance, max_failures=most)
        day = _safest(widened, day)
        if keeps_limit(widened, day):
            return widened, day
    raise AssertionError("every plan keeps a limit of as many failures as there are components")


def _earliest_days(instance: Instance) -> Ints | None:
    """Fill the days in order, the most urgent components first. None if some are left over."""
    usable = instance.usable
    last = instance.horizon - usable[:, ::-1].argmax(axis=1)
    waiting = np.lexsort((-instance.failure.sum(axis=1), last))
    day = np.empty(len(waiting), dtype=np.int64)
    for column in range(instance.horizon + 1):
        served = np.flatnonzero(usable[waiting, column])[: instance.room[column]]
        day[waiting[served]] = column
        waiting = np.delete(waiting, served)
        if not len(waiting):
            return day
    return None


def broken_limits(instance: Instance, day: Ints) -> list[str]:
    """A sentence for each rule of the instance, as first stated, that these days break."""
    outside = ~instance.allowed[np.arange(len(day)), day]
    late = np.floor(chosen(_lateness(instance), day)) * outside
    sentences = []
    if late.any():
        sentences.append(
            f"downtime: past the last allowed day by {late.sum():g} days in all: {_list(instance, late > 0)}"
        )
    if (left_out := outside & (day == instance.horizon)).any():
        sentences.append(f"crew: no room in the horizon for {_list(instance, left_out)}")
    if not keeps_limit(instance, day):
        chances = chosen(instance.failure, day)
        sentences.append(
            f"failures: the chance of more than {instance.max_failures} is "
            f"{-np.expm1(log_chance_within(chances, instance.max_failures)):.3g}, over the risk of "
            f"{instance.failure_risk:g}; the plan keeps a limit of {_fewest_failures(chances, instance)}"
        )
    return sentences


def _list(instance: Instance, which: Bools) -> str:
    names = [instance.components[row] for row in np.flatnonzero(which)]
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _fewest_failures(chances: Floats, instance: Instance) -> int:
    def kept(most: int) -> bool:
        return log_chance_within(chances, most) >= log_required(instance)

    return bisect_left(range(len(chances)), True, instance.max_failures, key=kept)


def _lateness(instance: Instance) -> Floats:
    """Days past the last allowed one. Leaving out a part that lasts the horizon counts as half a day."""
    columns = np.arange(instance.horizon + 1)
    last = np.where(instance.allowed, columns, -1).max(axis=1, keepdims=True)
    lateness = np.maximum(columns - last, 1.0)
    lateness[:, -1] += np.where(instance.allowed[:, -2], -0.5, 0.5)
    return np.where(instance.allowed, 0.0, lateness)


def _least_late(instance: Instance) -> Ints:
    """Among the assignments that are least late in all, the one whose late repairs cost least."""
    cost = np.where(instance.possible, instance.cost, 0.0)
    extra = cost - np.where(instance.possible, cost, np.inf).min(axis=1, keepdims=True)
    extra = np.where(instance.possible, extra, 0.0)
    tie_break = 0.25 * extra / max(extra.max(axis=1).sum(), 1e-12)
    weight = 1e3 * (_lateness(instance) + tie_break)
    if (
        not instance.possible.any(axis=1).all()
        or (day := _assigned(instance, instance.possible, weight)) is None
    ):
        raise PlanningError("the crew can't repair every component, and some of them can't be deferred.")
    return day


def _safest(instance: Instance, day: Ints) -> Ints:
    """Days within the failure limit if they can be found, and else the safest seen."""

    def safety(days: Ints) -> float:
        return log_chance_within(chosen(instance.failure, days), instance.max_failures)

    for _ in range(_ROUNDS):
        if keeps_limit(instance, day):
            return day
        better = _assigned(
            instance, instance.usable, local_load(instance, chosen(instance.failure, day)).load
        )
        if better is None or safety(better) <= safety(day):
            break
        day = better
    if keeps_limit(instance, day) or instance.usable.sum() > _PROOF_CHOICES:
        return day
    return _by_cuts(instance, day)


def _by_cuts(instance: Instance, day: Ints) -> Ints:
    """Relinearising can stop at a local optimum; a small problem is settled by valid cuts."""
    cuts = [tangent(instance, day)]
    for _ in range(_PROOF_ROUNDS):
        if (trial := _assigned(instance, instance.usable, instance.failure, cuts)) is None:
            break
        if keeps_limit(instance, trial):
            return trial
        cuts.append(tangent(instance, trial))
    return day


def _assigned(instance: Instance, choices: Bools, cost: Floats, cuts: Sequence[Row] = ()) -> Ints | None:
    """Components to days, within the crew's capacity. Without cuts it is a transport problem, and whole."""
    model = LinearModel()
    choice = model.columns("x", choices, cost, upper=1, integer=bool(cuts))
    model.add(model.rows("once", everywhere(len(choice)), 1, 1)[:, None], choice)
    model.add(model.rows("crew", everywhere(instance.horizon + 1), upper=instance.room), choice)
    for row in cuts:
        model.add(model.rows("tangent", everywhere(1), upper=row.budget), choice, row.load)
    values = highs.solve(model.matrices(), Request(gap=0.1, nodes=_PROOF_NODES) if cuts else Request()).values
    return None if values is None else np.asarray(values_of(choice, values).argmax(axis=1))
