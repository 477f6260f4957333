"""The default method: a search over crew days, guided by prices."""

import numpy as np

from policies.planning.failure_limit import keeps_limit
from policies.planning.instance import Instance
from policies.planning.method import Deadline, Method
from policies.planning.schedule import Outcome, Schedule, demand, total_cost
from policies.planning.search.appraisal import Appraiser, Days
from policies.planning.search.crew_days import CrewDaySearch
from policies.planning.search.purchases import orders_for
from twin.arrays import Ints

_FULL_EFFORT_UP_TO = 300  # components; a larger fleet's prices are so near the truth that fewer trials do


def search(instance: Instance, feasible: Ints, method: Method, deadline: Deadline) -> Outcome:
    """First without the failure limit, which seldom binds; then with it, taken near the latest plan."""
    appraiser = Appraiser(instance)
    effort = method.effort * max(min(1.0, _FULL_EFFORT_UP_TO / len(feasible)), 0.15)
    explorer = CrewDaySearch(appraiser, effort, deadline)
    found = explorer.run(_first_days(instance, feasible), appraiser.first_cut())
    options = [found.day] if found and keeps_limit(instance, found.day) else []
    if found and not options:
        near = found.day
        for _ in range(2):
            start = explorer.best
            cut = start.cut
            appraiser.mind_limit(near)
            explorer = CrewDaySearch(appraiser, effort, deadline)
            found = explorer.run(start.days, cut)
            near = found.day if found else feasible
            options += [near] if found else []
    schedules = [
        Schedule(day, orders_for(appraiser.market, demand(instance, day))) for day in options or [feasible]
    ]
    best = min(schedules, key=lambda schedule: total_cost(instance, schedule))
    return Outcome(best, None, deadline.passed)


def _first_days(instance: Instance, feasible: Ints) -> Days:
    """As few days as will take every repair, each as late as the most urgent one allows."""
    usable, horizon = instance.usable, instance.horizon
    last = horizon - usable[:, ::-1].argmax(axis=1)
    waiting = np.argsort(last, kind="stable")[: (last < horizon).sum()]
    closed = np.arange(horizon + 1) < horizon
    while len(waiting):
        options = np.flatnonzero(usable[waiting[0]] & closed)
        if not len(options):
            return tuple(np.unique(feasible[feasible < horizon]).tolist())
        closed[options[-1]] = False
        waiting = np.delete(
            waiting, np.flatnonzero(usable[waiting, options[-1]])[: instance.room[options[-1]]]
        )
    return tuple(np.flatnonzero(~closed[:-1]).tolist()) or (horizon - 1,)
