"""Repeat runs of the twin, compare policies, and show what was found."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.forecasts.backtesting import Backtest, backtest
    from experiments.forecasts.fitting import fit, predict
    from experiments.operations import FarmPlan, plan
    from experiments.results.reading import Results, load_results
    from experiments.running.runner import run_study
    from experiments.study.cases import Study, load_study
    from experiments.tuning.tuner import tune_study

__all__ = [
    "Backtest",
    "FarmPlan",
    "Results",
    "Study",
    "backtest",
    "fit",
    "load_results",
    "load_study",
    "plan",
    "predict",
    "run_study",
    "tune_study",
]

# The command line lives in this package too, and `windtwin --help` can't wait for pandas.
_HOMES = {
    "Backtest": "forecasts.backtesting",
    "FarmPlan": "operations",
    "Results": "results.reading",
    "Study": "study.cases",
    "backtest": "forecasts.backtesting",
    "fit": "forecasts.fitting",
    "load_results": "results.reading",
    "load_study": "study.cases",
    "plan": "operations",
    "predict": "forecasts.fitting",
    "run_study": "running.runner",
    "tune_study": "tuning.tuner",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name == "plots":
            return import_module(f"{__name__}.plots")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
