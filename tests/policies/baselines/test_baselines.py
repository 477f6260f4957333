"""The baselines against renewal-reward formulas, and their ordering rules against the event log."""

import numpy as np
import pytest
from scipy import stats

from policies.baselines.age import Age
from policies.baselines.run_to_failure import RunToFailure
from policies.baselines.threshold import Threshold
from policies.foresight import Foresight
from policies.registry import make_policy
from twin import InputError, Scenario, paper_scenario, simulate

TURBINES, FREEZE, SCALE, SHAPE = 3, 6, 30.0, 3.0


def weibull_farm(days):
    costs = {"preventive_cost": 1, "early_cost": 0.1, "corrective_cost": 9, "late_cost": 0.8, "max_life": 99}
    return Scenario(
        days=days,
        farm={"turbines": TURBINES, "shutdown_cost": 0.5, "start_new": True},
        components={"pump": {**costs, "degradation": {"model": "weibull", "scale": SCALE, "shape": SHAPE}}},
        spares={"pump": {"unit_cost": 1, "expedited_cost": 2, "holding_cost": 0.1}},
        crew={"capacity": TURBINES, "cost": 0},
        supplier={"lead_time": 8, "capacity": 50, "order_cost": 1},
        limits={"max_downtime": 5, "downtime_risk": 0.1, "max_failures": 7, "failure_risk": 0.1},
        planning={"horizon": 30, "freeze": FREEZE},
    )


def renewal_reward(age):
    """A cycle's mean cost over its mean length. Lives are whole days, and the crew comes once a freeze."""
    life = np.arange(1, 200)
    chance = np.diff(stats.weibull_min.cdf(np.arange(200), SHAPE, scale=SCALE))
    length = np.minimum(FREEZE * (life // FREEZE + 1), FREEZE * np.ceil(age / FREEZE))
    repair = np.where(life > length, 1 + 0.1 * (life - length), 9 + 0.8 * (length - life))
    return TURBINES * (chance @ (repair + 0.5 + 2)) / (chance @ length)


@pytest.mark.parametrize(
    ("policy", "age"), [(RunToFailure(order_up_to=0), np.inf), (Age(age=17, order_up_to=0), 17)]
)
def test_cost_matches_the_renewal_reward_formula(policy, age):
    costs = [simulate(weibull_farm(2401), policy, 3, run).kpis["cost_per_day"] for run in range(8)]
    low, high = stats.t.interval(0.95, len(costs) - 1, np.mean(costs), stats.sem(costs))
    assert low < renewal_reward(age) < high
    assert high - low < 0.06 * high


@pytest.mark.parametrize(("point", "level"), [(None, 4), (1, 6)])
def test_an_order_lifts_the_stock_position_from_s_or_below_to_its_level(point, level):
    policy = RunToFailure(reorder_point=point, order_up_to=level)
    events = simulate(weibull_farm(300), policy).events
    position, ordered = 0, 0
    for _, day in events[events["day"] % FREEZE == 1].groupby("day"):
        orders = day[day["event"] == "order"].groupby("detail")["quantity"].sum()
        position += orders.get("expedited", 0) - (day["event"] == "repair").sum()
        wanted = level - position if position <= (level - 1 if point is None else point) else 0
        assert orders.get("regular", 0) == wanted
        position, ordered = position + wanted, ordered + bool(wanted)
    assert ordered > 3


def test_without_expediting_a_repair_waits_for_its_one_regular_unit():
    result = simulate(weibull_farm(300), RunToFailure(order_up_to=0, expedite=False))
    bought = result.events.query("event == 'order'")["quantity"].sum()
    assert result.kpis["cost_expedited"] == 0
    assert result.kpis["delayed_repairs"] >= result.kpis["repairs"] > 10
    assert result.kpis["repairs"] <= bought <= result.kpis["failures"]


def test_a_slow_expedited_unit_is_bought_once():
    farm = weibull_farm(300).updated(supplier={"lead_time": 60, "expedited_lead_time": 15})
    result = simulate(farm, RunToFailure(order_up_to=0))
    bought = result.events.query("event == 'order'")["quantity"].sum()
    assert 10 < result.kpis["repairs"] <= bought <= result.kpis["failures"]


def test_threshold_repairs_just_the_parts_over_its_level():
    compared = []

    class Watched:
        def decide(self, seen):
            decisions = Threshold(level={"gearbox": 3, "converter": 9, "bearing": 9}).decide(seen)
            over = {c.name for c in seen.components if c.signal >= (3 if c.kind == "gearbox" else 9)}
            compared.append(({repair.component for repair in decisions.repairs}, over))
            return decisions

    simulate(paper_scenario(days=100, farm={"turbines": 10}), Watched())
    assert all(asked == over for asked, over in compared)
    assert any(asked for asked, _ in compared)


def test_mistakes_are_named():
    with pytest.raises(InputError, match=r"policies.a.reorder_point: should be below order_up_to \(2\)"):
        make_policy({"kind": "age", "order_up_to": 2, "reorder_point": 2}, "s.toml", "policies.a")
    with pytest.raises(InputError, match=r"age.gearbx: .*Did you mean 'gearbox'"):
        simulate(paper_scenario(days=1), Age(age={"gearbx": 100}))


def test_foresight_is_a_reference_that_no_other_beats():
    farm = paper_scenario(days=120, farm={"turbines": 15})
    floor, rule = simulate(farm, Foresight()), simulate(farm, Threshold())
    assert floor.reference and not rule.reference
    assert floor.kpis["violation"] == 0
    assert floor.kpis["cost_per_day"] < rule.kpis["cost_per_day"]
