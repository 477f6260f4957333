"""Which parts a plan with `defer` takes in, and what their repairs cost in the long run."""

from collections import Counter
from dataclasses import replace

import numpy as np

from policies.costing.repairs import VisitCosts, kinds_of, prices_of, visits_of
from policies.costing.wear import WearEstimate, wear_of
from policies.planning.problem import LONGEST_HORIZON
from twin.arrays import Floats
from twin.decisions import Component, Observation
from twin.terms import RepairCosts

_LEAST_RISK = 0.02
"""The chance of failing within two horizons from which a part that shows wear is planned."""


class LongRun:
    """Each kind's wear, spare, crew and prices at one epoch. If `clairvoyant`, each forecast is true."""

    def __init__(self, seen: Observation, clairvoyant: bool) -> None:
        self._seen, self._clairvoyant, self._kinds = seen, clairvoyant, kinds_of(seen)
        # Only the first sign of wear matters here, so the training signals need not be forecast.
        unforecast = {
            name: replace(kind, forecast=lambda _: np.ones(1)) for name, kind in self._kinds.items()
        }
        self.wear = {name: wear_of(seen, name, kind) for name, kind in unforecast.items()}
        self.visits = visits_of(seen, self._kinds, {name: wear.life for name, wear in self.wear.items()})
        self.visits_for = {kind: visits for visits in self.visits for kind in visits.kinds}
        self.spare = {part.kind: part.spare for part in seen.components}
        self.prices = {
            name: prices_of(kind, seen.spares[self.spare[name]], self.visits_for[name])
            for name, kind in self._kinds.items()
        }
        self.days_left = seen.days_left or 10**7
        self._rooms: dict[str | None, int] = {}
        self._ages: dict[str, float] = {}

    def costs(self, kind: str) -> RepairCosts:
        """A repair's share of its visit and its spare are in them, and used life has its worth."""
        prices, stated = self.prices[kind], self._kinds[kind].costs
        early = prices.early + self._renewal(kind) / self.wear[kind].life
        stock = self._seen.spares[self.spare[kind]]
        if self._clairvoyant and stock.refurbishment:
            # With foresight a repair is early only to share a visit. Visits a day further apart bring each
            # repair forward by half a day, and need a day's more units in the pool, which are held for good.
            early += 2 * stock.holding_cost * (1 - stock.refurbishment.scrap_share)
        preventive = prices.preventive + self.visits_for[kind].each
        return RepairCosts.model_construct(
            preventive_cost=preventive,
            corrective_cost=max(preventive + prices.failure, 0.0),
            early_cost=early,
            late_cost=prices.late,
            max_life=stated.max_life,
        )

    def lives(self, part: Component, horizon: int) -> Floats | None:
        """The samples that a part is planned on, or None if it is left alone."""
        wear, visits = self.wear[part.kind], self.visits_for[part.kind]
        if part.failed:
            return np.zeros(1) if self.pays(part.kind, visits.notice) else None
        if self._clairvoyant or self._shows_wear(part, wear):
            # The vessel's last repair of a visit comes some days after the day that the plan gives.
            delay = int(visits.delay[self.room(visits) - 1] + 2 * visits.delay[0]) if self.room(visits) else 0
            lives = np.maximum(part.remaining_life - delay, np.minimum(part.remaining_life, 1.5))
            at_risk = (lives <= 2 * horizon).mean() > _LEAST_RISK
            pays = self.pays(part.kind, float(np.median(lives)), self.prices[part.kind].failure)
            return lives if at_risk and pays else None
        days = self._best_age(part.kind) - part.age
        if days <= horizon and self.days_left - days > wear.life / 2:
            return np.full(1, min(max(days, visits.notice + 2.0), part.costs.max_life))
        return None

    def pays(self, kind: str, day: float, failure: float = 0.0) -> bool:
        """Whether the farm lives long enough after this day for a repair then to be worth its cost."""
        cash = self._renewal(kind) - self._kinds[kind].costs.preventive_cost + self.visits_for[kind].fixed / 2
        return day < self.days_left and failure + self.prices[kind].late * (self.days_left - day) > cash

    def unforeseen(self, kind: str, lead_time: int) -> float:
        """Failures a day in the fleet that give less warning than an order takes."""
        wear, count = self.wear[kind], sum(part.kind == kind for part in self._seen.components)
        sudden = min(float(wear.sudden.cumulative(np.array([wear.life]))[0]), 1.0)
        warning = wear.defects.warning if wear.defects else wear.life / 2 * (wear.grades is not None)
        too_short = max(1 - warning / (lead_time + self._seen.freeze), 0.0)
        return count / wear.life * (sudden + (1 - sudden) * too_short)

    def interval(self, visits: VisitCosts) -> int:
        """The days between visits that balance their cost against the life that grouping throws away."""
        counts = Counter(part.kind for part in self._seen.components)
        lost = sum(counts[kind] / self.wear[kind].life * self.costs(kind).early_cost for kind in visits.kinds)
        return round(min((2 * max(visits.fixed, 0) / max(lost, 1e-9)) ** 0.5, LONGEST_HORIZON))

    def room(self, visits: VisitCosts) -> int:
        """The repairs in a visit: those that begin within its charter or half its notice, or else as many
        as gather between visits. Without foresight, only a part that shows wear can be among them."""
        if visits.vessel not in self._rooms:
            soon = (visits.delay - visits.delay[:1] < max(visits.charter, visits.notice / 2)).sum()
            interval, gathered = self.interval(visits), 0.0
            for part in self._seen.components:
                if part.kind in visits.kinds:
                    wear = self.wear[part.kind]
                    gathered += (interval if self._clairvoyant else min(interval, wear.pace / 2)) / wear.life
            self._rooms[visits.vessel] = min(max(int(soon), round(1.5 * gathered)), len(visits.delay))
        return self._rooms[visits.vessel]

    def _renewal(self, kind: str) -> float:
        return self.prices[kind].preventive + self._kinds[kind].shutdown_cost + self.visits_for[kind].each

    def _shows_wear(self, part: Component, wear: WearEstimate) -> bool:
        """Or would give too little warning to be left unplanned until it does."""
        if wear.grades is not None:
            return part.signal > 0 or wear.life < 10 * self._seen.freeze
        return wear.defects is not None and wear.defects.is_in(part)

    def _best_age(self, kind: str) -> float:
        """Of replacement, by renewal reward, for a kind with no sensor."""
        if kind not in self._ages:
            wear, prices, visits = self.wear[kind], self.prices[kind], self.visits_for[kind]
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
