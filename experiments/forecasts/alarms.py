"""A backtest in time order: whether the forecasts would have warned of a logbook's failures."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.forecasts.logbook import LoggedFarm
from experiments.forecasts.present import examined_part
from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.fitted import USEFUL
from twin.prognostics.weibull import LifePrior

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEARNING, _FITS = 0.25, 6
"""The first share of the record is only learned from. The models are fitted so many times over the rest."""
_LOOKS = 20
"""Forecasts in the time that a warning looks ahead."""
_SAMPLES = 200
_CHANCE = 0.05


@dataclass(frozen=True, eq=False)
class LogbookBacktest:
    """What models that knew only the past would have said. Lead times are in days."""

    verdict: str
    beats_chance: bool
    """Whether more failures were warned of than warnings at random times would explain."""
    failures: int
    """Those after the first fit."""
    failures_unlearned: int
    """Of those, how many came before their component had a model."""
    warned: int
    warned_by_chance: float
    """What as many warnings would catch, at random times and turbines."""
    p_value: float
    """The chance that those would catch at least `warned`."""
    lead_time: float | None
    """The median, from a warning to its failure."""
    false_alarms: int
    false_alarms_per_turbine_year: float
    turbine_years: float
    brier_ratio: float | None
    """The squared error of the chance of failing within `warning_days`, over that from age alone."""
    warning_days: float
    warning_chance: float
    by_component: pd.DataFrame = field(repr=False)
    events: pd.DataFrame = field(repr=False)
    """A row for each failure and warning, with its `outcome` and `lead_time`."""
    forecasts: pd.DataFrame = field(repr=False)
    """A row for each turbine, component and time, with the chance of failing within `warning_days`."""

    def figure(self) -> "Figure":
        """Each part's chance of failure over time, with its warnings and failures."""
        from experiments.forecasts.figure import warnings_figure

        return warnings_figure(self.forecasts, self.events, self.verdict, self.warning_days)

    def to_dict(self) -> dict[str, Any]:
        """What `windtwin backtest --logbook FILE --json` prints."""
        found = {each.name: getattr(self, each.name) for each in fields(self) if each.repr}
        rows = self.by_component.astype(object)
        return found | {"by_component": rows.where(rows.notna(), None).to_dict("records")}


def backtest_in_time(
    farm: LoggedFarm,
    model: str,
    options: Mapping[str, Any],
    prior: LifePrior,
    warning_days: float,
    warning_chance: float,
    progress: Callable[[int, int], None] | None,
) -> LogbookBacktest:
    """A warning is raised when the chance of failing within `warning_days` reaches `warning_chance`."""
    days = farm.channels.days_per_time_unit or 1.0
    spans = np.array([farm.span(turbine) for turbine in farm.channels.units])
    cuts = spans.min() + np.ptp(spans) * np.linspace(_LEARNING, 1, _FITS + 1)
    horizon, rows = warning_days / days, list[dict[str, Any]]()
    looks = np.arange(cuts[0], cuts[-1], max(horizon / _LOOKS, np.ptp(cuts) / 2000))
    for done, (start, end) in enumerate(pairwise(cuts)):
        if progress:
            progress(done, _FITS)
        known = replace(farm, now=start)
        models, residuals = known.fit(model, options, prior)[0], known.residuals(end)
        for turbine, signal in residuals.items():
            times = looks[(looks >= max(start, signal.times[0])) & (looks < min(end, farm.span(turbine)[1]))]
            for component, fitted in models.items():
                rows += _forecasts(farm, turbine, component, fitted, signal, times, horizon)
    failures = farm.entries[farm.entries["time"] > cuts[0]].query("failed and not late")
    if not rows or failures.empty:
        raise InputError(
            "a backtest in time order needs a failure to learn from and a later one to warn of, after the "
            f"first {_LEARNING:.0%} of the record. Give a longer record."
        )
    forecasts = pd.DataFrame(rows).sort_values(["turbine", "component", "time"], ignore_index=True)
    events = _events(forecasts, failures, horizon, warning_chance)
    events["lead_time"] *= days
    years = float(np.maximum(spans[:, 1] - np.maximum(spans[:, 0], cuts[0]), 0).sum() * days / 365.25)
    scores = _scores(forecasts, events, years)
    by_component = [
        {
            "component": name,
            **_scores(forecasts[forecasts["component"] == name], events[events["component"] == name], years),
        }
        for name in farm.components
    ]
    if farm.channels.dated:
        for frame in (forecasts, events):
            frame["time"] = pd.to_datetime(frame["time"], unit="D").dt.round("min")
    return LogbookBacktest(
        verdict=_verdict(scores, warning_days),
        beats_chance=scores["p_value"] < _CHANCE,
        turbine_years=years,
        warning_days=warning_days,
        warning_chance=warning_chance,
        by_component=pd.DataFrame(by_component),
        events=events.drop(columns="by_chance"),
        forecasts=forecasts.drop(columns="born"),
        **scores,
    )


