"""What holds on any farm under any policy, checked from the event log by separate book-keeping."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.twin.farms import only, small_farm
from twin import Decisions, Order, Repair, simulate
from twin.indicators import COST_PARTS, DOWNTIME_CAUSES
from twin.overrides import merged
from twin.terms import on_day

money = st.sampled_from([0, 0.3, 2, 11.5])
hours = st.sampled_from([0, 0.5, 3, 7.25, 30])


def by_day(values):
    return values | st.lists(values, min_size=1, max_size=4)


def table(**fields):
    return st.fixed_dictionaries(fields)


wear = table(
    model=st.just("two-phase"),
    onset=st.just([0, 12]),
    drift=st.sampled_from([0.1, 0.4, 5]),
    volatility=st.just(0.3),
)
no_sensor = table(model=st.just("weibull"), scale=st.sampled_from([3, 25]), shape=st.sampled_from([0.7, 2]))


@st.composite
def farms(draw, offshore=False):
    horizon = draw(st.integers(1, 20))
    component = {
        **dict.fromkeys(["preventive_cost", "early_cost", "corrective_cost", "late_cost"], money),
        "max_life": st.just(100),
        "degradation": wear | no_sensor,
        "spare": st.sampled_from(["part", "other"]),
        "alarm": st.just(4),
    }
    if offshore:
        sudden = table(scale=st.just(40))
        component |= {"preventive_hours": hours, "corrective_hours": hours, "sudden_failure": sudden}
    spare = table(
        **dict.fromkeys(["unit_cost", "expedited_cost", "holding_cost"], money),
        on_hand=st.integers(0, 3),
        lead_time=st.none() | st.integers(0, 5),
        supplier_capacity=st.none() | by_day(st.integers(0, 3)),
    )
    kinds = ["gearbox", "pump", "blade"][: draw(st.integers(1, 3))]
    flags = dict.fromkeys(["replan_on_failure", "replan_on_alarm", "repair_on_failure"], st.booleans())
    settings = table(
        days=st.integers(1, 70).map(lambda days: 71 - days),
        farm=table(
            turbines=st.sampled_from([3, 1, 5]),
            shutdown_cost=by_day(money),
            age_while_down=st.booleans(),
            start_new=st.booleans(),
            first_life_left=st.integers(0, 5),
            sensor_noise=st.sampled_from([0, 0.2]),
        ),
        components=table(**dict.fromkeys(kinds, table(**component))),
        spares=table(part=spare, other=spare),
        crew=table(capacity=by_day(st.sampled_from([2, 0, 1, 9])), cost=by_day(money)),
        supplier=table(
            lead_time=st.sampled_from([3, 0, 30]),
            capacity=by_day(st.sampled_from([4, 0, 1])),
            order_cost=by_day(money),
        ),
        planning=table(horizon=st.just(horizon), freeze=st.integers(1, horizon), **flags),
    )
    return small_farm(**merged(draw(settings), draw(at_sea(kinds)) if offshore else {}))


def at_sea(kinds):
    def vessel(serves):
        return table(
            count=st.integers(1, 2),
            serves=serves,
            shift=st.sampled_from([[7, 19], [0, 24], [20, 6]]),
            max_wind=st.sampled_from([14, 9, None]),
            max_wave=st.sampled_from([1.5, 3, None]),
            travel_hours=st.sampled_from([1.5, 0]),
            transfer_hours=st.sampled_from([0.25, 0]),
            mobilisation_days=st.sampled_from([0, 2.5]),
            mobilisation_cost=money,
            day_rate=money,
            retained=st.booleans(),
        )

    return table(
        start=st.dates(pd.Timestamp("2023-01-01").date(), pd.Timestamp("2024-12-31").date()),
        vessels=table(boat=vessel(st.none()), ship=vessel(st.lists(st.sampled_from(kinds), min_size=1))),
        services=table(
            oil=table(every_days=st.integers(5, 40), spread_days=st.just(6), hours=hours, cost=money)
        ),
        energy=table(rated_power=st.just(5), price=st.sampled_from([0.08, None])),
        outlook=table(days=st.integers(1, 12)),
        supplier=table(
            lead_time_sd=st.just(4), expedited_lead_time=st.integers(0, 3), expedited_lead_time_sd=st.just(1)
        ),
    )


class Careless:
    """Repairs and orders at random, with no regard for stock, capacity, the freeze or repeating itself."""

    def decide(self, seen):
        def day():
            return seen.rng.integers(1, seen.freeze + 3)

        names = [part.name for part in seen.components]
        repairs = [
            Repair(str(name), day()) for name in seen.rng.choice(names, seen.rng.integers(len(names) + 2))
        ]
        orders = [
            Order(spare, day(), seen.rng.integers(7), seen.rng.random() < 0.4) for spare in [*seen.spares] * 2
        ]
        return Decisions(repairs, orders)


def check_units(farm, result):
    stock = Counter({name: spare.on_hand for name, spare in farm.spares.items()})
    coming = Counter()
    for event in result.events[result.events["spare"] != ""].itertuples():
        if event.event == "order":
            coming[event.spare] += event.quantity
        elif event.event == "delivery":
            coming[event.spare] -= event.quantity
            stock[event.spare] += event.quantity
        elif event.event == "spare_used":
            stock[event.spare] -= 1
        elif event.event == "holding":
            assert event.quantity == stock[event.spare]
        assert stock[event.spare] >= 0 and coming[event.spare] >= 0
    for _, events in result.events[result.events["event"].isin(["spare_used", "repair"])].groupby(
        "component"
    ):
        # A second crew on the same job would take a second spare before the repair.
        assert list(events["event"]) == (["spare_used", "repair"] * len(events))[: len(events)]


def check_capacities(farm, result):
    for day, begun in Counter(only(result, "spare_used")["day"]).items():
        assert begun <= on_day(farm.crew.capacity, day)
    in_all, by_spare = Counter(), Counter()
    for order in only(result, "order").query("detail == 'regular'").itertuples():
        in_all[order.day] += order.quantity
        by_spare[order.day, order.spare] += order.quantity
        own = farm.spares[order.spare].supplier_capacity
        assert in_all[order.day] <= on_day(farm.supplier.capacity, order.day)
        assert own is None or by_spare[order.day, order.spare] <= on_day(own, order.day)


def price_of(farm, event):
    """What an event should cost, by the scenario's terms."""
    terms = farm.components.get(event.component.partition("/")[2])
    spare, vessel = farm.spares.get(event.spare), farm.vessels.get(event.vessel.partition("-")[0])
    price = farm.energy and farm.energy.price
    prices = {
        "repair": lambda: getattr(terms, f"{event.detail}_cost"),
        "unrepaired": lambda: getattr(terms, f"{event.detail}_cost"),
        "lost_life": lambda: terms.early_cost * event.quantity,
        "downtime": lambda: 0 if price else terms.late_cost * event.quantity,
        "outage": lambda: event.energy * (price or 0),
        "order": lambda: (
            event.quantity * (spare.unit_cost if event.detail == "regular" else spare.expedited_cost)
        ),
        "holding": lambda: event.quantity * spare.holding_cost,
        "order_fee": lambda: on_day(farm.supplier.order_cost, event.day),
        "crew_day": lambda: on_day(farm.crew.cost, event.day),
        "shutdown": lambda: on_day(farm.farm.shutdown_cost, event.day),
        "service": lambda: farm.services[event.detail].cost,
        "hire": lambda: vessel.day_rate,
        "mobilisation": lambda: vessel.mobilisation_cost,
    }
    return prices.get(event.event, lambda: 0)()


