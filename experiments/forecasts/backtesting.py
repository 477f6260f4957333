"""Whether to trust the forecasts: leave units out, forecast them, and compare with age alone."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from experiments.forecasts.alarms import LogbookBacktest, backtest_in_time
from experiments.forecasts.logbook import LoggedFarm
from experiments.forecasts.notes import placed_in
from experiments.forecasts.reading import check_threshold, read_past
from experiments.results.statistics import estimate, ratio
from twin.arrays import Floats
from twin.errors import InputError
from twin.prognostics import FittedModel, Signal
from twin.prognostics.baseline import age_alone
from twin.prognostics.conditions import NormalBehaviour
from twin.prognostics.fitted import USEFUL
from twin.prognostics.history import History
from twin.prognostics.models import candidates
from twin.prognostics.selection import select
from twin.prognostics.trend import is_constant
from twin.prognostics.trials import Trials, crps, folds, in_fixed_order, try_out
from twin.prognostics.weibull import LifePrior
from twin.settings import validated
from twin.tables import Layout
from twin.tables.opening import TableSource

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Learn: TypeAlias = Callable[[Sequence[Signal]], FittedModel]
SHARES = (0.5, 0.7, 0.9)
ALPHA = 0.2
"""A median within this share of the true remaining life counts as accurate."""
_SAMPLES = 1000
_TESTED = 500
_FOLDS, _FEW = 5, 20


@dataclass(frozen=True, eq=False)
class Backtest:
    """Scores on units left out of the fit, at 50, 70 and 90% of their lives. Times are in the file's unit."""

    verdict: str
    beats_age: bool
    """Whether the signal forecasts better than age alone, by more than chance would explain."""
    crps_ratio: float | None
    """`crps` over `crps_age_alone`; None if age alone makes no error."""
    crps_ratio_95: tuple[float, float] | None
    """Its 95% interval over units; None if they are too few to bound it."""
    crps: float
    crps_age_alone: float
    baseline: str
    """The better, on these units, of the two forecasts from age alone."""
    coverage_90: float
    """The share of true lives inside the 5–95% interval."""
    alpha_lambda: float
    """The share of medians within 20% of the true remaining life."""
    bias: float
    """The mean of the median less the truth: positive when failures come sooner than forecast."""
    units: int
    units_tested: int
    models: Mapping[str, float]
    """Each model's weight in the forecasts, averaged over the folds."""
    forecasts: pd.DataFrame = field(repr=False)
    """A row for each unit and share of life, with the truth, the quantiles and both scores."""

    def by_share(self) -> pd.DataFrame:
        """The scores at each share of life."""
        groups = self.forecasts.groupby("share_of_life")
        return pd.DataFrame([{"share_of_life": share, **_scores(rows)} for share, rows in groups])

    def figure(self) -> "Figure":
        """Forecasts against the truth, at each share of life."""
        from experiments.forecasts.figure import backtest_figure

        return backtest_figure(self.forecasts, self.by_share(), self.verdict, ALPHA)

    def to_dict(self) -> dict[str, Any]:
        """What `windtwin backtest --json` prints."""
        found = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "forecasts"}
        rows = self.by_share().astype(object)
        return found | {"by_share": rows.where(rows.notna(), None).to_dict("records")}


