"""The policy in the twin."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import load_study
from policies import SAA, Lookahead
from twin import paper_scenario, simulate

KINDS = ("gearbox", "converter", "bearing")


@pytest.mark.slow
def test_it_is_cheaper_than_saa_on_the_same_lives():
    ours, theirs = (
        sum(simulate(paper_scenario(), policy, 5, run).kpis["cost_per_day"] for run in range(4))
        for policy in (Lookahead(), SAA())
    )
    # The saving is about 9% on average, and that of one run has a standard deviation of 5 points.
    assert ours < 0.96 * theirs


@pytest.mark.slow
def test_caution_trades_cost_for_fewer_failures():
    bold, wary = (simulate(paper_scenario(days=200), Lookahead(caution=each)).kpis for each in (0, 100))
    assert bold["cost_per_day"] < wary["cost_per_day"]
    assert bold["failures"] > wary["failures"]


@pytest.mark.slow
def test_it_orders_for_a_lead_time_beyond_the_horizon():
    spares = {kind: {"on_hand": 6, "holding_cost": 0.02} for kind in KINDS}
    farm = paper_scenario(farm={"turbines": 15}, supplier={"lead_time": 80}, spares=spares)
    orders = simulate(farm, Lookahead()).events.query("event == 'order'").groupby("detail")["quantity"].sum()
    assert orders["regular"] > 4 * orders.get("expedited", 0)


@pytest.mark.slow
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


@pytest.mark.slow
def test_at_sea_it_repairs_in_time_and_from_stock():
    farm = load_study("offshore", {"days": 150, "farm.turbines": 12}, check=False).cases[0].scenario
    kpis = simulate(farm, Lookahead()).kpis
    assert kpis["preventive_percent"] > 70
    assert kpis["cost_expedited"] < kpis["cost_spares"]


@pytest.mark.slow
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
