"""Hazards and chains against formulas, simulated paths and published optima."""

import numpy as np
import pytest
from scipy import stats

from policies.costing.chain import chain_of
from policies.costing.hazards import Hazard
from policies.costing.wear import Defects, WearEstimate, wear_of
from twin import Simulation, paper_scenario

NEVER = Hazard.fit([], 1.0, 0.1)


def test_a_hazard_is_recovered_from_survivors_and_late_entries():
    rng = np.random.default_rng(1)
    lives, entries = 1000 * rng.weibull(2.5, 4000), rng.uniform(0, 900, 4000)
    spells = [(a, min(b, a + 400), b <= a + 400) for a, b in zip(entries, lives, strict=True) if b > a]
    ages = np.array([500.0, 1000.0])
    assert Hazard.fit(spells, 1.5, 0.6).cumulative(ages) == pytest.approx((ages / 1000) ** 2.5, rel=0.1)


def test_a_worn_part_fails_by_the_inverse_gaussian_law_over_many_steps():
    onset = Hazard.fit([(0, 900, True), (0, 1100, True)], 3.0, 0.1)
    chain = chain_of(WearEstimate(NEVER, 1100.0, onset, Defects(1, 0, 100, 20, volatility=4.0)), step=10)
    level = int(np.abs(chain.levels - 80).argmin())
    mean = chain.levels[level]
    law = stats.invgauss(4.0 / mean, scale=mean**2 / 4.0)
    assert chain.failed_within(150)[chain.ages + level] == pytest.approx(law.cdf(np.arange(151)), abs=0.03)
    assert chain.mean_left()[chain.ages + level] == pytest.approx(mean, rel=0.02)


def test_life_warning_and_sudden_share_are_learned_from_the_record_alone():
    wear = {"model": "delay-time", "mean_life": 1000, "warning": [80, 120], "sudden_share": 0.3}
    farm = paper_scenario(
        farm={"turbines": 2},
        components={"gearbox": {"degradation": wear}},
        prognostics={"training_signals": 300},
    )
    seen = Simulation(farm, 4).observe()
    learned = wear_of(seen, "gearbox", seen.kinds["gearbox"])
    assert learned.life == pytest.approx(1000, rel=0.08)
    assert learned.defects.warning == pytest.approx(100, rel=0.08)
    assert learned.sudden.cumulative(np.array([1000.0]))[0] == pytest.approx(0.3, rel=0.25)


def test_a_part_whose_record_begins_when_it_is_worn_shows_its_defect():
    seen = Simulation(paper_scenario(farm={"turbines": 2}), 4).observe()
    defects = wear_of(seen, "gearbox", seen.kinds["gearbox"]).defects
    assert defects.shows_in(12.0, 12.0) and not defects.shows_in(1.7, 1.7)
