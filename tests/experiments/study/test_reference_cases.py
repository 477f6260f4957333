"""The bundled reference cases against the published models."""

import pandas as pd
import pytest

from experiments import load_study
from policies import RunToFailure
from twin import simulate


def assert_near(scenario, published, cost):
    """Within a point of the models' range of availability, and within 10% of their range of cost."""
    kpis, times = simulate(scenario, RunToFailure(), seed=7).kpis, published["time_availability_pct"]
    assert times.min() - 1 <= 100 * kpis["availability"] <= times.max() + 1
    assert 0.9 * published[cost].min() <= kpis["om_cost_per_year"] / 1000 <= 1.1 * published[cost].max()


@pytest.mark.slow
def test_iea26_in_the_weather_of_horns_rev(reference):
    weather = {"file": str(reference / "data/weather/horns_rev3_1996_2015.csv.gz"), "resample": False}
    scenario = load_study("iea26", {"weather": weather}).cases[0].scenario
    assert_near(scenario, pd.read_csv(reference / "data/published/iea26_results.csv"), "total_meur_yr")


def test_dinwoodie_has_the_published_cases_and_agrees_with_no_weather(reference):
    study, published = (
        load_study("dinwoodie"),
        pd.read_csv(reference / "data/published/dinwoodie_results.csv"),
    )
    assert [case.name for case in study.cases] == list(published["case"].unique())
    assert_near(
        study.case("no_weather").scenario, published.query("case == 'no_weather'"), "direct_om_mgbp_yr"
    )
