"""The model written out plainly, from a problem's JSON. It shares no code with the planner."""

import statistics
from collections import Counter
from itertools import product
from math import inf


def on(value, day):
    return value[(day - 1) % len(value)] if isinstance(value, list) else value


def entry(problem, part, day, radius):
    """That day's cost, whether it is allowed, and the chance of failure by then. No radius means robust."""
    limits = problem["limits"]
    if part.get("down_for") is not None:
        last = max(1, limits["max_downtime"] - part["down_for"])
        return part["corrective_cost"] + part["late_cost"] * day, day <= last, 0.0
    lives = [min(part["remaining_life"])] if radius is None else part["remaining_life"]
    shift = radius * statistics.pstdev(lives) if radius else 0.0
    cost = in_time = failed = 0
    for life in lives:
        low, high = max(life - shift, 0), min(life + shift, part["max_life"])
        early = part["preventive_cost"] + part["early_cost"] * (high - day) if day < high else -inf
        late = part["corrective_cost"] + part["late_cost"] * (day - low) if low <= day else -inf
        cost += max(early, late)
        in_time += day - low <= limits["max_downtime"] + 1e-9
        failed += low <= day
    allowed = in_time / len(lives) >= 1 - limits["downtime_risk"] - 1e-9
    return cost / len(lives), allowed, failed / len(lives)


def at_most(chances, most):
    counts = [1.0]
    for p in chances:
        counts = [a * (1 - p) + b * p for a, b in zip([*counts, 0], [0, *counts], strict=True)]
    return sum(counts[: most + 1])


def parts(problem):
    return [(turbine, part) for turbine in problem["turbines"] for part in turbine["components"]]


def repair_cost(problem, days, radius):
    """All but the spares; infinite where a rule is broken. A component with no day is deferred."""
    total, chances, stops, horizon = 0.0, [], {}, problem["horizon"]
    for turbine, part in parts(problem):
        day = days.get(part["name"])
        cost, allowed, chance = entry(problem, part, day or horizon + 1, radius)
        if day is None:
            cost, chance = part.get("defer_cost", inf), entry(problem, part, horizon, radius)[2]
        elif not 1 <= day <= horizon or day in part.get("closed_days", ()):
            return inf
        else:
            stops[turbine["name"], day] = on(turbine["shutdown_cost"], day)
        total += cost if allowed else inf
        chances.append(chance)
    for day, repairs in Counter(day for day in days.values() if day).items():
        total += on(problem["crew"]["cost"], day) if repairs <= on(problem["crew"]["capacity"], day) else inf
    limits = problem["limits"]
    if at_most(chances, limits["max_failures"]) < 1 - limits["failure_risk"] - 1e-9:
        return inf
    return total + sum(stops.values())


def spares_cost(problem, days, regular, expedited=None):
    """Orders are Counters by (spare, day). With no `expedited`, whatever is missing is expedited."""
    supplier, total = problem["supplier"], 0.0
    taken = Counter((part["spare"], days.get(part["name"])) for _, part in parts(problem))
    for day in {day for _, day in +regular}:
        units = sum(regular[spare["name"], day] for spare in problem["spares"])
        total += on(supplier["order_cost"], day) if units <= on(supplier["capacity"], day) else inf
    for spare in problem["spares"]:
        name, stock = spare["name"], spare.get("on_hand", 0)
        lead_time = spare.get("lead_time", supplier["lead_time"])
        for day in range(1, problem["horizon"] + 1):
            stock += sum(each["quantity"] for each in spare.get("arrivals", ()) if each["day"] == day)
            stock += regular[name, day - lead_time] - taken[name, day]
            rushed = max(-stock, 0) if expedited is None else expedited[name, day]
            stock += rushed
            if stock < 0 or regular[name, day] > on(spare.get("supplier_capacity", inf), day):
                return inf
            total += spare["holding_cost"] * stock + spare["expedited_cost"] * rushed
            total += spare["unit_cost"] * regular[name, day]
    return total


def checked_cost(problem, plan, radius):
    """What a plan, as printed by `solve --json`, really costs; infinite if it breaks a rule."""
    days = {repair["component"]: repair["day"] for repair in plan["repairs"]}
    assert len(days) == len(plan["repairs"])
    regular, expedited = Counter(), Counter()
    for order in plan["orders"]:
        assert order["quantity"] > 0 and 1 <= order["day"] <= problem["horizon"]
        (expedited if order["expedited"] else regular)[order["spare"], order["day"]] += order["quantity"]
    return repair_cost(problem, days, radius) + spares_cost(problem, days, regular, expedited)


def every_schedule(problem):
    names = [part["name"] for _, part in parts(problem)]
    choices = [*range(1, problem["horizon"] + 1), None]
    return (dict(zip(names, days, strict=True)) for days in product(choices, repeat=len(names)))


def cheapest_spares(problem, days):
    """Tries, for each repair, no order and an order on each day up to it."""
    repaired = [(part["spare"], days[part["name"]]) for _, part in parts(problem) if days.get(part["name"])]
    options = [[None, *((spare, day) for day in range(1, last + 1))] for spare, last in repaired]
    orders = {tuple(sorted(filter(None, chosen))) for chosen in product(*options)}
    return min(spares_cost(problem, days, Counter(each)) for each in orders)


def brute_force(problem, radius):
    """The least cost of any plan; infinite if none keeps the limits."""
    best = inf
    priced = [(repair_cost(problem, days, radius), days) for days in every_schedule(problem)]
    for cost, days in sorted(priced, key=lambda pair: pair[0]):
        if cost < best:
            best = min(best, cost + cheapest_spares(problem, days))
    return best
