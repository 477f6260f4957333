"""The default method: a search over crew days, guided by prices."""

from functools import partial
from math import ceil

import numpy as np

from policies.planning.failure_limit import Row, keeps_limit, on_the_limit
from policies.planning.instance import Instance
from policies.planning.method import Deadline, Method
from policies.planning.orders import cheapest_orders
from policies.planning.schedule import MethodResult, Schedule, chosen, demand, total_cost, worked_days
from policies.planning.search.appraisal import FEW_COMPONENTS, Appraiser, Days
from policies.planning.search.costs import PurchaseCosts
from policies.planning.search.crew_days import CrewDaySearch
from policies.planning.search.purchases import orders_for
from twin.arrays import Ints

# Beyond these each trial is dearer, and the prices are so near the truth that fewer trials do.
_MANY_COMPONENTS, _MANY_DAYS = 300, 10
_RATIONS = (0.4, 0.1, 0.0)
_RESCUE_SWEEPS = 50


def search(
    instance: Instance, feasible: Ints, method: Method, deadline: Deadline, days: Days = ()
) -> MethodResult:
    """First without the failure limit, which seldom binds; then with it, taken near the latest plan.

    It begins from the crew `days`, if any are given.
    """
    appraiser = Appraiser(instance)
    days = days or _first_days(instance, feasible)
    effort = method.effort * min(
        1.0, _MANY_COMPONENTS / len(feasible), (_MANY_DAYS / max(len(days), 1)) ** 1.5
    )
    if len(feasible) <= FEW_COMPONENTS and len(days) <= _MANY_DAYS:
        effort *= 2  # whole units and orders matter more here, and trials are cheap
    explorer = CrewDaySearch(appraiser, effort, deadline)
    found = explorer.run(days, appraiser.first_cut())
    if found and keeps_limit(instance, found.day):
        options = [found.day]
    else:
        options = _within_limit(explorer, found.day, feasible) if found else []
    options = options or _rescued(appraiser, feasible, ceil(_RESCUE_SWEEPS * effort) + 2)
    schedules = [Schedule(day, orders_for(appraiser.supply, demand(instance, day))) for day in options]
    cost = partial(total_cost, instance)
    best = min(schedules, key=cost) if len(schedules) > 1 else schedules[0]
    # The quick rule may pay a fee too many, and only a MILP, which takes far longer, can tell.
    if method.effort >= 1 and not _one_queue(instance, appraiser.supply) and not deadline.passed:
        best = min(best, cheapest_orders(instance, best.day, method.solver), key=cost)
    return MethodResult(best, None, deadline.passed)


def _within_limit(explorer: CrewDaySearch, risky: Ints, feasible: Ints) -> list[Ints]:
    """Take the limit near the latest plan, twice. If that is too hopeful, ration the expected failures."""
    appraiser, failure = explorer.appraiser, explorer.appraiser.instance.failure
    options: list[Ints] = []

    def found_under(row: Row) -> bool:
        nonlocal explorer
        days, cut = explorer.best.days, explorer.best.cut
        appraiser.mind(row)
        explorer = CrewDaySearch(appraiser, explorer.effort, explorer.deadline)
        if found := explorer.run(days, cut):
            options.append(found.day)
        return found is not None

    # A large fleet's first plan can lie so far over the limit that a row taken there says little of it.
    if len(risky) > _MANY_COMPONENTS:
        if found_under(appraiser.limit_near(on_the_limit(appraiser.instance, feasible, risky))):
            return options
    else:
        found_under(appraiser.limit_near(chosen(failure, risky)))
    if not options:
        least, most = (chosen(failure, day).sum() for day in (feasible, risky))
        any(found_under(Row(failure, least + share * (most - least) + 1e-9)) for share in _RATIONS)
    found_under(appraiser.limit_near(chosen(failure, options[-1] if options else feasible)))
    return options


def _rescued(appraiser: Appraiser, feasible: Ints, sweeps: int) -> list[Ints]:
    """Where the limits leave so little room that no set of days gave a plan: improve the known one."""
    days = worked_days(appraiser.instance, feasible) or (0,)
    found = appraiser.plan(appraiser.estimate(days, appraiser.first_cut()), sweeps, feasible)
    return [feasible, found.day] if found and keeps_limit(appraiser.instance, found.day) else [feasible]


def _one_queue(instance: Instance, supply: PurchaseCosts) -> bool:
    """Whether all spares are ordered on the same steady terms, which the quick rule for orders suits."""
    shared = (instance.spare_capacity >= instance.supplier_capacity).all()
    return bool(supply.steady and shared and not np.ptp(instance.lead_time))


def _first_days(instance: Instance, feasible: Ints) -> Days:
    """As few days as will take every repair, each as late as the most urgent one allows."""
    usable, horizon = instance.usable, instance.horizon
    last = horizon - usable[:, ::-1].argmax(axis=1)
    waiting = np.argsort(last, kind="stable")[: (last < horizon).sum()]
    closed = np.arange(horizon + 1) < horizon
    while len(waiting):
        options = np.flatnonzero(usable[waiting[0]] & closed)
        if not len(options):
            return worked_days(instance, feasible)
        closed[options[-1]] = False
        served = np.flatnonzero(usable[waiting, options[-1]])[: instance.room[options[-1]]]
        waiting = np.delete(waiting, served)
    return tuple(np.flatnonzero(~closed[:-1]).tolist()) or (horizon - 1,)
