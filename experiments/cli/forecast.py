"""`windtwin fit`, `predict` and `backtest`."""

import json
import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.layout import with_layout
from twin.errors import InputError

if TYPE_CHECKING:
    from experiments.forecasts.alarms import LogbookBacktest
    from experiments.forecasts.backtesting import Backtest
    from twin.tables import Layout

_History = Annotated[
    Path, typer.Argument(metavar="HISTORY", help="Past signals or lives: CSV, TSV, xlsx or Parquet.")
]
_Threshold = Annotated[
    float | None,
    typer.Option(metavar="X", help="The reading at which a unit fails. Without it, each failed at its last."),
]
_Model = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="auto, brownian, particle, similarity, network, delay-time, weibull, paper or file.py:Class.",
    ),
]
_Options = Annotated[
    list[str] | None,
    typer.Option("--option", metavar="KEY=VALUE", help="A setting of the named model; may be repeated."),
]
_Sensors = Annotated[
    str | None, typer.Option(metavar="all|A,B,...", help="The columns to learn health from.")
]
_Conditions = Annotated[
    str | None,
    typer.Option(metavar="A,B,...", help="The columns of load or weather, whose effect is removed."),
]
_Logbook = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Failures by turbine, component and time, which cut the signals into lives."
    ),
]
_MeanLife = Annotated[
    float | None,
    typer.Option(metavar="TIME", help="A prior mean life, in the file's unit of time; days with dates."),
]
_Today = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="DATE", help="When a log's parts with no removal date still worked."
    ),
]


@with_layout
def fit(
    history: _History,
    out: Annotated[Path, typer.Option(metavar="MODEL.json", help="Where to write the model.")],
    threshold: _Threshold = None,
    model: _Model = "auto",
    options: _Options = None,
    sensors: _Sensors = None,
    conditions: _Conditions = None,
    logbook: _Logbook = None,
    mean_life: _MeanLife = None,
    today: _Today = None,
    layout: "Layout | None" = None,
) -> None:
    """Learn to forecast remaining life from past signals."""
    from experiments.forecasts import fitting

    if out.is_dir() or (out.is_file() and out.stat().st_size and not _is_model(out)):
        raise InputError(f"{out}: --out would replace something that isn't a model file. Name another file.")
    fitted = fitting.fit(
        history,
        threshold,
        model=model,
        options=_parsed(options),
        layout=layout,
        sensors=sensors,
        conditions=conditions,
        logbook=logbook,
        mean_life=mean_life,
        today=today and today.date(),
    )
    fitted.save(out)
    print(fitted.describe())
    print(f"Wrote {out}.", file=sys.stderr)


@with_layout
def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL.json", help="A file written by `windtwin fit`.")],
    signals: Annotated[Path, typer.Argument(metavar="SIGNALS", help="The working units' readings so far.")],
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Run the Python file that the model names, if any.")
    ] = False,
    logbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Entries since the model was fitted.")
    ] = None,
    today: _Today = None,
    layout: "Layout | None" = None,
) -> None:
    """Print each unit's remaining life as CSV, in the file's unit of time."""
    from twin.prognostics import load_model

    # Before pandas is loaded, as defining a model's settings takes longer the more modules there are.
    fitted = load_model(model, allow_code=allow_code)

    from experiments.forecasts import fitting
    from twin.tables.writing import csv_text

    table = fitting.predict(fitted, signals, layout=layout, logbook=logbook, today=today and today.date())
    for column in ("mean", "q05", "q50", "q95"):
        table[column] = [float(f"{life:.6g}") for life in table[column].tolist()]
    sys.stdout.write(csv_text(table, float_format="%.12g"))


