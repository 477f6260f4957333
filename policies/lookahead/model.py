"""The policy's own model of the farm, built from what it has seen."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from policies.costing.chain import LEVELS, chain_of
from policies.costing.repairs import kinds_of, prices_of, stated_crew, visits_of
from policies.costing.wear import WearEstimate, wear_of
from policies.lookahead.records import CREW, KIND, SPARE, STATE, FarmTables, Structs
from policies.lookahead.visits import DAYS_TRIED
from twin.arrays import Floats, Ints
from twin.decisions import Observation
from twin.terms import Stock

_MOST_STEPS = 2000
_STORM_DAYS = 4
_MARGIN = 1.5
"""Standard deviations of the lead time by which a delivery is expected late."""


class FarmModel:
    """Markov chains of wear, with the farm's prices and times. `speeds` correct the forecasts, by kind."""

    def __init__(self, seen: Observation, step: int | None, speeds: Mapping[str, float]) -> None:
        self.kinds = kinds = kinds_of(seen)
        wears = {name: wear_of(seen, name, kind, speeds.get(name, 1.0)) for name, kind in kinds.items()}
        self.visits = visits_of(seen, kinds, {name: wear.life for name, wear in wears.items()})
        self.days_left = float(seen.days_left or 10**7)
        self.spare_names, self.margin = list(seen.spares), round(_MARGIN * seen.lead_time_sd)
        self.step = step or self._step(seen, list(wears.values()))
        # A limit turns on small risks, which can double from one of the usual levels to the next.
        levels = LEVELS * (2 if seen.limits.on_downtime else 1)
        self.chains = [chain_of(wear, self.step, levels) for wear in wears.values()]
        self.lives = np.array([wear.life for wear in wears.values()])
        spare_of = {part.kind: part.spare for part in seen.components}
        crew_of = {kind: number for number, visits in enumerate(self.visits) for kind in visits.kinds}
        self.prices = [
            prices_of(kind, seen.spares[spare_of[name]], self.visits[crew_of[name]])
            for name, kind in kinds.items()
        ]
        self.counts = np.array([sum(part.kind == name for part in seen.components) for name in kinds])
        self._kinds = np.zeros(len(kinds), KIND)
        sizes = np.array([len(chain.moves) + 1 for chain in self.chains])
        self._kinds["new"], self._kinds["failed"] = sizes.cumsum() - sizes, sizes.cumsum() - 1
        self._kinds["spare"] = [self.spare_names.index(spare_of[name]) for name in kinds]
        self._kinds["crew"] = [crew_of[name] for name in kinds]
        self._kinds["shutdown"] = [kind.shutdown_cost for kind in kinds.values()]
        self._kinds["renewal"] = [prices.preventive for prices in self.prices]
        self._kinds["late"] = [prices.late for prices in self.prices]
        self._kinds["max_downtime"] = [seen.limits.max_downtime - prices.work_days for prices in self.prices]
        self.plain = self._farm(seen)
        self.valued: dict[Hashable, dict[str, Any]] = {}
        """The tables of values under the last few rules."""

    def steps_left(self, days_left: float) -> int:
        """The row of the tables for a day with so much of the farm's life left."""
        return min(max(round(days_left / self.step), 1), len(self.plain.value) - 1)

    @property
    def crew_of_spare(self) -> list[int]:
        """The crew that fits each spare, or one of them."""
        crews = dict(zip(self._kinds["spare"].tolist(), self._kinds["crew"].tolist(), strict=True))
        return [crews.get(spare, 0) for spare in range(len(self.spare_names))]

    @property
    def failure_cost(self) -> float:
        """Of a failure that is down for as long as is allowed and calls a visit, averaged over the fleet."""
        days = np.minimum(np.maximum(self._kinds["max_downtime"], 1), self.lives)
        fixed = self.plain.crews["fixed"][self._kinds["crew"]]
        costs = np.maximum([prices.failure for prices in self.prices], 0) + self._kinds["late"] * days + fixed
        return float(np.average(costs, weights=self.counts / self.lives))

    @property
    def work(self) -> float:
        """Of sampling one step, in units of a sound part's."""
        return float(self.counts.sum() + 30 + 60 * self.step * (self.counts / self.lives).sum())

    def horizon(self) -> int:
        """The steps over which a decision makes itself felt."""
        spares = self.plain.spares[self.plain.spares["rate"] > 0]
        slowest = min(max(1 / spares["rate"].min(), self.visit_interval().max()) / self.step, 30)
        return int(
            np.ceil((spares["lead_time"].max() + self.plain.crews["notice"].max()) / self.step + 3 + slowest)
        )

    @property
    def paces(self) -> Floats:
        """By kind: the days over which what is known of a part changes much."""
        return np.array([chain.wear.pace for chain in self.chains])

    def visit_interval(self) -> Floats:
        """Days by crew, from the square-root rule, but no more than the least warning lets a part wait."""
        kinds, crews, rates = self._kinds, self.plain.crews, self.counts / self.lives
        worth = kinds["renewal"] / self.lives + [prices.early for prices in self.prices]
        repairs, lost = (np.bincount(kinds["crew"], rates * each, len(crews)) for each in (1, worth))
        grouped = np.minimum(np.sqrt(2 * crews["fixed"] / np.maximum(lost, 1e-12)), 2 * self.paces.min())
        return np.asarray(np.maximum(grouped, 1 / repairs))

    def _step(self, seen: Observation, wears: list[WearEstimate]) -> int:
        """Where decisions come far faster than anything changes, the model takes several as one."""
        lead_time = max(seen.supplier.lead_time_of(stock) for stock in seen.spares.values())
        fine = min(min(wear.pace for wear in wears) / 16, lead_time / 12)
        span = min(self.days_left, 3 * max(wear.life for wear in wears))
        return seen.freeze * max(int(fine / seen.freeze), math.ceil(span / _MOST_STEPS / seen.freeze), 1)

    def _farm(self, seen: Observation) -> FarmTables:
        crews, spares = self._crews(seen), self._spares(seen)
        width = max(max(len(one.delay) for one in self.visits), 1)
        added = np.array([np.resize([one.each, *np.diff(one.cost)[1:]], width) for one in self.visits])
        delay = np.array([np.resize(np.append(one.delay, 0), width) for one in self.visits])
        days = int(
            min(spares["lead_time"].max(), 1000) + crews["notice"].max() + 2 * self.step + delay.max() + 2
        )
        states, targets, chances = self._moves()
        failed_by, overdue_by, timing = self._by_day(days)
        decides = seen.replan_on_failure or self.step >= 2 * seen.freeze
        self.fails = states["first_move"] <= states["last_move"]
        at_once = decides or seen.repair_on_failure
        self.stay_cost = self._staying(failed_by, at_once)
        states["overdue"] = overdue_by[:, self.step + 1] * ~(self.fails & at_once)
        # Long enough for no sampled future to feel an end that is only the tables'.
        span = min(self.days_left, 3 * self.lives.max() + 4 * (days + 33 * self.step))
        values = np.zeros((min(max(round(span / self.step), 1), 2 * _MOST_STEPS) + 1, len(states)))
        fee = float(np.mean(seen.supplier.order_cost))
        return FarmTables(
            step=self.step,
            repairs_at_once=seen.repair_on_failure,
            decides_at_once=decides,
            order_fee=fee,
            overdue_price=0.0,
            kinds=self._kinds,
            states=states,
            crews=crews,
            spares=spares,
            targets=targets,
            chances=chances,
            failed_by=failed_by,
            overdue_by=overdue_by,
            timing=timing,
            added_cost=added,
            delay=delay,
            value=values,
            wait=values,
            advantage=values,
            failure_value=np.zeros((len(values), len(self._kinds))),
        )

    def _crews(self, seen: Observation) -> Structs:
        crews = np.zeros(len(self.visits), CREW)
        for crew, visits in zip(crews, self.visits, strict=True):
            crew["notice"], crew["charter"], crew["most"] = visits.notice, visits.charter, len(visits.delay)
            crew["fixed"] = visits.fixed
        # The first failure waits out the notice, later ones half of it, and those during the visit none.
        rates = np.bincount(self._kinds["crew"], self.counts / self.lives, len(crews))
        notice, stay = crews["notice"], crews["notice"] + crews["charter"]
        crews["failure_wait"] = notice * (1 + rates * notice / 2) / (1 + rates * stay)
        by_day = (*dict(stated_crew(seen)).values(), seen.shutdown_cost)
        varies = seen.outlook is not None or any(np.ptp(each) for each in by_day)
        crews["first_days"] = min(self.step, 31) if varies else 2 * DAYS_TRIED
        return crews

    def _spares(self, seen: Observation) -> Structs:
        spares = np.zeros(len(seen.spares), SPARE)
        for spare, stock in zip(spares, seen.spares.values(), strict=True):
            lead_time = seen.supplier.lead_time_of(stock)
            spare["lead_time"], spare["rush_time"] = (
                lead_time and lead_time + self.margin,
                seen.expedited_lead_time_of(stock),
            )
            spare["capacity"], spare["holding"] = _capacity(seen, stock), stock.holding_cost
            spare["price"] = min(stock.unit_cost, stock.expedited_cost)
            spare["premium"] = stock.expedited_cost - stock.unit_cost
            spare["scrap"] = spare["scrap_failed"] = 1.0
            if workshop := stock.refurbishment:
                spare["workshop_days"], spare["scrap"] = workshop.days, workshop.scrap_share
                spare["scrap_failed"] = workshop.scrap_share_after_failure
        spares["rate"] = np.bincount(self._kinds["spare"], self.counts / self.lives, len(spares))
        return spares

    def _moves(self) -> tuple[Structs, Ints, Floats]:
        states = np.zeros(self._kinds["failed"][-1] + 1, STATE)
        targets, chances, listed = [], [], 0
        for kind, chain in zip(self._kinds, self.chains, strict=True):
            backwards, failure = chain.moves[:, ::-1], chain.failed_by[:, -1]
            kept = (backwards > 1e-7) | (backwards == backwards.max(axis=1, keepdims=True))
            counts = np.append(kept.sum(axis=1), 0)
            own = states[kind["new"] : kind["failed"] + 1]
            own["last_move"] = listed + counts.cumsum() - 1
            own["first_move"], own["failure"][:-1] = own["last_move"] - counts + 1, failure
            targets.append(kind["failed"] - 1 - np.nonzero(kept)[1])
            chances.append((failure[:, None] + (backwards * kept).cumsum(axis=1))[kept])
            chances[-1][counts[:-1].cumsum() - 1] = 1.0
            listed += counts.sum()
        return states, np.concatenate(targets), np.concatenate(chances)

    def _by_day(self, days: int) -> tuple[Floats, Floats, Floats]:
        """A failed part's row is for one that failed within the last step, and is not yet overdue."""
        tables, ahead = [], np.arange(days + 1, dtype=np.int64)
        for kind, chain, prices in zip(self._kinds, self.chains, self.prices, strict=True):
            failed = chain.failed_within(days)
            down = failed.cumsum(axis=1) - failed
            lost = chain.mean_left()[:, None] - ahead + down if prices.early else 0.0
            timing = prices.failure * failed + prices.late * down + prices.early * lost
            timing = _with_storms(timing, self.visits[kind["crew"]].open_share)
            allowed = int(np.clip(math.floor(kind["max_downtime"]), -1, days))
            overdue = failed[:, np.maximum(ahead - allowed - 1, 0)]
            passed = np.clip((ahead - 1 + self.step - allowed) / self.step, 0, 1)
            tables.append((failed, overdue, timing))
            tables.append(
                (
                    np.zeros((1, days + 1)),
                    np.maximum(passed - passed[1], 0)[None],
                    np.float64(prices.late) * ahead[None],
                )
            )
        failed_by, overdue_by, timing = (np.vstack(each) for each in zip(*tables, strict=True))
        return failed_by, overdue_by, timing

    def _staying(self, failed_by: Floats, at_once: bool) -> Floats:
        """For each state, a step's expected cost with no repair."""
        kind = np.repeat(np.arange(len(self._kinds)), self._kinds["failed"] + 1 - self._kinds["new"])
        failure, late = np.array([(prices.failure, prices.late) for prices in self.prices])[kind].T
        down = np.where(self.fails, failed_by[:, : self.step].sum(axis=1) * (not at_once), self.step)
        return np.asarray(failure * failed_by[:, self.step] + late * down)


def _with_storms(timing: Floats, open_share: float) -> Floats:
    """A repair costs more if it meets a spell of bad weather, whose length is taken to be geometric."""
    delayed = timing.copy()
    for day in range(timing.shape[1] - 2, -1, -1) if open_share < 1 else ():
        delayed[:, day] += (delayed[:, day + 1] - timing[:, day]) * _STORM_DAYS / (_STORM_DAYS + 1)
    return timing + (1 - open_share) * np.maximum(delayed - timing, 0)


def _capacity(seen: Observation, stock: Stock) -> int:
    """A spare's units a day, on the supplier's average day."""
    own = math.inf if stock.supplier_capacity is None else float(np.mean(stock.supplier_capacity))
    return math.ceil(min(own, float(np.mean(seen.supplier.capacity)), 10**6))
