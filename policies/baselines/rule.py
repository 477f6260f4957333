"""What the baselines share: one visit after each decision, and (s, S) or base-stock ordering."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from math import ceil
from typing import Annotated, Self

from pydantic import Field, model_validator

from policies.costing.lives import failure_rate, mean_life
from policies.costing.stock import base_stock
from twin.decisions import Component, Decisions, Observation, Order, Repair
from twin.errors import InputError, suggestion
from twin.settings import Settings, mistake
from twin.terms import Count, Stock

_FAST_MOVER = 3.0
"""The mean lead-time demand from which a spare needs no safety stock by default."""


class Rule(Settings):
    """On the day after each decision, repair what has failed and what the rule calls due."""

    order_up_to: Count | dict[str, Count] | None = None
    """The base-stock level S, for every spare or by spare. By default `cover` sets it (units)."""
    cover: Annotated[float, Field(ge=0, le=1000)] = 1.0
    """The base-stock level of a spare that `order_up_to` leaves out. Unless this is given, a slow mover gets
    safety stock on top, by the newsvendor's rule (multiple of the mean lead-time demand)."""
    reorder_point: int | dict[str, int] | None = None
    """s: order only when the stock position is at or below this. By default S − 1: base stock (units)."""
    expedite: bool = True
    """Whether to expedite a spare that a repair lacks, rather than wait for a regular order."""

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        low, high = self.reorder_point, self.order_up_to
        if isinstance(low, int) and isinstance(high, int) and low >= high:
            raise mistake("reorder_point", f"should be below order_up_to ({high}), not {low}")
        return self

    @abstractmethod
    def _worn(self, seen: Observation) -> list[Component]:
        """The working components to replace now."""

    def decide(self, seen: Observation) -> Decisions:
        """Tomorrow's repairs, and the orders that they and the base stock call for."""
        check_names("order_up_to", self.order_up_to, seen.spares)
        check_names("reorder_point", self.reorder_point, seen.spares)
        worn = {each.name for each in self._worn(seen)}
        due = [each for each in seen.components if each.failed or each.pending or each.name in worn]
        needed = Counter(each.spare for each in due)
        orders = [
            order for name, stock in seen.spares.items() for order in self._orders(seen, stock, needed[name])
        ]
        return Decisions(repairs=[Repair(each.name, day=1) for each in due], orders=orders)

    def base_stock(self, seen: Observation, stock: Stock) -> int:
        """The level S up to which this spare is ordered."""
        if (level := own(self.order_up_to, stock.name)) is not None:
            return int(level)
        days = ceil(seen.supplier.lead_time_of(stock) / seen.freeze) * seen.freeze
        counts = Counter(each.kind for each in seen.components if each.spare == stock.name)
        demand = days * sum(count / mean_life(seen, kind) for kind, count in counts.items())
        if "cover" in self.model_fields_set or demand >= _FAST_MOVER:
            return round(self.cover * demand)
        rate = sum(count * failure_rate(seen, kind) for kind, count in counts.items())
        return max(round(demand), base_stock(seen, stock, rate))

    def _orders(self, seen: Observation, stock: Stock, needed: int) -> list[Order]:
        lead_time = seen.supplier.lead_time_of(stock)
        rush = seen.expedited_lead_time_of(stock)
        in_time = stock.on_hand + sum(each.quantity for each in stock.arrivals if each.day <= rush + 1)
        rushed = max(needed - in_time, 0) if self.expedite and lead_time > rush else 0
        position = stock.on_hand + sum(each.quantity for each in stock.arrivals) + rushed - needed
        level = self.base_stock(seen, stock)
        point = own(self.reorder_point, stock.name)
        regular = int(level - position) if point is None or position <= point or position < 0 else 0
        orders = [Order(stock.name, 1, rushed, expedited=True), Order(stock.name, 1, regular)]
        return [order for order in orders if order.quantity > 0]


def own(setting: float | Mapping[str, float] | None, name: str) -> float | None:
    """A setting that is one number for all, or a table by name."""
    return setting.get(name) if isinstance(setting, Mapping) else setting


def check_names(key: str, setting: object, known: Mapping[str, object]) -> None:
    """A name that matches nothing would otherwise leave its setting unused, in silence."""
    for name in setting if isinstance(setting, Mapping) else ():
        if name not in known:
            raise InputError(f"{key}.{name}: the farm has no such name. {suggestion(name, known)}")
