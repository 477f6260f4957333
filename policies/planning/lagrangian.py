"""A proven lower bound for a fleet of any size, with no linear model.

Give each component a worth v for being repaired, each spare a price on each day, and the crew's capacity and
the failure limit prices too. The problem then falls apart by day: a component joins a shutdown, a turbine
joins a crew day, and a crew day or an order takes place, each only at a profit. Σ v less all profits is a
bound at any prices, and at the best ones it equals the compact model's linear relaxation. They are sought
by L-BFGS with every max(·, 0) rounded off, less and less; the bound itself is taken without rounding.
"""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy

from policies.planning.failure_limit import Row, log_chance_within, log_required, normal_row, tangent
from policies.planning.instance import Instance
from policies.planning.schedule import Schedule, chosen, worked_days
from policies.planning.search.appraisal import Appraiser
from policies.planning.search.costs import holding_to_the_end
from twin.arrays import Floats, Ints

_ROUNDINGS = (0.1, 0.03, 0.01, 0.003)  # shares of the money that rides on one component
_STEPS, _FEWER_STEPS = 120, 60


class _Prices(NamedTuple):
    worth: Floats
    spare: Floats
    crew: Floats
    supplier: Floats
    limit: Floats


def lower_bound(instance: Instance, schedule: Schedule) -> float:
    """No plan for the instance costs less. The schedule, a good one, is only where the climb begins."""
    return max(bound for bound, _ in _climb(instance, schedule, _ROUNDINGS, _STEPS))


def bounds_by_choice(instance: Instance, schedule: Schedule) -> Floats:
    """(J, T + 1) No plan that repairs the component on the day costs less. It is a shorter climb."""
    found = _climb(instance, schedule, _ROUNDINGS[:-1], _FEWER_STEPS)
    return reduce(np.maximum, (bound + loss for bound, loss in found))


def _climb(
    instance: Instance, schedule: Schedule, roundings: Sequence[float], steps: int
) -> Iterator[tuple[float, Floats]]:
    """The bound at the start and after each rounding, and what each choice would add to it."""
    dual, options = _Dual(instance, schedule.day), {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-9}
    minimise: Any = partial(scipy.optimize.minimize, jac=True, method="L-BFGS-B", bounds=dual.bounds)
    point, held = dual.start, float((instance.receipts * holding_to_the_end(instance)[:, :-1]).sum())
    for rounding in (0.0, *roundings):
        if rounding:
            point = minimise(dual.downhill, point, args=(rounding * dual.scale,), options=options).x
        bound, loss = dual.bound(point)
        yield bound + held, loss


def _limit_rows(instance: Instance, day: Ints) -> list[Row]:
    """Valid stand-ins for the failure limit. The second is worth its time only where the limit binds."""
    if not np.isfinite(log_required(instance)):
        return []
    within = log_chance_within(chosen(instance.failure, day), instance.max_failures)
    binds = -np.expm1(within) > instance.failure_risk / 2
    normal = normal_row(instance.failure, instance.max_failures, instance.failure_risk) if binds else None
    return [tangent(instance, day), *([normal] if normal else [])]


def _profit(gain: Floats, rounding: float | Floats) -> tuple[Floats, Floats]:
    """max(gain, 0) with its corner rounded over ±`rounding`, and its slope."""
    if isinstance(rounding, float) and not rounding:
        return np.maximum(gain, 0.0), np.zeros(gain.shape)
    slope = np.minimum(np.maximum(gain * (0.5 / rounding) + 0.5, 0.0), 1.0)
    return np.maximum(gain - rounding, 0.0) + rounding * slope * slope, slope


