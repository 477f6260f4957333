"""Hazards and chains against formulas, simulated paths and published optima."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from policies import Threshold
from policies.costing.chain import chain_of
from policies.costing.hazards import Hazard
from policies.costing.revisions import Revisions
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


@pytest.mark.parametrize("speed", [0.5, 1.0, 1.5])
def test_how_fast_the_forecasts_fall_tells_by_how_much_they_miss_the_true_lives(speed):
    farm = paper_scenario(farm={"turbines": 200, "wear_speed": speed}, prognostics={"training_signals": 10})
    run, knowing = Simulation(farm, 4), Simulation(farm, 4, clairvoyant=True)
    rule, found, pairs = Threshold(), Revisions(), []
    defects = wear_of(run.observe(), "gearbox", run.observe().kinds["gearbox"]).defects
    while not run.done:
        found = found.updated(seen := run.observe(), "gearbox", defects)
        pairs += [
            (part.remaining_life.mean(), true.remaining_life[0])
            for part, true in zip(seen.components, knowing.observe().components, strict=True)
            if part.kind == "gearbox" and not part.failed and defects.is_in(part)
        ]
        run.step(decisions := rule.decide(seen))
        knowing.step(decisions)
    forecast, truth = np.mean(pairs, axis=0)
    assert forecast / found.speed == pytest.approx(truth, rel=0.17)
    assert speed == 1 or forecast != pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize(("factor", "is_overconfident"), [(0.4, False), (1.0, False), (2.5, True)])
def test_forecasts_count_as_overconfident_only_if_units_fail_sooner_than_they_say(factor, is_overconfident):
    seen = Simulation(paper_scenario(farm={"turbines": 2}, prognostics={"training_signals": 20}), 4).observe()
    kind = seen.kinds["gearbox"]
    misled = replace(kind, forecast=lambda signal: factor * kind.forecast(signal))
    assert (wear_of(seen, "gearbox", misled).defects.overconfidence > 1.2) == is_overconfident
