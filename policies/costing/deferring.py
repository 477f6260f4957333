"""The paper's planning problem for a farm whose parts outlast the horizon.

Only parts that may fall due are planned, each crew's apart. Used life is worth the replacements that it
brings forward, and a spare is worth its price whether or not it is on the shelf. Failures that no plan
foresees are met from a base stock.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policies.costing.long_run import LongRun
from policies.costing.problem import ordered_in_time, pose, with_outlook
from policies.costing.repairs import VisitCosts, stated_crew
from policies.costing.stock import base_stock
from policies.planning.plan import Plan
from policies.planning.problem import LONGEST_HORIZON, Problem
from twin.decisions import Component, Decisions, Observation, Order, Repair, SolveRecord
from twin.terms import Arrival, Crew, Stock, over_days

_LATER_DAYS = 40


def decide_deferring(
    seen: Observation, plan: Callable[[Problem], Plan], weather_aware: bool, clairvoyant: bool
) -> Decisions:
    """`plan` solves a problem. For a `clairvoyant` policy, each forecast is the truth."""
    costing = _Costing(seen, clairvoyant)
    repairs, plans = [], []
    orders: list[Order] = []
    for visits in costing.visits:
        if (view := costing.view(visits)).components:
            problem = costing.closed(with_outlook(pose(view), view) if weather_aware else pose(view), visits)
            plans.append(plan(problem))
            costing.book(plans[-1])
            # A vessel is sent for by asking for its repairs, which then wait for it.
            repairs += [
                Repair(one.component, min(one.day, seen.freeze))
                if one.day <= seen.freeze + visits.notice
                else one
                for one in plans[-1].repairs
            ]
            # Later days are planned only roughly, so an order just beyond the freeze would always slip.
            soon = seen.freeze + view.horizon // _LATER_DAYS
            orders += [
                replace(one, day=min(one.day, seen.freeze)) if one.day <= soon else one
                for one in ordered_in_time(seen, plans[-1].orders)
            ]
    relaxations = tuple(sentence for one in plans for sentence in one.relaxations)
    return Decisions(repairs, (*orders, *costing.restock()), relaxations, _joined(plans))


def _joined(plans: list[Plan]) -> SolveRecord | None:
    if not plans:
        return None
    bounds = [one.lower_bound for one in plans if one.lower_bound is not None]
    seconds, objective = sum(one.seconds for one in plans), sum(one.objective for one in plans)
    bound = sum(bounds) if len(bounds) == len(plans) else None
    cut_short = any(one.time_limit_hit for one in plans)
    costs = {item: sum(one.costs[item] for one in plans) for item in plans[0].costs}
    return SolveRecord(plans[0].method, seconds, objective, bound, cut_short, costs)


class _Costing:
    """One epoch's problems, and the units of each spare that no repair has claimed so far."""

    def __init__(self, seen: Observation, clairvoyant: bool) -> None:
        self._seen, self._clairvoyant, self._terms = seen, clairvoyant, LongRun(seen, clairvoyant)
        self.visits = self._terms.visits
        self._units = {
            name: _unit_days(stock, 2 * len(seen.components)) for name, stock in seen.spares.items()
        }
        self._lacking: Counter[str] = Counter()
        self._certain: defaultdict[str | None, set[int]] = defaultdict(set)
        for part in seen.components:
            if part.pending:
                self._claim(part)
        for visits in self.visits:
            # A rolling plan can put a visit off for ever, so one is made once waiting has cost a share of it.
            down = [one for one in seen.components if one.kind in visits.kinds and one.down_for]
            lost = sum(
                self._terms.prices[one.kind].late * (one.down_for or 0) for one in down if not one.pending
            )
            if visits.vessel and lost > max(visits.fixed / 3, 0):
                self._certain[visits.vessel].add(visits.notice + 1)

    def view(self, visits: VisitCosts) -> Observation:
        """What one crew has to plan, over the days that it takes to order for visits and to group them."""
        seen = self._seen
        names = dict.fromkeys(self._terms.spare[kind] for kind in visits.kinds)
        lead_time = max(visits.notice, *(seen.supplier.lead_time_of(seen.spares[name]) for name in names))
        least = lead_time + 2 * seen.freeze
        interval = self._terms.interval(visits)
        horizon = max(min(seen.horizon, least + 2 * interval), least + interval * self._clairvoyant)
        horizon = min(horizon, LONGEST_HORIZON)
        costs = {kind: self._terms.costs(kind) for kind in visits.kinds}
        parts = [
            replace(part, costs=costs[part.kind], _forecast=lives.copy)
            for part in seen.components
            if part.kind in costs
            and not part.pending
            and (lives := self._terms.lives(part, horizon)) is not None
        ]
        for name in names:
            self._expect_returns(name, [part for part in parts if part.spare == name], horizon)
        spares, crew = {name: self._stock(name) for name in names}, self._crew(visits, horizon)
        outlook = seen.outlook and replace(seen.outlook, crew=crew)
        return replace(
            seen, horizon=horizon, components=tuple(parts), spares=spares, crew=crew, outlook=outlook
        )

    def closed(self, problem: Problem, visits: VisitCosts) -> Problem:
        """No work is done before the vessel can be there, nor before a part's spare can."""
        capacity = over_days(problem.crew.capacity, problem.horizon).astype(int)
        capacity[: visits.notice] *= np.isin(np.arange(1, visits.notice + 1), list(self._on_site(visits)))
        # Days beyond those that are decided on today need only be planned roughly.
        settled, stride = self._seen.freeze + visits.notice, problem.horizon // _LATER_DAYS + 1
        for day in range(settled, problem.horizon, stride):
            capacity[day], capacity[day + 1 : day + stride] = capacity[day : day + stride].sum(), 0
        first = {stock.name: self._first_unit(stock) for stock in problem.spares}
        turbines = []
        for turbine in problem.turbines:
            parts = tuple(
                one.model_copy(
                    update={"closed_days": tuple(sorted({*one.closed_days, *range(1, first[one.spare])}))}
                )
                for one in turbine.components
            )
            turbines.append(turbine.model_copy(update={"components": parts}))
        crew = problem.crew.model_copy(update={"capacity": tuple(capacity.tolist())})
        return problem.model_copy(update={"crew": crew, "turbines": tuple(turbines)})

    def book(self, plan: Plan) -> None:
        """Take a plan's repairs out of the stock, less what it orders for them."""
        spare_of = {part.name: part.spare for part in self._seen.components}
        used = Counter(spare_of[repair.component] for repair in plan.repairs)
        for order in plan.orders:
            used[order.spare] -= order.quantity
        for spare, count in used.items():
            del self._units[spare][: max(count, 0)]

    def restock(self) -> list[Order]:
        """For repairs that wait for a spare, and up to the base stock."""
        seen, orders = self._seen, []
        for name, stock in seen.spares.items():
            kinds = [kind for kind, spare in self._terms.spare.items() if spare == name]
            lead_time, rush = seen.supplier.lead_time_of(stock), seen.expedited_lead_time_of(stock)
            if not any(self._terms.pays(kind, lead_time) for kind in kinds):
                continue
            rate = (
                0.0 if self._clairvoyant else sum(self._terms.unforeseen(kind, lead_time) for kind in kinds)
            )
            saved = max(self._terms.prices[kind].late for kind in kinds) * (lead_time - rush)
            rushed = self._lacking[name] * (saved > stock.expedited_cost - stock.unit_cost)
            regular = base_stock(seen, stock, rate) - len(self._units[name])
            orders += [
                Order(name, 1, rushed, True),
                Order(name, 1, max(regular, 0) + self._lacking[name] - rushed),
            ]
        return [order for order in orders if order.quantity]

    def _claim(self, part: Component) -> None:
        visits = self._terms.visits_for[part.kind]
        if units := self._units[part.spare]:
            self._certain[visits.vessel].add(max(units.pop(0), visits.notice + 1 - part.pending_for))
        else:
            self._lacking[part.spare] += 1

    def _expect_returns(self, spare: str, parts: list[Component], horizon: int) -> None:
        """The parts that fall due come back from the workshop, all but its share of scrap."""
        if workshop := self._seen.spares[spare].refurbishment:
            due = sorted(max(int(np.median(part.remaining_life)), 1) for part in parts)
            kept = np.diff(np.floor(np.arange(len(due) + 1) * (1 - workshop.scrap_share) + 0.5))
            back = [day + workshop.days for day, one in zip(due, kept, strict=True) if one and day <= horizon]
            self._units[spare] = sorted([*self._units[spare], *back])

    def _on_site(self, visits: VisitCosts) -> set[int]:
        """The days on which the crew is there in any case."""
        status = self._seen.vessels.get(visits.vessel or "")
        hired_for = status.hired_for if status and not status.terms.retained else 0
        return self._certain[visits.vessel] | set(range(1, hired_for + 1))

    def _crew(self, visits: VisitCosts, horizon: int) -> Crew:
        """With a vessel, the plan's crew day stands for a whole visit, whose repairs then follow in turn."""
        if visits.vessel is None:
            return stated_crew(self._seen)
        cost = np.where(np.isin(np.arange(1, horizon + 1), list(self._on_site(visits))), 0.0, visits.fixed)
        return Crew.model_construct(capacity=self._terms.room(visits), cost=tuple(cost.tolist()))

    def _stock(self, name: str) -> Stock:
        """Its price is in the repair, so an order costs only its fee, its holding and any premium."""
        stock, counts = self._seen.spares[name], Counter(self._units[name])
        price = min(stock.unit_cost, stock.expedited_cost)
        prices = {"unit_cost": stock.unit_cost - price, "expedited_cost": stock.expedited_cost - price}
        if stock.refurbishment:
            # A unit leaves the pool only when a part is scrapped, so one more is held until then.
            scrap = stock.refurbishment.scrap_share
            rate = sum(
                1 / self._terms.wear[one.kind].life for one in self._seen.components if one.spare == name
            )
            held = stock.holding_cost * min(1 / max(rate * scrap, 1e-9), self._terms.days_left)
            prices = {key: price + held for key, price in prices.items()}
            prices["holding_cost"] = stock.holding_cost * scrap
        arrivals = tuple(Arrival(day=day, quantity=units) for day, units in counts.items() if day > 1)
        return stock.model_copy(update=prices | {"on_hand": counts[1], "arrivals": arrivals})

    def _first_unit(self, stock: Stock) -> int:
        soonest = min(self._seen.supplier.lead_time_of(stock), self._seen.expedited_lead_time_of(stock))
        return min([soonest + 1, *self._units[stock.name][:1]])


def _unit_days(stock: Stock, most: int) -> list[int]:
    """The day from which each unit in stock or on order can be used, the soonest first."""
    due = sorted([(1, stock.on_hand), *((one.day, one.quantity) for one in stock.arrivals)])
    return [day for day, units in due for _ in range(min(units, most + 100))]