def check_money(farm, result):
    expected = [price_of(farm, event) for event in result.events.itertuples()]
    np.testing.assert_allclose(result.events["cost"], expected)
    assert min(expected) >= 0
    assert result.kpis["cost_per_day"] == approx(sum(expected) / farm.days)
    assert result.kpis["cost_per_day"] == approx(sum(result.kpis[part] for part in COST_PARTS))
    begun, orders = only(result, "spare_used"), only(result, "order").query("detail == 'regular'")
    assert list(only(result, "order_fee")["day"]) == sorted(set(orders["day"]))
    for event, keys in (("crew_day", ["day"]), ("shutdown", ["day", "turbine"])):
        charged, due = (list(map(tuple, rows[keys].values)) for rows in (only(result, event), begun))
        assert len(set(charged)) == len(charged)
        assert set(charged) >= set(due) if farm.services else set(charged) == set(due)


def check_failures(farm, result):
    """Each is charged once, for the time to its repair; and the turbine stands still for at least that."""
    failed_at, down = {}, {}
    end = 24 * farm.days
    for event in result.events[result.events["component"] != ""].itertuples():
        if event.event == "failure":
            assert failed_at.setdefault(event.component, event.hour) == event.hour
        elif event.event in ("repair", "unrepaired"):
            assert (event.detail == "corrective") == (event.component in failed_at)
        elif event.event == "downtime":
            since = failed_at.pop(event.component)
            until = event.hour if farm.vessels else min(event.hour, end - 24)
            assert 24 * event.quantity == approx(until - since)
            minutes = down.setdefault(event.turbine, np.zeros(60 * end, dtype=bool))
            minutes[round(60 * since) : round(60 * event.hour)] = True
    assert not failed_at
    share = sum(minutes.mean() for minutes in down.values()) / farm.farm.turbines
    lost = 1 - result.kpis["availability"]
    assert share - 1e-9 <= lost <= 1 + 1e-9 if farm.vessels else lost == approx(share)
    assert sum(result.kpis[cause] for cause in DOWNTIME_CAUSES) == approx(lost * 8760)


def check_all(farm, seed):
    result = simulate(farm, Careless(), seed)
    assert result.events["hour"].is_monotonic_increasing
    for check in (check_units, check_capacities, check_money, check_failures):
        check(farm, result)
    return result


@settings(max_examples=30)
@given(farms(), st.integers(0, 100))
def test_the_books_balance(farm, seed):
    check_all(farm, seed)


@pytest.mark.slow
@settings(max_examples=30)
@given(farms(offshore=True), st.integers(0, 100))
def test_the_books_balance_with_every_feature_on(farm, seed):
    result = check_all(farm, seed)
    assert -1e-9 <= result.kpis["energy_availability"] <= 1
    hired = list(zip(only(result, "hire")["vessel"], only(result, "hire")["day"], strict=True))
    assert len(hired) == len(set(hired))
    for job in result.events[result.events["event"].isin(["repair", "service"])].itertuples():
        vessel = farm.vessels[job.vessel.partition("-")[0]]
        assert vessel.can_attend(job.component.partition("/")[2] or job.detail)
        assert (job.hour - vessel.shift[0]) % 24 <= vessel.shift_hours
        assert (job.vessel, job.day) in hired
    crews = sum(vessel.count for vessel in farm.vessels.values())
    assert only(result, "outage").query("detail == 'work'")["quantity"].sum() <= 24 * farm.days * crews
