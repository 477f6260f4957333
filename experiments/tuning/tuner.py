"""Tuning a study: search on one seed, report on another, and write down the tuned study."""

import logging
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.plots.style import save
from experiments.results.limits import limits_of, tightest
from experiments.running.runner import prepared
from experiments.running.workers import open_workers
from experiments.study.cases import Study, check_study, study_of
from experiments.study.design import Tuning
from experiments.study.document import Overrides
from experiments.study.template import write_template
from experiments.tuning.figure import cost_against_violation
from experiments.tuning.folds import cross_validated, whole_rounds
from experiments.tuning.search import Candidate, Goal, Search
from experiments.tuning.space import Span, label, space_of
from experiments.tuning.trials import folder_for, open_trials
from policies.registry import policy_class
from twin.errors import InputError, PolicyError, suggestion
from twin.files import write_atomically
from twin.foresight import Clairvoyant
from twin.settings import validated
from twin.tables.writing import csv_text

_INDICATORS = (
    "cost_per_day",
    "violation",
    "preventive_percent",
    "downtime_violation",
    "failure_violation",
    "availability",
)
_SEED_OFFSET = 1000


@dataclass(frozen=True, eq=False)
class Tuned:
    """What a tuning found."""

    folder: Path
    candidates: pd.DataFrame
    """A row for each case, policy and settings tried, as measured on the tuning's seed."""
    chosen: pd.DataFrame
    """A row for each case and policy: the settings chosen, as measured anew on the study's seed."""
    studies: tuple[Path, ...]
    """For each case, a study file with the chosen settings."""
    failures: tuple[str, ...]
    """For each policy that has no row in `chosen`, the reason."""


def tune_study(
    study: str | os.PathLike[str] | Study,
    out: str | os.PathLike[str] | None = None,
    *,
    policies: Iterable[str] = (),
    max_violation: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    overrides: Overrides = (),
    scheduler: str | None = None,
    progress: bool = False,
) -> Tuned:
    """Choose the settings of a study's `policies`, by default of all, as `windtwin tune` does."""
    study, tuning = _ready(prepared(study, replications, seed, overrides), max_violation)
    searches = _searches(study, tuning, [policies] if isinstance(policies, str) else list(policies))
    own_seed = (study.seed + _SEED_OFFSET) % 2**63 if tuning.seed is None else tuning.seed
    each, fresh = (
        whole_rounds(study, n) for n in (tuning.replications or study.replications, study.replications)
    )
    folder = folder_for(study, None if out is None else Path(out))
    examples = [search.jobs(search.space.first()[0], own_seed, 1)[0] for search in searches]
    tried, confirmed, failures = [], [], []
    with (
        open_workers(examples, jobs, scheduler, [case.scenario for case in study.cases]) as workers,
        open_trials(folder, study, workers, progress) as trials,
    ):
        for search in searches:
            candidates = search.run(trials, own_seed, each, tuning.refinements) if search.space else []
            best = search.goal.best(candidates)
            tried += [_row(search, one, own_seed) | {"chosen": one is best} for one in candidates]
            if best is None and candidates:
                failures.append(f"{search.case.name}/{search.policy}: {candidates[0].error}")
                continue
            _comment(search, best)
            (again,) = search.tried(trials, [best.values if best else {}], study.seed, fresh, "fresh seed")
            if again.error:
                failures.append(f"{search.case.name}/{search.policy}: {again.error}")
            else:
                confirmed.append((search, again))
        if not confirmed:
            raise PolicyError("\n".join(failures))
        chosen = pd.DataFrame([_row(search, one, study.seed) for search, one in confirmed])
        table = pd.DataFrame(tried, columns=[*chosen.columns, "chosen"])
        _write_tables(folder, table, chosen)
        return Tuned(folder, table, chosen, _write_studies(folder, study, confirmed, fresh), tuple(failures))


