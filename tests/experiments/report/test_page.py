"""report.html in the Chromium that is on the PATH."""

import shutil
from contextlib import contextmanager
from datetime import date, timedelta

import pytest

from experiments import run_study
from tests.experiments.conftest import MARKUP

_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    @contextmanager
    def open_alone(results, width=1200):
        """A copy, away from its folder. It must ask for nothing else, and raise no error."""
        address = tmp_path_factory.mktemp("alone") / "report.html"
        shutil.copy(results.folder / "report.html", address)
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("console", lambda message: errors.append(message.text))
        page.goto(address.as_uri())
        yield page
        page.close()
        assert [url for url in asked if not url.startswith("data:")] == [address.as_uri()]
        assert errors == []

    return open_alone


@pytest.fixture(scope="module")
def page(opened, plain):
    with opened(plain) as page:
        yield page


def test_the_finding_comes_first_and_every_figure_shows(page):
    assert "the limits" in page.inner_text("h1")
    sections = page.eval_on_selector_all("header, section", "all => all.map(each => each.id)")
    assert sections == ["finding", "figures", "tables", "timeline", "solver", "settings"]
    widths = page.eval_on_selector_all("figure img", "all => all.map(each => each.naturalWidth)")
    assert len(widths) >= 6
    assert min(widths) > 300


def test_a_column_sorts_both_ways_within_each_case(page, plain):
    table = page.locator("table").first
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


def test_a_phone_needs_no_sideways_scrolling(opened, plain):
    with opened(plain, width=360) as page:
        page.eval_on_selector_all("details", "all => all.forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator("#lanes svg").first.bounding_box()["width"] > 300


def test_failed_runs_relaxations_and_dates_are_shown(opened, dated):
    with opened(dated) as page:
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


def test_a_study_whose_runs_all_failed_still_has_its_page(opened, dated, tmp_path):
    broken = {"broken": dated.study.cases[0].policies["broken"]}
    results = run_study("quick", tmp_path, replications=1, overrides={"policies": broken}, jobs=1)
    with opened(results) as page:
        assert page.inner_text("h1") == "No run finished, so there is nothing to compare."
