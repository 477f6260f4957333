"""Why each order is in the plan, and what about the plan is unusual, in plain words with their figures."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from experiments.operations.deciding import Decided
from experiments.operations.plan_tables import lives_of
from experiments.operations.today import FarmToday

_SAME_VISIT_DAYS = 7
_NAMED = 4


class Reasons:
    """`work` is in order of date. Each repair takes the first unit of its spare that is still free."""

    def __init__(
        self, farm: FarmToday, decided: Decided, work: pd.DataFrame, purchases: pd.DataFrame
    ) -> None:
        self._farm, self._decided, self._seen = farm, decided, decided.seen
        self._parts = {part.name: part for part in decided.seen.components}
        self._jobs = [
            self._parts[f"{turbine}/{kind}"] for turbine, kind in work[["turbine", "component"]].to_numpy()
        ]
        self._purchases: list[Any] = list(purchases.itertuples())
        self._unit: dict[str, tuple[date, int | None]] = {}
        """For each repair, when its unit is there, and which new order brings it."""
        for name, stock in self._seen.spares.items():
            jobs = [part.name for part in self._jobs if part.spare == name]
            lots: list[tuple[date, int | None, int]] = [(farm.today, None, stock.on_hand)]
            lots += [(farm.date_of(one.day), None, one.quantity) for one in stock.arrivals]
            lots += [(one.arrives, one.Index, one.quantity) for one in self._purchases if one.spare == name]
            lots.sort(key=lambda lot: lot[0])
            units = [(when, order) for when, order, count in lots for _ in range(min(count, len(jobs)))]
            self._unit |= dict(zip(jobs, units, strict=False))

    def for_work(self) -> list[str]:
        """One for each work order."""
        return [" ".join([*self._need(part.name), *self._timing(part.name)]) for part in self._jobs]

    def for_purchases(self) -> list[str]:
        """One for each purchase order."""
        covered = defaultdict(list)
        for name, (_, order) in self._unit.items():
            covered[order].append(f"{name} on {self._farm.date_of(self._decided.repairs[name])}")
        return [" ".join(self._demand(order, covered[order.Index])) for order in self._purchases]

    def alerts(self) -> Iterator[str]:
        """What a reader should know before trusting the plan. The usual is a part for each mean life."""
        farm, horizon, fleet = self._farm, self._seen.horizon, len(self._farm.parts())
        usual = sum(horizon / farm.learned(part.kind).wear.mean_life for part in self._seen.components)
        early, down = (sum(part.failed == failed for part in self._jobs) for failed in (False, True))
        check = "Check the thresholds, the units of measure and the costs before acting on it."
        if early > 2 * usual + 5 or early > max(fleet / 2, 5):
            yield (
                f"This plan replaces {early} of {fleet} parts before they fail. At their mean lives, about "
                f"{usual:.0f} would wear out in {horizon} days. {check}"
            )
        elif (units := sum(order.quantity for order in self._purchases)) > 3 * usual + down + 5 * len(
            self._seen.spares
        ):
            yield f"This plan buys {units} spares, and about {usual:.0f} are used in {horizon} days. {check}"
        if (stopped := sum(part.failed for part in self._seen.components)) > max(fleet / 4, 5):
            yield f"{stopped} of {fleet} parts count as down. {check}"
        undated = [
            name for name, part in self._parts.items() if part.failed and name not in self._decided.repairs
        ]
        if undated:
            yield f"Down, with no repair in this plan: {_listed(undated)}. Can a spare and a crew come?"

    def _need(self, name: str) -> Iterator[str]:
        part, day = self._parts[name], self._decided.repairs[name]
        learned, prices = self._farm.learned(part.kind), self._seen.kinds[part.kind].costs
        if part.down_for is not None:
            since = f"for {_days(part.down_for)}" if part.down_for else "since today"
            yield f"Down {since}, and each further day costs {self._money(prices.late_cost)}."
            return
        record, scale = learned.part(part.turbine), learned.wear.scale
        if scale and learned.shows_wear(part.turbine):
            levels = record.signal.values[-1], scale.level_of(record.signal), scale.failure
            yield "It reads {:.3g}, against {:.3g} when sound and {:.3g} at failure.".format(*levels)
        else:
            lives = f"{span(part.age)} old, and the mean life is {span(learned.wear.mean_life)}"
            yield f"It {'shows no wear yet, but ' * (scale is not None)}is {lives}."
        life, wait = lives_of(self._farm, part), max(self._seen.freeze, 7)
        now, later = ((life <= when).mean() for when in (day, day + wait))
        longer = (np.maximum(day + wait - life, 0) - np.maximum(day - life, 0)).mean()
        cost = (later - now) * (prices.corrective_cost - prices.preventive_cost) + longer * prices.late_cost
        yield f"The chance of failure is {chance(now)} by this date; {wait} days later it is {chance(later)}."
        yield f"Waiting that long would add about {self._money(cost)} in failures and downtime."

    def _timing(self, name: str) -> Iterator[str]:
        farm, part, day = self._farm, self._parts[name], self._decided.repairs[name]
        vessels = farm.scenario.vessels_for(part.kind)
        vessel, days = " or ".join(vessels) or "crew", farm.notice(part.kind)
        arrives, _ = self._unit.get(name, (farm.today, None))
        ready = max((arrives - farm.today).days, 1)
        if arrives > farm.today and days < ready and day - ready <= 3:
            yield f"No spare is free before the one that arrives on {arrives}."
        elif days and day <= days + 3:
            yield f"The {vessel} needs {days} days' notice, so send for it now."
        elif days:
            yield f"Send for the {vessel} by {farm.date_of(day - days - 1)}."
        if outlook := self._seen.outlook:
            hours = outlook.access[part.kind][max(ready - 1, days) : min(day - 1, outlook.days)]
            if closed := sum(one <= 0 for one in hours):
                yield f"The weather forecast closes {_days(closed)} before this one."
        near = _SAME_VISIT_DAYS if days else 0
        others = [
            one.name
            for one in self._jobs
            if one is not part
            and abs(self._decided.repairs[one.name] - day) <= near
            and farm.scenario.vessels_for(one.kind) == vessels
        ]
        if others:
            yield f"It shares the {vessel}'s visit with {_listed(others)}."

    def _demand(self, order: Any, covered: list[str]) -> Iterator[str]:
        stock = self._seen.spares[order.spare]
        lead = self._seen.supplier.lead_time_of(stock)
        if covered:
            yield f"For the repair of {_listed(covered)}."
        if rest := order.quantity - len(covered):
            yield f"{rest} more for failures to come." if covered else "For failures to come."
            yield from self._stock_against_demand(order, lead)
        if order.expedited:
            extra = self._money(order.quantity * (stock.expedited_cost - stock.unit_cost))
            saved = lead - (order.arrives - order.date).days
            yield f"Expediting costs {extra} more, and saves {_days(saved)}."

    def _stock_against_demand(self, order: Any, lead: int) -> Iterator[str]:
        farm, stock, repairs = self._farm, self._seen.spares[order.spare], self._decided.repairs
        users = [one for one in self._seen.components if one.spare == stock.name]
        left = [one for one in users if one.name not in repairs]
        bought = [one for one in self._purchases if one.spare == stock.name and one.date <= order.date]
        units = stock.on_hand + sum(one.quantity for one in (*stock.arrivals, *bought))
        first, days = (order.date - farm.today).days - 1, lead + self._seen.freeze
        lives = (farm.learned(one.kind).days_left(one.turbine) for one in left if not one.failed)
        chances = np.array([((life > first) & (life <= first + days)).mean() for life in lives])
        if (free := units - len(users) + len(left)) > 0:
            yield f"That makes {free} on the shelf or on order, beyond what the work orders use."
        yield (
            f"In the {_days(days)} before a later order could arrive, {chances.sum():.1f} failures are "
            f"expected among the {len(chances)} other parts. The chance of at least one is "
            f"{chance(1 - np.prod(1 - chances))}."
        )

    def _money(self, amount: float) -> str:
        return f"{money(amount)} {self._farm.scenario.currency}"


def money(amount: float) -> str:
    """To about three figures."""
    return f"{amount:,.0f}" if abs(amount) >= 100 else f"{amount:.1f}"


def chance(share: float) -> str:
    """A forecast is never certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _days(count: int) -> str:
    return f"{count} day{'s' * (count != 1)}"


def span(days: float) -> str:
    """A length of time, in days or in years."""
    return f"{days / 365:.1f} years" if days >= 730 else _days(round(days))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + f" and {len(names) - _NAMED} more" * (len(names) > _NAMED)
