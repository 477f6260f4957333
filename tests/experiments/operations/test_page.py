"""A plan's report.html in a real browser."""

import shutil

import pytest

from experiments import plan
from tests.experiments.browser import opened
from tests.experiments.operations.conftest import FARM

pytestmark = pytest.mark.slow
TURBINE, SPARE, MONEY = "<img id=x src=y>$a$", "</style><b id=x>kit", "<i id=x>€"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """The first release's farm, with markup for names."""
    folder = shutil.copytree(FARM, tmp_path_factory.mktemp("page") / "farm")
    for path in folder.iterdir():
        text = path.read_text().replace("\nA,", f"\n{TURBINE},").replace("fan kit", SPARE)
        path.write_text(text, encoding="utf-8")
    made = plan(folder / "farm.toml", overrides={"plan.futures": 5, "currency": MONEY})
    made.save(folder / "out")
    return made, folder / "out"


@pytest.mark.parametrize("width", [1200, 360])
def test_the_page_holds_the_plan_and_fits_its_window(browser, saved, width):
    made, folder = saved
    with opened(browser, folder, width) as page:
        sections = page.eval_on_selector_all("section", "all => all.map(each => each.id)")
        assert sections == ["now", "later", "watch", "stock", "budget", "basis"]
        reasons = page.locator(".orders p").all_inner_texts()
        assert sorted(reasons) == sorted([*made.work_orders["reason"], *made.purchase_orders["reason"]])
        total = page.locator("#budget .total td").all_inner_texts()[:3]
        assert [float(cell.replace(",", "")) for cell in total] == pytest.approx(made.budget.total, abs=0.5)
        for section in ("later", "watch", "stock", "budget"):
            widths = page.eval_on_selector_all(f"#{section} img", "all => all.map(each => each.naturalWidth)")
            assert min(widths) > 300
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_users_text_stays_text(browser, saved):
    with opened(browser, saved[1]) as page:
        assert page.locator("#x").count() == 0
        assert TURBINE in page.inner_text("#watch") and SPARE in page.inner_text("#now")
        assert MONEY in page.inner_text("#budget")


def test_on_paper_nothing_is_cut_off_and_there_is_a_line_to_sign(browser, saved):
    with opened(browser, saved[1], width=688) as page:
        page.emulate_media(media="print")
        assert page.is_visible(".signature") and not page.is_visible("nav")
        overflows = page.eval_on_selector_all(
            "html, .scroll", "all => all.map(e => e.scrollWidth - e.clientWidth)"
        )
        assert max(overflows) == 0


def test_an_alert_stands_above_the_headline(browser, farm):
    plan(farm, overrides={"crew.capacity": 0, "plan.futures": 0}, policy="run-to-failure").save("out")
    with opened(browser, farm.resolve().parent / "out") as page:
        assert "C/fan" in page.inner_text("header [role=alert]")
        assert page.locator("[role=alert]").bounding_box()["y"] < page.locator("h1").bounding_box()["y"]
        assert page.locator("#budget").count() == 0