def backtest(
    history: TableSource,
    threshold: float | None = None,
    *,
    model: str = "auto",
    options: Mapping[str, Any] | None = None,
    layout: Layout | None = None,
    progress: Callable[[int, int], None] | None = None,
    sensors: str | Sequence[str] | None = None,
    conditions: str | Sequence[str] | None = None,
    logbook: TableSource | None = None,
    mean_life: float | None = None,
    today: date | None = None,
    warning_days: float = 60.0,
    warning_chance: float = 0.25,
) -> Backtest | LogbookBacktest:
    """Score what `fit` would do with the same arguments. Each fold chooses and calibrates its model anew.

    `progress` is called with the folds done and their number. With a `logbook` the backtest keeps time in
    order, and scores the warnings that a `warning_chance` of failing within `warning_days` would have raised.
    """
    options, prior = options or {}, validated(LifePrior, {"mean_life": mean_life}, "options")
    candidates(model, options)
    if logbook is not None:
        check_threshold(threshold, many_sensors=True)
        if not (0 < warning_days < math.inf and 0 < warning_chance <= 1):
            raise InputError("--warning-days should be above 0, and --warning-chance above 0 and at most 1.")
        farm = LoggedFarm.read(history, logbook, layout, sensors, conditions)
        with placed_in(history):
            return backtest_in_time(farm, model, options, prior, warning_days, warning_chance, progress)
    past = read_past(history, threshold, layout, sensors, conditions, today)
    with placed_in(history):
        if len(kinds := past.by_component()) > 1:
            raise InputError(f"it has several types of component ({', '.join(kinds)}). Give one at a time.")
        learn = partial(
            _learn, threshold=threshold, normal=past.normal, model=model, options=options, prior=prior
        )
        return _cross_validated(past.history(threshold), learn, model, progress)


def _learn(
    training: Sequence[Signal],
    threshold: float | None,
    normal: NormalBehaviour | None,
    model: str,
    options: Mapping[str, Any],
    prior: LifePrior,
) -> FittedModel:
    history = History.of({str(number): unit for number, unit in enumerate(training)}, threshold, normal)
    return select(history, threshold, model, options, prior)


def _cross_validated(
    history: History, learn: _Learn, model: str, progress: Callable[[int, int], None] | None
) -> Backtest:
    names, signals = list(history.as_read), list(history.as_read.values())
    order = in_fixed_order(signals)
    chosen, tested, trials = _leave_out([signals[n] for n in order], learn, progress)
    forecasts, baseline = _table([order[position] for position in tested], names, trials)
    scores = _scores(forecasts)
    by_unit = forecasts.groupby("unit")[["crps", "crps_age_alone"]].mean().sort_values("crps")
    bounds = ratio(by_unit["crps"], by_unit["crps_age_alone"])
    interval = (
        (max(bounds.low, 0.0), bounds.high) if scores["crps_ratio"] and math.isfinite(bounds.high) else None
    )
    gains = (by_unit["crps_age_alone"] - by_unit["crps"]).to_numpy()
    beats_age, verdict = _verdict(scores["crps_ratio"], gains, reads_signal=set(chosen) != {"weibull"})
    if model == "weibull":
        verdict = "The model asked for uses age alone, so this says nothing of the signal."
    if not beats_age and chosen.get("delay-time", 0) >= 0.5:
        verdict += (
            " But it warns in the last tenth of life, later than these scores look, and `fit` uses that."
        )
    if is_constant(list(history.lives.values())):
        verdict = "There is no signal, so this checks the forecast from age alone."
    if not history.preparation.ages_known:
        verdict += " The true ages are unknown, which flatters the signal against age."
    return Backtest(
        verdict=verdict + _caution(scores["coverage_90"], len(tested)) + _censoring(signals),
        beats_age=beats_age,
        crps_ratio_95=interval,
        baseline=baseline,
        units=len(signals),
        units_tested=len(tested),
        models=chosen,
        forecasts=forecasts,
        **scores,
    )


