"""Runs the two reference cases, draws figures/validation.png and prints the tables of validation.md.

Run it as `python docs/validation.py`. It reads the published results and the measured weather from the folder
that WINDTWIN_REFERENCE names, and takes about ten minutes on one core.
"""

import os
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from experiments import load_study
from experiments.plots.style import ACCENT, FAINT, INK, MUTED, new_figure, styled
from experiments.results.statistics import estimate
from policies import RunToFailure
from twin import OwnerFigures, Scenario, simulate

FIGURE = Path(__file__).parent / "figures" / "validation.png"
RUNS = 5
_ROUGH = {"weather.mean_wave": 1.5}
_WHOLE_SHIFTS = _ROUGH | {"vessels.ctv.shortest_visit_hours": 8}
PROBES = {
    "mean wave 1.5 m": _ROUGH,
    "and boats sail only for 8 hours on site": _WHOLE_SHIFTS,
    "and stopped turbines go on failing": _WHOLE_SHIFTS | {"farm.age_while_down": True},
}
PROBED = ("base", "more_ctvs", "fewer_ctvs", "fewer_techs", "failure_200", "manual_resets_only")


def runs_of(scenario: Scenario, count: int = RUNS) -> pd.DataFrame:
    """Availability (%) and cost (millions a year) of each replication."""
    kpis = pd.DataFrame([simulate(scenario, RunToFailure(), 1, number).kpis for number in range(count)])
    return pd.DataFrame({"availability": 100 * kpis["availability"], "cost": kpis["om_cost_per_year"] / 1000})


def iea26(weather: Path) -> pd.DataFrame:
    """The published split of cost and downtime, for each replication."""
    settings = {"weather.file": str(weather), "weather.resample": False}
    scenario, rows = load_study("iea26", settings).cases[0].scenario, []
    for number in range(2 * RUNS):
        result = simulate(scenario, RunToFailure(), 1, number)
        figures, kpis = OwnerFigures(result.events, scenario), result.kpis
        tasks = figures.by_task()
        row: dict[Any, float] = {"availability": 100 * kpis["availability"]}
        row |= {"energy": 100 * kpis["energy_availability"], "cost": kpis["om_cost_per_year"] / 1000}
        row |= {"parts": tasks["parts_cost"].sum() / 1000, **(figures.by_vessel()["om_cost"] / 1000)}
        rows.append(row | dict(tasks["downtime_days"].add_prefix("days down, ")))
    return pd.DataFrame(rows)


def draw(ax: Axes, ours: dict[str, pd.DataFrame], published: pd.DataFrame, column: str) -> None:
    """A row for each case: the published models' range and marks, and our mean with its 95% interval."""
    markers = dict(zip(published["model"].unique(), "osD^v", strict=True))
    for row, (case, runs) in enumerate(ours.items()):
        theirs, mine = published[published["case"] == case], estimate(list(runs[column]))
        ax.plot([theirs[column].min(), theirs[column].max()], [row, row], color=FAINT, linewidth=5, alpha=0.4)
        for model, value in theirs[["model", column]].to_numpy():
            ax.plot(value, row, markers[model], color=MUTED, fillstyle="none", markersize=5, label=model)
        ax.errorbar(mine.mean, row, xerr=mine.half_width, fmt="o", color=ACCENT, label="windtwin")
    ax.set_yticks(range(len(ours)), list(ours))
    ax.set_ylim(len(ours) - 0.4, -0.6)
    ax.axhline(0.5, color=INK, linewidth=0.5)
    ax.grid(axis="x")


def main() -> None:
    data = Path(os.environ["WINDTWIN_REFERENCE"], "data")
    names = {"time_availability_pct": "availability", "direct_om_mgbp_yr": "cost", "total_meur_yr": "cost"}
    tables = (pd.read_csv(data / "published" / f"{one}_results.csv") for one in ("iea26", "dinwoodie"))
    published = pd.concat(table.rename(columns=names) for table in tables).replace("baseline", "IEA 26")
    study = load_study("dinwoodie")
    ours = {"IEA 26": iea26(data / "weather" / "horns_rev3_1996_2015.csv.gz")}
    ours |= {case.name: runs_of(case.scenario) for case in study.cases}
    with styled():
        figure = new_figure(9, 6.5)
        left, right = figure.subplots(1, 2, sharey=True)
        draw(left, ours, published, "availability")
        draw(right, ours, published, "cost")
        left.set(title="Availability", xlabel="% of time")
        right.set(title="Direct O&M cost", xlabel="M£ a year; for IEA 26, M€")
        legend = dict(zip(*reversed(left.get_legend_handles_labels()), strict=True))
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend))
        figure.savefig(FIGURE, dpi=110, metadata={"Software": None})
    for case, runs in ours.items():
        found = {name: estimate(list(values)) for name, values in runs.items()}
        print(
            case, *(f"{name} {one.mean:.2f} ± {one.half_width:.2f}" for name, one in found.items()), sep=" | "
        )
    for label, changes in PROBES.items():
        probed = (runs_of(study.case(name).scenario.updated(**changes), 3) for name in PROBED)
        print(label, *(f"{runs['availability'].mean():.1f}" for runs in probed), sep=" | ")


if __name__ == "__main__":
    main()
