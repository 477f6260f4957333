"""The paper's planning problem for a farm whose parts outlast the horizon.

Only parts that may fall due are planned, each crew's apart. Used life is worth the replacements that it
brings forward, and a spare is worth its price whether or not it is on the shelf. Failures that no plan
foresees are met from a base stock.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from policies.costing.problem import ordered_in_time, pose, with_outlook
from policies.costing.repairs import VisitCosts, kinds_of, prices_of, stated_crew, visits_of
from policies.costing.stock import base_stock
from policies.costing.wear import WearEstimate, wear_of
from policies.planning.plan import Plan
from policies.planning.problem import LONGEST_HORIZON, Problem
from twin.arrays import Floats
from twin.decisions import Component, Decisions, Observation, Order, Repair, SolveRecord
from twin.terms import Arrival, Crew, RepairCosts, Stock, over_days

_LATER_DAYS = 40
_LEAST_RISK = 0.02
"""The chance of failing within two horizons from which a part that shows wear is planned."""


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
    """One epoch's prices, and the units of each spare that no repair has claimed so far."""

    def __init__(self, seen: Observation, clairvoyant: bool) -> None:
        self._seen, self._clairvoyant, self._kinds = seen, clairvoyant, kinds_of(seen)
        # Only the first sign of wear matters here, so the training signals need not be forecast.
        unforecast = {
            name: replace(kind, forecast=lambda _: np.ones(1)) for name, kind in self._kinds.items()
        }
        self._wear = {name: wear_of(seen, name, kind) for name, kind in unforecast.items()}
        self.visits = visits_of(seen, self._kinds, {name: wear.life for name, wear in self._wear.items()})
        self._visits = {kind: visits for visits in self.visits for kind in visits.kinds}
        self._spare = {part.kind: part.spare for part in seen.components}
        self._prices = {
            name: prices_of(kind, seen.spares[self._spare[name]], self._visits[name])
            for name, kind in self._kinds.items()
        }
        self._days_left = seen.days_left or 10**7
        self._units = {
            name: _unit_days(stock, 2 * len(seen.components)) for name, stock in seen.spares.items()
        }
        self._rooms: dict[str | None, int] = {}
        self._ages: dict[str, float] = {}
        self._lacking: Counter[str] = Counter()
        self._certain: defaultdict[str | None, set[int]] = defaultdict(set)
        for part in seen.components:
            if part.pending:
                self._claim(part)
        for visits in self.visits:
            # A rolling plan can put a visit off for ever, so one is made once waiting has cost a share of it.
            down = [one for one in seen.components if one.kind in visits.kinds and one.down_for]
            lost = sum(self._prices[one.kind].late * (one.down_for or 0) for one in down if not one.pending)
            if visits.vessel and lost > max(visits.fixed / 3, 0):
                self._certain[visits.vessel].add(visits.notice + 1)

    def view(self, visits: VisitCosts) -> Observation:
        """What one crew has to plan, over the days that it takes to order for visits and to group them."""
        seen = self._seen
        names = dict.fromkeys(self._spare[kind] for kind in visits.kinds)
        lead_time = max(visits.notice, *(seen.supplier.lead_time_of(seen.spares[name]) for name in names))
        least = lead_time + 2 * seen.freeze
        interval = self._interval(visits)
        horizon = max(min(seen.horizon, least + 2 * interval), least + interval * self._clairvoyant)
        horizon = min(horizon, LONGEST_HORIZON)
        costs = {kind: self._costs(kind) for kind in visits.kinds}
        parts = [
            replace(part, costs=costs[part.kind], _forecast=lives.copy)
            for part in seen.components
            if part.kind in costs and not part.pending and (lives := self._lives(part, horizon)) is not None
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
            kinds = [kind for kind, spare in self._spare.items() if spare == name]
            lead_time, rush = seen.supplier.lead_time_of(stock), seen.expedited_lead_time_of(stock)
            if not any(self._pays(kind, lead_time) for kind in kinds):
                continue
            rate = 0.0 if self._clairvoyant else sum(self._unforeseen(kind, lead_time) for kind in kinds)
            saved = max(self._prices[kind].late for kind in kinds) * (lead_time - rush)
            rushed = self._lacking[name] * (saved > stock.expedited_cost - stock.unit_cost)
            regular = base_stock(seen, stock, rate) - len(self._units[name])
            orders += [
                Order(name, 1, rushed, True),
                Order(name, 1, max(regular, 0) + self._lacking[name] - rushed),
            ]
        return [order for order in orders if order.quantity]

    def _claim(self, part: Component) -> None:
        visits = self._visits[part.kind]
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

    def _interval(self, visits: VisitCosts) -> int:
        """The days between visits that balance their cost against the life that grouping throws away."""
        counts = Counter(part.kind for part in self._seen.components)
        lost = sum(
            counts[kind] / self._wear[kind].life * self._costs(kind).early_cost for kind in visits.kinds
        )
        return round(min((2 * max(visits.fixed, 0) / max(lost, 1e-9)) ** 0.5, LONGEST_HORIZON))

    def _room(self, visits: VisitCosts) -> int:
        """The repairs in a visit: those that begin within its charter or half its notice, or else as many
        as gather between visits. Without foresight, only a part that shows wear can be among them."""
        if visits.vessel not in self._rooms:
            soon = (visits.delay - visits.delay[:1] < max(visits.charter, visits.notice / 2)).sum()
            interval, gathered = self._interval(visits), 0.0
            for part in self._seen.components:
                if part.kind in visits.kinds:
                    wear = self._wear[part.kind]
                    gathered += (interval if self._clairvoyant else min(interval, wear.pace / 2)) / wear.life
            self._rooms[visits.vessel] = min(max(int(soon), round(1.5 * gathered)), len(visits.delay))
        return self._rooms[visits.vessel]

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
        return Crew.model_construct(capacity=self._room(visits), cost=tuple(cost.tolist()))

    def _stock(self, name: str) -> Stock:
        """Its price is in the repair, so an order costs only its fee, its holding and any premium."""
        stock, counts = self._seen.spares[name], Counter(self._units[name])
        price = min(stock.unit_cost, stock.expedited_cost)
        prices = {"unit_cost": stock.unit_cost - price, "expedited_cost": stock.expedited_cost - price}
        if stock.refurbishment:
            # A unit leaves the pool only when a part is scrapped, so one more is held until then.
            scrap = stock.refurbishment.scrap_share
            rate = sum(1 / self._wear[one.kind].life for one in self._seen.components if one.spare == name)
            held = stock.holding_cost * min(1 / max(rate * scrap, 1e-9), self._days_left)
            prices = {key: price + held for key, price in prices.items()}
            prices["holding_cost"] = stock.holding_cost * scrap
        arrivals = tuple(Arrival(day=day, quantity=units) for day, units in counts.items() if day > 1)
        return stock.model_copy(update=prices | {"on_hand": counts[1], "arrivals": arrivals})

    def _first_unit(self, stock: Stock) -> int:
        soonest = min(self._seen.supplier.lead_time_of(stock), self._seen.expedited_lead_time_of(stock))
        return min([soonest + 1, *self._units[stock.name][:1]])

    def _renewal(self, kind: str) -> float:
        return self._prices[kind].preventive + self._kinds[kind].shutdown_cost + self._visits[kind].each

    def _costs(self, kind: str) -> RepairCosts:
        prices, stated = self._prices[kind], self._kinds[kind].costs
        preventive = prices.preventive + self._visits[kind].each
        return RepairCosts.model_construct(
            preventive_cost=preventive,
            corrective_cost=max(preventive + prices.failure, 0.0),
            early_cost=prices.early + self._renewal(kind) / self._wear[kind].life,
            late_cost=prices.late,
            max_life=stated.max_life,
        )

    def _pays(self, kind: str, day: float, failure: float = 0.0) -> bool:
        """Whether the farm lives long enough after this day for a repair then to be worth its cost."""
        cash = self._renewal(kind) - self._kinds[kind].costs.preventive_cost + self._visits[kind].fixed / 2
        return day < self._days_left and failure + self._prices[kind].late * (self._days_left - day) > cash

    def _lives(self, part: Component, horizon: int) -> Floats | None:
        """The samples that a part is planned on, or None if it is left alone."""
        wear, visits = self._wear[part.kind], self._visits[part.kind]
        if part.failed:
            return np.zeros(1) if self._pays(part.kind, visits.notice) else None
        if self._clairvoyant or self._shows_wear(part, wear):
            # The vessel's last repair of a visit comes some days after the day that the plan gives.
            delay = (
                int(visits.delay[self._room(visits) - 1] + 2 * visits.delay[0]) if self._room(visits) else 0
            )
            lives = np.maximum(part.remaining_life - delay, np.minimum(part.remaining_life, 1.5))
            at_risk = (lives <= 2 * horizon).mean() > _LEAST_RISK
            pays = self._pays(part.kind, float(np.median(lives)), self._prices[part.kind].failure)
            return lives if at_risk and pays else None
        days = self._best_age(part.kind) - part.age
        if days <= horizon and self._days_left - days > wear.life / 2:
            return np.full(1, min(max(days, visits.notice + 2.0), part.costs.max_life))
        return None

    def _shows_wear(self, part: Component, wear: WearEstimate) -> bool:
        """Or would give too little warning to be left unplanned until it does."""
        if wear.grades is not None:
            return part.signal > 0 or wear.life < 10 * self._seen.freeze
        return wear.defects is not None and wear.defects.is_in(part)

    def _best_age(self, kind: str) -> float:
        """Of replacement, by renewal reward, for a kind with no sensor."""
        if kind not in self._ages:
            wear, prices, visits = self._wear[kind], self._prices[kind], self._visits[kind]
            ages = np.linspace(0, 4 * wear.life, 200)[1:]
            alive = np.exp(-wear.sudden.cumulative(ages))
            down = visits.notice + self._seen.freeze / 2 * (not self._seen.repair_on_failure)
            failure = prices.failure + prices.late * down + visits.fixed / 2
            served = alive.cumsum() * ages[0]
            rates = (self._renewal(kind) + visits.fixed / 2 + failure * (1 - alive)) / served
            rates += prices.early * (served[-1] - served) / served
            blind = wear.defects is None and wear.grades is None
            self._ages[kind] = ages[rates.argmin()] if blind and rates.min() < 0.98 * rates[-1] else np.inf
        return self._ages[kind]

    def _unforeseen(self, kind: str, lead_time: int) -> float:
        """Failures a day in the fleet that give less warning than an order takes."""
        wear, count = self._wear[kind], sum(part.kind == kind for part in self._seen.components)
        sudden = min(float(wear.sudden.cumulative(np.array([wear.life]))[0]), 1.0)
        warning = wear.defects.warning if wear.defects else wear.life / 2 * (wear.grades is not None)
        too_short = max(1 - warning / (lead_time + self._seen.freeze), 0.0)
        return count / wear.life * (sudden + (1 - sudden) * too_short)


def _unit_days(stock: Stock, most: int) -> list[int]:
    """The day from which each unit in stock or on order can be used, the soonest first."""
    due = sorted([(1, stock.on_hand), *((one.day, one.quantity) for one in stock.arrivals)])
    return [day for day, units in due for _ in range(min(units, most + 100))]
