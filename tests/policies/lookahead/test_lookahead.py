"""The recursion against simulated paths, the orders against brute force, and the policy in the twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from experiments import load_study
from policies import SAA, Lookahead
from policies.lookahead.ordering import Need, safety_orders
from policies.lookahead.stopping import Cadence, Stakes, best_stopping
from twin import paper_scenario, simulate

KINDS = ("gearbox", "converter", "bearing")
STAKES = Stakes(failure=6.0, early=0.15, late=0.8, overdue=20.0, max_downtime=3, downtime_risk=1.0)
FREEZE, VOLATILITY, LIFE = 10, 4.0, 70.0


def simulated(levels):
    """Each control limit's mean cost and share of failures, on Brownian paths read twenty times a day."""
    rng, paths, step = np.random.default_rng(2), 3000, 0.05
    moves = rng.normal(-step, np.sqrt(VOLATILITY * step), (paths, 4000)).astype(np.float32)
    mean = rng.uniform(LIFE - FREEZE, LIFE + FREEZE, (paths, 1)) + moves.cumsum(axis=1)
    life = ((mean <= 0.58 * np.sqrt(VOLATILITY * step)).argmax(axis=1) + 1) * step
    epochs = np.arange(FREEZE, 201, FREEZE)
    for level in levels:
        due = (mean[:, np.round(epochs / step).astype(int) - 1] < level) | (life[:, None] <= epochs)
        left = life - epochs[due.argmax(axis=1)] - 1
        cost = np.where(left > 0, 0.15 * left, 6.0 - 0.8 * left + 20.0 * (left <= -4))
        yield cost.mean(), (left <= 0).mean()


def test_the_rule_costs_what_it_says_and_no_other_limit_is_cheaper():
    rule = best_stopping(STAKES, Cadence(FREEZE, 1, 1, 40.0), VOLATILITY, LIFE)
    (cost, failure), *others = simulated(rule.due_below[0] + np.array([0, -6, -3, 3, 6]))
    assert rule.cost == pytest.approx(cost, rel=0.04)
    assert rule.failure == pytest.approx(failure, abs=0.015)
    assert all(other > cost for other, _ in others)


@pytest.mark.parametrize(("shortage", "fee"), [(1.0, 0), (4.5, 3), (60.0, 3), (4.5, 90)])
def test_an_order_is_the_newsvendors_best(shortage, fee):
    demand = stats.binom(20, 0.4)
    need = Need(15, 0.1, shortage, np.full(2, demand.mean()), np.full(2, demand.var()), np.full(2, 2.0))
    room = np.full(20, 99)
    orders = safety_orders([need], np.array([21, 41]), np.full(20, fee), room, room[None], batch=1)
    over = 2 + np.arange(30)[:, None] - np.arange(21)
    costs = np.maximum(2 * over, -shortage * over) @ demand.pmf(np.arange(21)) + fee * (np.arange(30) > 0)
    assert orders.sum() == orders[0, 21 - 15 - 1] == costs.argmin()


def test_it_is_cheaper_than_saa_on_the_same_lives():
    ours, theirs = (
        sum(simulate(paper_scenario(), policy, 5, run).kpis["cost_per_day"] for run in range(2))
        for policy in (Lookahead(), SAA())
    )
    assert ours < 0.95 * theirs


def test_caution_trades_cost_for_fewer_failures():
    bold, wary = (simulate(paper_scenario(days=200), Lookahead(caution=each)).kpis for each in (0, 100))
    assert bold["cost_per_day"] < wary["cost_per_day"]
    assert bold["failures"] > wary["failures"]


def test_it_orders_for_a_lead_time_beyond_the_horizon():
    spares = {kind: {"on_hand": 6, "holding_cost": 0.02} for kind in KINDS}
    farm = paper_scenario(farm={"turbines": 15}, supplier={"lead_time": 80}, spares=spares)
    orders = simulate(farm, Lookahead()).events.query("event == 'order'").groupby("detail")["quantity"].sum()
    assert orders["regular"] > 4 * orders.get("expedited", 0)


def test_it_leaves_alone_a_part_that_does_not_age():
    timeless = {"degradation": {"model": "weibull", "scale": 900, "shape": 1}}
    farm = paper_scenario(
        days=200,
        farm={"turbines": 12},
        components={"bearing": timeless},
        prognostics={"training_signals": 200},
    )
    repairs = simulate(farm, Lookahead()).events.query("event == 'repair' and spare == 'bearing'")
    assert set(repairs["detail"]) == {"corrective"}


def test_at_sea_it_repairs_in_time_and_from_stock():
    farm = load_study("offshore", {"days": 150, "farm.turbines": 12}, check=False).cases[0].scenario
    kpis = simulate(farm, Lookahead()).kpis
    assert kpis["preventive_percent"] > 70
    assert kpis["cost_expedited"] < kpis["cost_spares"]


@settings(max_examples=12)
@given(
    turbines=st.integers(1, 4),
    freeze=st.sampled_from([3, 20, 50]),
    crew=st.fixed_dictionaries(
        {"cost": st.sampled_from([0, 40, [1, 9]]), "capacity": st.sampled_from([0, 1, 50, [0, 0, 2]])}
    ),
    supplier=st.fixed_dictionaries(
        {
            "lead_time": st.sampled_from([0, 7, 90]),
            "capacity": st.sampled_from([0, 1, 30]),
            "order_cost": st.sampled_from([0, 3]),
            "lead_time_sd": st.sampled_from([0, 3]),
            "expedited_lead_time": st.sampled_from([0, 4]),
        }
    ),
    free=st.sets(st.sampled_from(["preventive_cost", "early_cost", "corrective_cost", "late_cost"])),
    gratis=st.sets(st.sampled_from(["unit_cost", "expedited_cost", "holding_cost", "on_hand"])),
    strict=st.sets(st.sampled_from(["max_downtime", "downtime_risk", "max_failures", "failure_risk"])),
    samples=st.sampled_from([1, 30]),
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_on_odd_farms_it_asks_only_for_what_can_be_done(
    turbines, freeze, crew, supplier, free, gratis, strict, samples
):
    farm = paper_scenario(
        days=3 * freeze,
        farm={"turbines": turbines, "first_life_left": 1, "wear_speed": 2},
        crew=crew,
        supplier=supplier,
        components={kind: dict.fromkeys(free, 0) for kind in KINDS},
        spares={kind: dict.fromkeys(gratis, 0) for kind in KINDS},
        limits=dict.fromkeys(strict, 0),
        planning={"freeze": freeze},
        prognostics={"samples": samples},
    )
    waits = set(simulate(farm, Lookahead()).events.query("event == 'wait'")["detail"])
    if supplier["lead_time_sd"] or supplier["expedited_lead_time"]:
        waits -= {"spare", "crew"}
    assert not waits
