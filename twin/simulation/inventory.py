"""The shelves of spares, and the orders that fill them."""

from collections import Counter
from dataclasses import dataclass, replace

from twin.decisions import Order
from twin.scenario import Scenario
from twin.simulation.clock import DAY, Clock, Phase, Process
from twin.simulation.ledger import Ledger
from twin.streams import Source, Streams
from twin.terms import Arrival, on_day


@dataclass(frozen=True, eq=False)
class Shipment:
    """An open order as the buyer knows it, or a part at the workshop."""

    spare: str
    quantity: int
    promised_day: int


class Inventory:
    """A unit that is set aside for a repair stays in stock until the repair begins."""

    def __init__(self, scenario: Scenario, clock: Clock, ledger: Ledger, streams: Streams) -> None:
        self._spares, self._supplier = scenario.spares, scenario.supplier
        self._clock, self._ledger, self._streams = clock, ledger, streams
        self.stock = {name: spare.on_hand for name, spare in scenario.spares.items()}
        self.set_aside = dict.fromkeys(scenario.spares, 0)
        self.on_the_way: dict[Shipment, None] = {}
        self.at_hand = False
        self._held_back: list[Order] = []

    def buy(self, orders: list[Order]) -> None:
        """Place today's orders. Regular units beyond the supplier's capacity are held back until tomorrow."""
        regular = [order for order in orders if not order.expedited]
        for order in orders:
            if order.expedited:
                self._ship(order)
        if not regular and not self._held_back:
            return
        placed: Counter[str] = Counter()
        self._held_back = [rest for order in self._held_back if (rest := self._place(order, placed))]
        for order in regular:
            if rest := self._place(order, placed):
                self._held_back.append(rest)
                self._ledger.record("wait", spare=rest.spare, detail="supplier", quantity=rest.quantity)
        if placed.total():
            fee = on_day(self._supplier.order_cost, self._clock.day)
            self._ledger.record("order_fee", cost=fee, account="ordering")

    def replenish(self, spare: str) -> None:
        """Order one unit now, for a failure class, outside the supplier's daily capacity and fee."""
        if not self.at_hand:
            self._ship(Order(spare, 1, 1))

    def expect(self, spare: str, arrival: Arrival) -> None:
        """Units that were ordered, and paid for, before the run. Their time counts from day 1."""
        self._send(Shipment(spare, arrival.quantity, arrival.day), "regular", arrival.day - 1)

    def lapse(self) -> None:
        """Drop what the supplier hasn't accepted, so that a plan starts from what is really coming."""
        for order in self._held_back:
            self._ledger.record("lapse", spare=order.spare, quantity=order.quantity)
        self._held_back = []

    def use(self, spare: str, from_stock: bool, turbine: str, component: str, task: str) -> None:
        """Take the unit that was set aside, or pay for one that is taken to be at hand."""
        if from_stock:
            self.stock[spare] -= 1
            self.set_aside[spare] -= 1
        self._ledger.record(
            "spare_used",
            turbine=turbine,
            component=component,
            spare=spare,
            task=task,
            detail="stock" if from_stock else "at_hand",
            quantity=1,
            cost=0.0 if from_stock else self._spares[spare].unit_cost,
            account="" if from_stock else "spares",
        )

    def refurbish(self, spare: str, component: str, life: int, failed: bool) -> None:
        """Send a removed part to the spare's workshop, if it has one. Scrap is told at once."""
        if (workshop := self._spares[spare].refurbishment) is None:
            return
        scrap_share = workshop.scrap_share_after_failure if failed else workshop.scrap_share
        if self._streams.of(Source.SCRAP, component, life).random() < scrap_share:
            self._ledger.record("scrap", component=component, spare=spare, quantity=1)
            return
        self._ledger.record(
            "refurbishment",
            component=component,
            spare=spare,
            quantity=1,
            cost=workshop.cost,
            account="refurbishment",
        )
        self._send(Shipment(spare, 1, self._clock.day + workshop.days), "refurbished", workshop.days)

    def close_day(self) -> None:
        """Charge holding on the closing stock."""
        for name, units in self.stock.items():
            cost = 0.0 if self.at_hand else units * self._spares[name].holding_cost
            self._ledger.record("holding", spare=name, quantity=units, cost=cost, account="holding")

    def _place(self, order: Order, placed: Counter[str]) -> Order | None:
        """As much as today's capacity allows. Returns the rest."""
        room = on_day(self._supplier.capacity, self._clock.day) - placed.total()
        if (own := self._spares[order.spare].supplier_capacity) is not None:
            room = min(room, on_day(own, self._clock.day) - placed[order.spare])
        if quantity := min(order.quantity, int(room)):
            placed[order.spare] += quantity
            self._ship(replace(order, quantity=quantity))
        return replace(order, quantity=order.quantity - quantity) if quantity < order.quantity else None

    def _ship(self, order: Order) -> None:
        spare, supplier = self._spares[order.spare], self._supplier
        if order.expedited:
            way, price, account = "expedited", spare.expedited_cost, "expedited"
            promised, spread = supplier.expedited_lead_time_of(spare), supplier.expedited_lead_time_sd
        else:
            way, price, account = "regular", spare.unit_cost, "spares"
            promised = supplier.lead_time_of(spare)
            spread = supplier.lead_time_sd
        cost = price * order.quantity
        self._ledger.record(
            "order", spare=order.spare, detail=way, quantity=order.quantity, cost=cost, account=account
        )
        shipment = Shipment(order.spare, order.quantity, self._clock.day + promised)
        self._send(shipment, way, self._lead_time(order.spare, way, promised, spread))

    def _send(self, shipment: Shipment, way: str, days: int) -> None:
        self.on_the_way[shipment] = None
        self._clock.process(self._deliver(shipment, way, days))

    def _lead_time(self, spare: str, way: str, promised: int, spread: float) -> int:
        """Keyed by the day, so that any policy which orders a spare on that day meets the same delay."""
        if not promised or spread < 1e-6:
            return promised
        rng = self._streams.of(Source.LEAD_TIME, spare, way, self._clock.day)
        return round(rng.gamma((promised / spread) ** 2, spread**2 / promised))

    def _deliver(self, shipment: Shipment, way: str, days: int) -> Process:
        yield self._clock.at(max((self._clock.day - 1 + days) * DAY, self._clock.minute), Phase.DELIVERY)
        del self.on_the_way[shipment]
        self.stock[shipment.spare] += shipment.quantity
        self._ledger.record("delivery", spare=shipment.spare, detail=way, quantity=shipment.quantity)
