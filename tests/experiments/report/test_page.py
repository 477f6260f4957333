"""report.html in the Chromium that is on the PATH."""

from datetime import date, timedelta

import pytest

from experiments import plots, run_study
from tests.experiments.browser import opened
from tests.experiments.conftest import MARKUP


@pytest.fixture(scope="module")
def page(browser, plain):
    with opened(browser, plain.folder) as page:
        yield page


def test_the_finding_comes_first_and_every_figure_shows(page):
    assert "the limits" in page.inner_text("h1")
    sections = page.eval_on_selector_all("header, section", "all => all.map(each => each.id)")
    assert sections == ["finding", "year", "figures", "tables", "timeline", "solver", "settings"]
    widths = page.eval_on_selector_all("figure img", "all => all.map(each => each.naturalWidth)")
    assert len(widths) >= 6
    assert min(widths) > 300


def test_a_column_sorts_both_ways_within_each_case(page, plain):
    table = page.locator("#tables table").first
    for ascending in (True, False):
        table.locator("thead button", has_text="Cost").click()
        for body, case in zip(table.locator("tbody").all(), plain.study.cases, strict=True):
            costs = plain.runs[plain.runs["case"] == case.name].groupby("policy", sort=False)["cost_per_day"]
            means = [costs.mean()[name.strip()] for name in body.locator("th.name").all_inner_texts()]
            assert means == sorted(costs.mean(), reverse=not ascending)


def test_the_reader_picks_a_case_a_policy_and_a_turbine(page, plain):
    page.select_option("#pick-case", index=1)
    seen = 0
    for policy in ("saa", MARKUP):
        page.select_option("#pick-policy", policy)
        events = plain.events(plain.study.cases[1].name, policy).query("event == 'repair'")
        for turbine, repairs in events.groupby("turbine"):
            page.select_option("#pick-turbine", turbine)
            drawn = page.locator("#lanes :is(.preventive, .corrective) title").all_text_contents()
            assert sorted(drawn) == sorted(
                f"{row.detail} repair, day {row.day}" for row in repairs.itertuples()
            )
            assert page.locator("#lanes .signal").count() >= 3
            seen += 1
        assert (page.locator("#lanes .forecast").count() > 0) == (policy == "saa")
    assert seen >= 3


def test_the_solves_and_the_settings_are_there(page, plain):
    row = page.locator("#solver tr", has_text="saa").first
    assert row.locator("td").nth(1).inner_text() == str(len(plain.solves_of(policy="saa")))
    assert "turbines = 3" in page.text_content("#settings pre")


def test_names_stay_text(page):
    assert page.locator("#x").count() == 0
    assert MARKUP in page.inner_text("#tables")
    assert MARKUP in page.inner_text("#settings")


def test_a_phone_needs_no_sideways_scrolling(browser, plain):
    with opened(browser, plain.folder, width=360) as page:
        page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("#lanes svg").first.bounding_box()["width"] > 300


def test_failed_runs_relaxations_and_dates_are_shown(browser, dated):
    with opened(browser, dated.folder) as page:
        assert "2 failed" in page.inner_text("header")
        assert "plans by “idle”, the limits could not be met" in page.inner_text("header")
        assert "<i>too few</i> crews" in page.text_content("#solver")
        assert "<u>no</u> plan" in page.inner_text("#failures")
        assert "--only base/broken/0" in page.inner_text("#failures")
        failure = dated.events(policy="late").query("event == 'failure'").iloc[0]
        page.select_option("#pick-policy", "late")
        page.select_option("#pick-turbine", failure["turbine"])
        day = date(2031, 3, 1) + timedelta(days=int(failure["day"]) - 1)
        assert page.locator("#log li").first.text_content().startswith(f"{day.day} {day:%b}")


def test_a_study_whose_runs_all_failed_still_has_its_page(browser, dated, tmp_path):
    broken = {"broken": dated.study.cases[0].policies["broken"]}
    results = run_study("quick", tmp_path, replications=1, overrides={"policies": broken}, jobs=1)
    with opened(browser, results.folder) as page:
        assert page.inner_text("h1") == "No run finished, so there is nothing to compare."


@pytest.mark.slow
def test_a_long_run_is_shown_whole_and_any_three_years_of_it(browser, tmp_path):
    long = {"days": 4000, "farm.turbines": 2, "policies": {"late": {"kind": "run-to-failure"}}}
    results = run_study("quick", tmp_path, replications=1, overrides=long, jobs=1)
    repairs = results.events(policy="late").query("event == 'repair'")
    with opened(browser, tmp_path) as page:
        own = repairs.loc[repairs["turbine"] == page.input_value("#pick-turbine"), "day"]
        for period, days in (("The whole run", own), ("Years 10 to 11", own[own >= 9 * 365])):
            page.select_option("#pick-period", period)
            drawn = page.locator("#lanes .corrective title").all_text_contents()
            assert sorted(int(tip.split()[-1]) for tip in drawn) == sorted(days) != []
        page.select_option("#pick-period", "The whole run")
        bars = page.locator("#lanes .bar title").all_text_contents()
        assert sum(int(tip.split()[0]) for tip in bars) == len(repairs)
    assert plots.timeline(results).get_xlim() == (0, 4000)
