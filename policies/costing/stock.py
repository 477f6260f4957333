"""Base stock for failures that come too soon to be ordered for."""

from scipy.special import pdtr

from twin.decisions import Observation
from twin.terms import Stock

_MOST_SERVICE = 0.999


def base_stock(seen: Observation, stock: Stock, rate: float) -> int:
    """The newsvendor's level for a Poisson demand of `rate` a day over the lead time and one freeze.

    A unit is held if the downtime or expediting that it is likely to save outweighs its holding.
    """
    lead_time, rush = seen.supplier.lead_time_of(stock), seen.expedited_lead_time_of(stock)
    late = max((part.costs.late_cost for part in seen.components if part.spare == stock.name), default=0.0)
    premium = max(stock.expedited_cost - stock.unit_cost, 0.0)
    shortage = min(premium + late * rush, late * (lead_time + seen.freeze))
    holding = stock.holding_cost * max(1 / rate, seen.freeze) if rate > 0 else 0.0
    if not shortage or rate <= 0:
        return 0
    service, demand = min(shortage / (shortage + holding), _MOST_SERVICE), rate * (lead_time + seen.freeze)
    level = max(int(demand - 5 * demand**0.5), 0)
    while pdtr(level, demand) < service:
        level += 1
    return level
