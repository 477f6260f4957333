"""Repeat runs of the twin, compare policies, and show what was found."""

from importlib import import_module
from pathlib import Path
from runpy import run_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.forecasts.backtesting import Backtest, backtest
    from experiments.forecasts.fitting import fit, predict
    from experiments.operations import Budget, FarmPlan, plan, study_from_today
    from experiments.results.reading import Results, load_results
    from experiments.running.runner import run_study
    from experiments.study.cases import Study, load_study
    from experiments.tuning.tuner import tune_study

_check_names = run_path(str(Path(__file__).parents[1] / "twin" / "shadowing.py"))["check"]
_check_names(needed=("twin",))

__all__ = [
    "Backtest",
    "Budget",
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
    "study_from_today",
    "tune_study",
]

# The command line lives in this package too, and `windtwin --help` can't wait for pandas.
if not TYPE_CHECKING:
    _find, __dir__ = import_module("twin.lazy").lazy_names(globals())

    def __getattr__(name: str) -> Any:
        try:
            return import_module(f"{__name__}.plots") if name == "plots" else _find(name)
        except ImportError:
            _check_names(needed=("policies",))
            raise