class _Dual:
    def __init__(self, instance: Instance, day: Ints) -> None:
        appraiser = Appraiser(instance)
        self.scale, self._purchases = appraiser.scale, appraiser.supply
        self._fleet, self._rows = appraiser.fleet, _limit_rows(instance, day)
        components, (spares, horizon) = len(day), instance.receipts.shape
        self._takes = (instance.spare == np.arange(spares)[:, None]).astype(np.float64)
        self._most_stock = (instance.receipts.sum(axis=1) + self._takes.sum(axis=1))[:, None]
        arrival = np.arange(horizon) + instance.lead_time[:, None]
        self._arrival = (np.arange(spares)[:, None], np.minimum(arrival, horizon))
        self._most_units = np.minimum(instance.spare_capacity, self._purchases.capacity) * (arrival < horizon)

        days = worked_days(instance, day) or (horizon - 1,)
        price = appraiser.estimate(days, appraiser.first_cut()).cut
        paid = self._fleet.cost + price[instance.spare] + price[-2]
        stop = instance.turbine * (horizon + 1) + day
        worth = chosen(paid, day) + self._fleet.shutdown_cost.flat[stop] / np.bincount(stop)[stop]
        first = _Prices(worth, price[:-2], price[-2], np.zeros(horizon), np.zeros(len(self._rows)))
        self._shapes = [part.shape for part in first]
        self._ends = np.cumsum([0, *(part.size for part in first)]).tolist()
        # A shared price bears on many components, so it moves in shorter steps.
        shared = (components / 10 + 1) ** -0.5
        self._stride = self._joined(1.0, shared, shared, shared, 3 * shared)
        self.start = self._joined(*first) / self._stride
        highest = self._joined(np.inf, self._purchases.expedited, np.inf, np.inf, np.inf)
        self.bounds = scipy.optimize.Bounds(self._joined(-np.inf, 0.0, 0.0, 0.0, 0.0), highest / self._stride)

    def bound(self, point: Floats) -> tuple[float, Floats]:
        """Without rounding. Forcing a choice adds the losses of its repair, its shutdown and its crew day."""
        fleet, prices = self._fleet, self._split(point)
        falling = np.maximum.accumulate(prices.spare[:, ::-1], axis=1)[:, ::-1]
        prices = prices._replace(spare=np.minimum(falling, self._purchases.expedited))
        gain = self._gain(prices)
        together = np.add.reduceat(np.maximum(gain, 0), fleet.first_component[:-1]) - fleet.shutdown_cost
        visit = np.maximum(together, 0).sum(axis=0) + prices.crew * fleet.room - fleet.crew_cost
        loss = np.maximum(-gain, 0) + np.maximum(-together, 0)[fleet.turbine] + np.maximum(-visit, 0)
        return self._at(prices, 0.0)[0], loss

    def downhill(self, point: Floats, rounding: float) -> tuple[float, Floats]:
        value, slope = self._at(self._split(point), rounding)
        return -value, -np.concatenate(slope, axis=None) * self._stride

    def _gain(self, prices: _Prices) -> Floats:
        gain: Floats = prices.worth[:, None] - self._fleet.cost
        gain -= (prices.spare + prices.crew)[self._fleet.spare]
        for price, row in zip(prices.limit, self._rows, strict=True):
            if price:
                gain -= price * row.load
        return gain

    def _at(self, prices: _Prices, rounding: float) -> tuple[float, _Prices]:
        fleet = self._fleet
        own, joins = _profit(self._gain(prices), rounding)
        together = np.add.reduceat(own, fleet.first_component[:-1]) - fleet.shutdown_cost
        stop, stops = _profit(together, rounding)
        visit_gain = stop.sum(axis=0) + prices.crew * fleet.room - fleet.crew_cost
        visit, visits = _profit(visit_gain, rounding * len(stop) ** 0.5)
        repairs = joins * (stops * visits)[fleet.turbine]
        earned, supplied, idle = self._supply(prices, rounding)
        value = prices.worth.sum() - visit.sum() - earned - prices.limit @ [row.budget for row in self._rows]
        return float(value), _Prices(
            worth=1 - repairs.sum(axis=1),
            spare=self._takes @ repairs - supplied,
            crew=repairs.sum(axis=0) - visits * fleet.room,
            supplier=-idle,
            limit=np.array([np.vdot(repairs, row.load) - row.budget for row in self._rows]),
        )

    def _supply(self, prices: _Prices, rounding: float) -> tuple[float, Floats, Floats]:
        """What receipts, orders and kept stock earn; the units that they supply; the capacity left idle."""
        supply, price = self._purchases, prices.spare
        margin, buys = _profit((price - supply.regular)[self._arrival] - prices.supplier, rounding / 4)
        gain = (margin * self._most_units).sum(axis=0) + prices.supplier * supply.capacity - supply.order_cost
        order, orders = _profit(gain, rounding and rounding * np.maximum(supply.capacity, 1) / 8)
        units = orders * buys * self._most_units
        rise, keeps = _profit(np.diff(price[:, :-1], axis=1) - rounding / 4, rounding / 4)
        supplied = np.zeros(price.shape)
        np.add.at(supplied, self._arrival, units)
        supplied[:, :-1] += supply.receipts - np.diff(keeps * self._most_stock, axis=1, prepend=0, append=0)
        earned = order.sum() + (rise * self._most_stock).sum() + (supply.receipts * price[:, :-1]).sum()
        return float(earned), supplied, orders * supply.capacity - units.sum(axis=0)

    def _joined(self, *parts: float | Floats) -> Floats:
        spread = zip(parts, self._shapes, strict=True)
        return np.concatenate([np.broadcast_to(part, shape).ravel() for part, shape in spread])

    def _split(self, point: Floats) -> _Prices:
        scaled, parts = point * self._stride, zip(pairwise(self._ends), self._shapes, strict=True)
        return _Prices(*(scaled[start:end].reshape(shape) for (start, end), shape in parts))
