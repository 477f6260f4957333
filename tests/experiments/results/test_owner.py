"""What an owner reads reaches the folder and the page, and agrees with the runs' own logs."""

import shutil

import pandas as pd
import pytest
from pytest import approx

from experiments import load_results, plots, run_study
from experiments.results.owner import breakdown_tables, mean_year_tables
from experiments.results.standings import rankings
from twin import InputError

FARM = """
days = 500
start = 2030-07-01
replications = 3
currency = "k€"
farm.turbines = 3
energy = { rated_power = 4, price = 0.1 }
finance.discount_rate = 0.05
fixed_costs.insurance = 73
technicians = { count = 2, salary = 80 }
vessels.boat = { retained = true, day_rate = 2, seats = 4 }
failures.trip = { component = "rotor", rate = 6, hours = 30, technicians = 2, cost = 5 }
policies.corrective.kind = "run-to-failure"
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = tmp_path_factory.mktemp("owner") / "farm.toml"
    study.write_text(FARM, encoding="utf-8")
    return run_study(study, study.with_name("out"), jobs=1, report=False)


def stored(results, name):
    return pd.read_csv(results.folder / "owner" / f"{name}.csv")


def test_the_files_hold_the_means_of_the_event_logs(results):
    events = pd.read_parquet(results.folder / "events")
    spent = events.query("cost > 0 and account != 'revenue'")
    for by, form in (("year", "%Y"), ("month", "%Y-%m")):
        expected, found = (
            spent.groupby(spent["date"].dt.strftime(form))["cost"].sum() / 3,
            stored(results, by),
        )
        assert dict(zip(found[by].astype(str), found["om_cost"], strict=True)) == approx(expected.to_dict())
    year, means = stored(results, "mean_year").iloc[0], results.runs.mean(numeric_only=True)
    assert (year["cost"], year["availability"]) == approx(
        (365 * means["cost_per_day"], means["availability"])
    )
    assert stored(results, "component")["om_cost"].sum() == approx(year["om_cost"])
    yearly = [stored(results, name)["om_cost"].item() for name in ("vessel", "technicians", "fixed_cost")]
    assert yearly == approx([730, 160, 73])


def test_work_that_runs_past_midnight_counts_on_each_of_its_days(results):
    boat = stored(results, "vessel").iloc[0]
    assert 24 * boat["days_at_work"] > boat["work_hours"] > 0


def test_a_folder_with_no_totals_gives_the_same_from_its_events(results, tmp_path):
    shutil.copytree(results.folder, tmp_path / "old", ignore=shutil.ignore_patterns("totals"))
    pd.testing.assert_frame_equal(load_results(tmp_path / "old").totals, results.totals, check_dtype=False)


def test_the_tables_and_the_figure_show_them_in_the_farms_money(results):
    cases, year = rankings(results), results.owner_figures("mean_year").iloc[0]
    output, cost = mean_year_tables(results.totals, cases)
    shown = dict(zip(cost.headers, cost.groups[0].rows[0], strict=True))
    assert shown["O&M cost", "€/kW-year"].value == approx(1000 * year["om_cost"] / 12_000)
    assert ("Availability", "% of energy") in output.headers
    years = breakdown_tables(results.totals, cases)[0].groups[0].rows
    assert [(row[0].text, row[1].value) for row in years] == [("2030", 184), ("2031", 316)]
    # November 2031 is cut short.
    line = plots.over_time(results, figure="om_cost", by="month").lines[0]
    assert list(line.get_ydata()) == approx(list(stored(results, "month")["om_cost"][:-1]))
    with pytest.raises(InputError, match="Did you mean 'vessel'"):
        results.owner_figures("vessels")


def test_every_report_opens_with_its_yearly_totals(plain):
    page = (plain.folder / "report.html").read_text(encoding="utf-8")
    in_view = page.partition('<section id="year">')[2].partition("<details>")[0]
    assert "Availability" in in_view and "k$ a year" in in_view
    assert set(plain.owner_figures("year")["year"]) == {"1"}