def _leave_out(
    history: Sequence[Signal],
    learn: _Learn,
    progress: Callable[[int, int], None] | None,
) -> tuple[dict[str, float], list[int], dict[str, Trials]]:
    """The models' mean weights, the positions tested, and their forecasts by "model" and by each baseline."""
    failures = sum(signal.failed for signal in history)
    if failures < 2:
        raise InputError(
            f"a backtest needs 2 units that failed, and {failures} of {len(history)} did. "
            "Check the threshold, or add past units."
        )
    count = failures if failures <= _FEW else _FOLDS
    chosen: list[dict[str, float]] = []
    tested: list[int] = []
    parts = defaultdict(list)
    for training, left_out in folds(history, count, min(failures, _TESTED)):
        if progress:
            progress(len(chosen), count)
        fitted = learn(training)
        chosen.append(fitted.weights)
        tested += left_out
        for name, forecaster in {"model": fitted, **age_alone(training)}.items():
            parts[name].append(try_out(forecaster, [history[n] for n in left_out], SHARES, _SAMPLES))
    weights = pd.DataFrame(chosen).fillna(0).mean().sort_values(ascending=False, kind="stable")
    models = {str(name): round(float(weight), 3) for name, weight in weights.items()}
    return models, tested, {name: Trials.joined(part) for name, part in parts.items()}


def _table(
    tested: Sequence[int], names: Sequence[str], trials: Mapping[str, Trials]
) -> tuple[pd.DataFrame, str]:
    """The forecasts in the order of `names`, and the name of the better baseline."""
    scores = {name: crps(each.samples, each.truth) for name, each in trials.items()}
    baseline = min((name for name in scores if name != "model"), key=lambda name: scores[name].sum())
    ours, positions = trials["model"], np.repeat(tested, len(SHARES))
    table = pd.DataFrame(
        {
            "unit": [names[position] for position in positions],
            "share_of_life": np.tile(SHARES, len(tested)),
            "age": ours.ages,
            "truth": ours.truth,
            "mean": ours.samples.mean(axis=1),
            **dict(
                zip(("q05", "q50", "q95"), np.quantile(ours.samples, [0.05, 0.5, 0.95], axis=1), strict=True)
            ),
            "crps": scores["model"],
            "crps_age_alone": scores[baseline],
        }
    )
    return table.iloc[np.argsort(positions, kind="stable")].reset_index(drop=True), baseline


def _scores(rows: pd.DataFrame) -> dict[str, Any]:
    ours, by_age, errors = (
        float(rows["crps"].mean()),
        float(rows["crps_age_alone"].mean()),
        rows["q50"] - rows["truth"],
    )
    return {
        "crps_ratio": ours / by_age if by_age > 1e-9 * rows["truth"].mean() else None,
        "crps": ours,
        "crps_age_alone": by_age,
        "coverage_90": float(rows["truth"].between(rows["q05"], rows["q95"]).mean()),
        "alpha_lambda": float((errors.abs() <= ALPHA * rows["truth"]).mean()),
        "bias": float(errors.mean()),
    }


def _verdict(crps_ratio: float | None, gains: Floats, reads_signal: bool) -> tuple[bool, str]:
    """`gains` are each unit's CRPS from age alone less that from the model."""
    if crps_ratio is None:
        return False, "The signal forecasts no better than age alone: all units fail at the same age."
    if crps_ratio > USEFUL or not reads_signal:
        opening = "The signal forecasts no better than age alone" + " and was not used" * (not reads_signal)
        return False, f"{opening}: the error (CRPS) is {crps_ratio:.2f} times that from age."
    gain = f"its error (CRPS) is {1 - crps_ratio:.0%} lower"
    if estimate(gains).low > 0:
        return True, f"The signal forecasts better than age alone: {gain}."
    return (
        False,
        f"The signal may be no better than age alone: {gain}, which on {len(gains)} units may be chance.",
    )


def _caution(coverage: float, units: int) -> str:
    if coverage >= 0.8:
        return ""
    hedge = "may be" if units < 10 else "are"
    return f" The 90% intervals {hedge} too narrow: they held {coverage:.0%} of the true lives."


def _censoring(history: Sequence[Signal]) -> str:
    failures = sum(signal.failed for signal in history)
    if 2 * failures > len(history):
        return ""
    risk = "makes the forecasts seem late" if is_constant(history) else "may flatter the signal"
    return f" Only the {failures} of {len(history)} units that failed are scored, which {risk}."