def _ready(study: Study, max_violation: float | None) -> tuple[Study, Tuning]:
    if max_violation is not None:
        study = study_of(study.document.merged({"tune.max_violation": max_violation}, "--max-violation"))
    with study.document.blame():
        tuning = validated(Tuning, study.tune, "", "tune")
        if tuning.seed == study.seed:
            raise InputError("tune.seed: is the study's seed, which is kept for the report. Choose another.")
        if tuning.confident and min(tuning.replications or 2, study.replications) < 2:
            raise InputError("tune.confident: an interval needs 2 or more replications.")
        for name in tuning.policies.keys() - study.policies:
            raise InputError(
                f"tune.policies.{name}: the study has no such policy. {suggestion(name, study.policies)}"
            )
    if (folded := cross_validated(study, tuning.folds)) is not study:
        check_study(folded)
        logging.getLogger("windtwin").info(
            f"Cross-validating over {tuning.folds} folds of the replayed units."
        )
    return folded, tuning


def _searches(study: Study, tuning: Tuning, names: list[str]) -> list[Search]:
    for name in set(names) - set(study.policies):
        raise InputError(f"--policy: the study has no policy '{name}'. {suggestion(name, study.policies)}")
    searches = []
    with study.document.blame():
        for case in study.cases:
            goal = Goal(limits_of(case.scenario.limits, tuning.max_violation), tuning.confident)
            for name in dict.fromkeys(names or study.policies):
                searches.append(Search(case, name, space_of(name, case.policies[name], tuning), goal))
                searches[-1].check()
        if not any(search.space for search in searches):
            raise InputError(
                f"tune: nothing to tune. Add a table [tune.policies.{searches[0].policy}] with values to try "
                'for a setting, or a policy with usual ranges, such as kind = "drcc".'
            )
    return searches


def _comment(search: Search, best: Candidate | None) -> None:
    if best is None:
        return
    log, place = logging.getLogger("windtwin"), f"{search.case.name}/{search.policy}"
    if search.goal.excess(best):
        levels = " and ".join(f"{limit.risk:g} on {limit.subject}" for limit in search.goal.limits)
        log.warning(f"{place}: no candidate keeps a violation of {levels}, so the nearest was chosen.")
    for key, axis in search.space.axes.items():
        ends = [end for end in (axis.low, axis.high) if end] if isinstance(axis, Span) else []
        if best.values[key] in ends and not search.space.by_type:
            log.warning(f"{place}: {key} = {best.values[key]} is at an end of its range. Try a wider one.")


def _row(search: Search, candidate: Candidate, seed: int) -> dict[str, Any]:
    row = {
        "case": search.case.name,
        "policy": search.policy,
        "settings": label(candidate.values),
        "seed": seed,
    }
    row["n"] = candidate.of("cost_per_day").n
    for name in _INDICATORS:
        found = candidate.of(name)
        row |= {name: found.mean, f"{name}_low": found.low, f"{name}_high": found.high}
    limit = tightest(search.goal.limits, candidate.of)
    return row | {
        "tightest": limit.indicator if limit else "",
        "max_violation": limit.risk if limit else math.nan,
        "keeps_level": not candidate.error and not search.goal.excess(candidate),
        "reference": issubclass(policy_class(search.table(candidate.values)["kind"]), Clairvoyant),
        "at_hand": candidate.at_hand,
        "currency": search.case.scenario.currency,
        "error": candidate.error or "",
    }


def _write_tables(folder: Path, candidates: pd.DataFrame, chosen: pd.DataFrame) -> None:
    for name, table in (("candidates", candidates), ("chosen", chosen)):
        write_atomically(folder / f"{name}.csv", csv_text(table))
    save(cost_against_violation(candidates, chosen), folder / "tuning")


def _write_studies(
    folder: Path, study: Study, confirmed: Sequence[tuple[Search, Candidate]], replications: int
) -> tuple[Path, ...]:
    paths = []
    for number, case in enumerate(study.cases, start=1):
        tuned = {search.policy: search.table(one.values) for search, one in confirmed if search.case is case}
        changes = {"policies": case.policies | tuned, "replications": replications}
        paths.append(folder / ("tuned.toml" if len(study.cases) == 1 else f"tuned-{number}.toml"))
        paths[-1].unlink(missing_ok=True)
        write_template(study_of(case.document.merged(changes)), paths[-1])
    return tuple(paths)