def _forecasts(
    farm: LoggedFarm,
    turbine: str,
    component: str,
    fitted: FittedModel,
    residuals: Signal,
    times: Floats,
    horizon: float,
) -> Iterator[dict[str, Any]]:
    """`fails` is whether the part did within the horizon, and NaN if it wasn't watched for so long."""
    entries = farm.log_of(turbine, component).query("not late")
    bounds = np.array([farm.channels.units[turbine].start, *entries["time"], farm.span(turbine)[1]])
    failed = [*entries["failed"], False]
    for time, life in zip(times, entries["time"].searchsorted(times, side="right"), strict=True):
        part, left = examined_part(fitted, residuals, bounds[life], time), bounds[life + 1] - time
        lives = fitted.remaining_life(part, _SAMPLES, np.random.default_rng(0))
        by_age = (
            fitted.by_age.beyond(part.age, _SAMPLES, np.random.default_rng(0)) if fitted.by_age else lives
        )
        yield {
            "turbine": turbine,
            "component": component,
            "time": time,
            "born": bounds[life],
            "chance": np.mean(lives <= horizon),
            "chance_age_alone": np.mean(by_age <= horizon),
            "fails": 0.0 if left > horizon else 1.0 if failed[life] else np.nan,
        }


def _events(forecasts: pd.DataFrame, failures: pd.DataFrame, horizon: float, level: float) -> pd.DataFrame:
    """A row for each warning and each failure. A part gets at most one warning in a horizon."""
    raised, last = [], dict[tuple[str, str, float], float]()
    for row, (turbine, component, born, time, chance) in enumerate(
        forecasts[["turbine", "component", "born", "time", "chance"]].itertuples(index=False)
    ):
        if chance >= level and time >= last.get((turbine, component, born), -np.inf) + horizon:
            last[turbine, component, born] = time
            raised.append(row)
    events = []
    for warning in forecasts.iloc[raised].to_dict("records"):
        outcome = {1: "true warning", 0: "false alarm"}.get(warning["fails"], "open warning")
        events.append({key: warning[key] for key in ("turbine", "component", "time")} | {"outcome": outcome})
    for turbine, component, time in failures[["turbine", "component", "time"]].itertuples(index=False):
        alike = forecasts[forecasts["component"] == component]
        before = alike[(alike["turbine"] == turbine) & alike["time"].between(time - horizon, time, "left")]
        warned = before[before.index.isin(raised) & (before["born"] == before["born"].max())]["time"]
        events.append(
            {
                "turbine": turbine,
                "component": component,
                "time": time,
                "outcome": "warned failure"
                if len(warned)
                else "missed failure"
                if len(before)
                else "unlearned failure",
                "lead_time": time - warned.min(),
                "by_chance": _by_chance(alike, raised, horizon) if len(before) else 0.0,
            }
        )
    return pd.DataFrame(events).sort_values("time", ignore_index=True)


def _by_chance(forecasts: pd.DataFrame, raised: list[int], horizon: float) -> float:
    """The share of one component's watched time that its warnings would cover at their full length."""
    step = forecasts.groupby("turbine")["time"].diff().median()
    return (
        float(min(forecasts.index.isin(raised).sum() * horizon / (len(forecasts) * step), 1))
        if step > 0
        else 1.0
    )


def _scores(forecasts: pd.DataFrame, events: pd.DataFrame, years: float) -> dict[str, Any]:
    outcomes, chances = events["outcome"], events["by_chance"].dropna()
    warned, false_alarms = int((outcomes == "warned failure").sum()), int((outcomes == "false alarm").sum())
    caught = np.ones(1)
    for chance in chances:
        caught = np.convolve(caught, [1 - chance, chance])
    ours, by_age = (
        ((forecasts[name] - forecasts["fails"]) ** 2).sum() for name in ("chance", "chance_age_alone")
    )
    return {
        "failures": len(chances),
        "failures_unlearned": int((outcomes == "unlearned failure").sum()),
        "warned": warned,
        "warned_by_chance": float(chances.sum()),
        "p_value": min(float(caught[warned:].sum()), 1.0),
        "lead_time": float(events["lead_time"].median()) if warned else None,
        "false_alarms": false_alarms,
        "false_alarms_per_turbine_year": false_alarms / years,
        "brier_ratio": float(ours / by_age) if by_age else None,
    }


def _verdict(scores: Mapping[str, Any], days: float) -> str:
    beats = scores["p_value"] < _CHANCE
    opening = "The warnings beat chance" if beats else "The warnings are not shown to beat chance"
    lead = f", with a median lead of {scores['lead_time']:.0f} days" if scores["warned"] else ""
    words = (
        f"{opening}: {scores['warned']} of {scores['failures']} failures had one in the {days:g} days before"
        f"{lead}, where chance gives {scores['warned_by_chance']:.1f}. "
        f"There were {scores['false_alarms_per_turbine_year']:.1f} false alarms a turbine-year."
    )
    if not scores["warned"] and not scores["false_alarms"]:
        words = (
            f"The warnings are not shown to beat chance: none came before any of the {scores['failures']} "
            "failures, and there was no false alarm."
        )
    if unlearned := scores["failures_unlearned"]:
        words += f" {unlearned} of the failures came before their component had one to learn from."
    if (scores["brier_ratio"] or 1) > USEFUL:
        words += " The signals forecast no better than age alone."
    return words