@with_layout
def backtest(
    history: _History,
    threshold: _Threshold = None,
    model: _Model = "auto",
    options: _Options = None,
    sensors: _Sensors = None,
    conditions: _Conditions = None,
    logbook: _Logbook = None,
    mean_life: _MeanLife = None,
    today: _Today = None,
    warning_days: Annotated[
        float, typer.Option(metavar="DAYS", help="With --logbook: how far a warning looks ahead.")
    ] = 60.0,
    warning_chance: Annotated[
        float, typer.Option(metavar="P", help="With --logbook: the chance of failure that raises one.")
    ] = 0.25,
    as_json: Annotated[bool, typer.Option("--json", help="Print the scores as JSON.")] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For the figure and the forecasts; ./backtest unless --json."),
    ] = None,
    layout: "Layout | None" = None,
) -> None:
    """Score forecasts on units left out of the fit, against age alone; or warnings against a logbook."""
    from rich.console import Console

    from experiments.forecasts import backtesting

    folder = out or (None if as_json else Path("backtest"))
    if folder and folder.is_file():
        raise InputError(f"{folder}: it is a file, and the results need a folder. Name one with --out.")
    with Console(stderr=True).status("Reading") as status:
        result = backtesting.backtest(
            history,
            threshold,
            model=model,
            options=_parsed(options),
            layout=layout,
            progress=lambda done, count: status.update(f"Fold {done + 1} of {count}"),
            sensors=sensors,
            conditions=conditions,
            logbook=logbook,
            mean_life=mean_life,
            today=today and today.date(),
            warning_days=warning_days,
            warning_chance=warning_chance,
        )
    if as_json:
        print(json.dumps(result.to_dict(), indent=2))
    else:
        print(_in_words(result) if isinstance(result, backtesting.Backtest) else _warnings_in_words(result))
    if folder:
        _write(result, folder)


def _is_model(path: Path) -> bool:
    with path.open("rb") as file:
        return b"windtwin-model/" in file.read(200)


def _parsed(options: list[str] | None) -> dict[str, Any]:
    from experiments.study.syntax import parse_setting

    return dict(parse_setting(option, "--option") for option in options or [])


def _in_words(result: "Backtest") -> str:
    lines = [
        result.verdict,
        "",
        _row("Life used", "CRPS", "Age alone", "Ratio", "Coverage", "Within 20%", "Bias"),
    ]
    scores = result.to_dict()
    for row in [*scores["by_share"], scores]:
        lines.append(
            _row(
                f"{row['share_of_life']:.0%}" if "share_of_life" in row else "all",
                _time(row["crps"]),
                _time(row["crps_age_alone"]),
                "-" if row["crps_ratio"] is None else f"{row['crps_ratio']:.2f}",
                f"{row['coverage_90']:.0%}",
                f"{row['alpha_lambda']:.0%}",
                _time(row["bias"]),
            )
        )
    models = ", ".join(f"{name} {weight:.0%}" for name, weight in result.models.items())
    lines += [
        "",
        f"Left out {result.units_tested} failed units of {result.units}. Models, by weight: {models}.",
    ]
    if bounds := result.crps_ratio_95:
        lines.append(f"The ratio's 95% interval is {bounds[0]:.2f} to {bounds[1]:.2f}.")
    lines.append(
        "Coverage is of the 90% interval. A positive bias means that failures came sooner than forecast."
    )
    return "\n".join(lines)


def _warnings_in_words(result: "LogbookBacktest") -> str:
    scores = result.to_dict()
    rows = [*scores["by_component"], scores | {"component": "all"}]
    width = max(9, *(len(row["component"]) for row in rows))
    lines = [
        result.verdict,
        "",
        _row("Component".ljust(width), "Failures", "Warned", "By chance", "Lead, days", "False", "Brier"),
    ]
    for row in rows:
        lead, brier = row["lead_time"], row["brier_ratio"]
        lines.append(
            _row(
                row["component"].ljust(width),
                str(row["failures"]),
                str(row["warned"]),
                f"{row['warned_by_chance']:.1f}",
                "-" if lead is None else f"{lead:.0f}",
                f"{row['false_alarms_per_turbine_year']:.1f}",
                "-" if brier is None else f"{brier:.2f}",
            )
        )
    lines += [
        "",
        f"A warning is a chance of {result.warning_chance:.0%} or more of failing within "
        f"{result.warning_days:g} days, by a model that knew only the past.",
        f"False alarms are for each of {result.turbine_years:.1f} turbine-years. Chance would warn of as "
        f"many with a probability of {result.p_value:.2g}.",
        "Brier is the squared error of that chance over the error from age alone: below 1, the signals help.",
    ]
    return "\n".join(lines)


def _row(*cells: str) -> str:
    return f"{cells[0]:<9}" + "".join(f" {cell:>10}" for cell in cells[1:])


def _time(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _write(result: "Backtest | LogbookBacktest", folder: Path) -> None:
    from experiments.plots.style import save
    from twin.tables.writing import write_csv

    png, _ = save(result.figure(), folder / "backtest")
    write_csv(result.forecasts, folder / "backtest.csv", float_format="%.7g")
    if hasattr(result, "events"):
        write_csv(result.events, folder / "warnings.csv", float_format="%.7g")
    print(f"Wrote {png}, with the same as SVG and the forecasts as CSV.", file=sys.stderr)
